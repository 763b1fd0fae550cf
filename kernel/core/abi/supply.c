// SPDX-License-Identifier: GPL-2.0-only
/* The pack as a power_supply. */
#include <linux/math.h>
#include <linux/property.h>

#include "core/engine/gauge.h"
#include "abi.h"

#define BMS_CRITICAL_PERCENT	5
#define BMS_LOW_PERCENT		15

static const enum power_supply_property bms_properties[] = {
	POWER_SUPPLY_PROP_STATUS,
	POWER_SUPPLY_PROP_HEALTH,
	POWER_SUPPLY_PROP_PRESENT,
	POWER_SUPPLY_PROP_TECHNOLOGY,
	POWER_SUPPLY_PROP_SCOPE,
	POWER_SUPPLY_PROP_VOLTAGE_NOW,
	POWER_SUPPLY_PROP_VOLTAGE_MIN,
	POWER_SUPPLY_PROP_VOLTAGE_MAX,
	POWER_SUPPLY_PROP_VOLTAGE_MIN_DESIGN,
	POWER_SUPPLY_PROP_VOLTAGE_MAX_DESIGN,
	POWER_SUPPLY_PROP_CURRENT_NOW,
	POWER_SUPPLY_PROP_CURRENT_AVG,
	POWER_SUPPLY_PROP_TEMP,
	POWER_SUPPLY_PROP_TEMP_MIN,
	POWER_SUPPLY_PROP_TEMP_MAX,
	POWER_SUPPLY_PROP_TEMP_ALERT_MIN,
	POWER_SUPPLY_PROP_TEMP_ALERT_MAX,
	POWER_SUPPLY_PROP_TEMP_AMBIENT_ALERT_MIN,
	POWER_SUPPLY_PROP_TEMP_AMBIENT_ALERT_MAX,
	POWER_SUPPLY_PROP_CAPACITY,
	POWER_SUPPLY_PROP_CAPACITY_ERROR_MARGIN,
	POWER_SUPPLY_PROP_CAPACITY_LEVEL,
	POWER_SUPPLY_PROP_CHARGE_NOW,
	POWER_SUPPLY_PROP_CHARGE_FULL,
	POWER_SUPPLY_PROP_CHARGE_FULL_DESIGN,
	POWER_SUPPLY_PROP_CHARGE_COUNTER,
	POWER_SUPPLY_PROP_CYCLE_COUNT,
	POWER_SUPPLY_PROP_TIME_TO_EMPTY_AVG,
	POWER_SUPPLY_PROP_TIME_TO_FULL_AVG,
#ifndef COMPAT_NO_STATE_OF_HEALTH
	POWER_SUPPLY_PROP_STATE_OF_HEALTH,
	POWER_SUPPLY_PROP_INTERNAL_RESISTANCE,
#endif
	POWER_SUPPLY_PROP_CHARGE_BEHAVIOUR,
	POWER_SUPPLY_PROP_CHARGE_CONTROL_START_THRESHOLD,
	POWER_SUPPLY_PROP_CHARGE_CONTROL_END_THRESHOLD,
	POWER_SUPPLY_PROP_MODEL_NAME,
	POWER_SUPPLY_PROP_MANUFACTURER,
};

static int bms_health(unsigned long faults)
{
	/* The gravest first. A broken sensor or wire goes before the trips that it fakes. */
	static const struct {
		unsigned long faults;
		int health;
	} ranking[] = {
		{ BIT(BMS_FAULT_COMMUNICATION), POWER_SUPPLY_HEALTH_UNKNOWN },
		{ BIT(BMS_FAULT_SECONDARY_OVERVOLTAGE), POWER_SUPPLY_HEALTH_OVERVOLTAGE },
		{ BIT(BMS_FAULT_OPEN_WIRE) | BIT(BMS_FAULT_TEMPERATURE_SENSOR) | BMS_FET_FAILURES,
		  POWER_SUPPLY_HEALTH_UNSPEC_FAILURE },
		{ BIT(BMS_FAULT_CHARGE_OVERTEMPERATURE) | BIT(BMS_FAULT_DISCHARGE_OVERTEMPERATURE) |
		  BIT(BMS_FAULT_CHIP_OVERTEMPERATURE), POWER_SUPPLY_HEALTH_OVERHEAT },
		{ BIT(BMS_FAULT_OVERVOLTAGE), POWER_SUPPLY_HEALTH_OVERVOLTAGE },
		{ BIT(BMS_FAULT_CHARGE_OVERCURRENT) | BIT(BMS_FAULT_DISCHARGE_OVERCURRENT) |
		  BIT(BMS_FAULT_DISCHARGE_OVERCURRENT2) | BIT(BMS_FAULT_SHORT_CIRCUIT) |
		  BIT(BMS_FAULT_SHORT_CIRCUIT_LOCKOUT), POWER_SUPPLY_HEALTH_OVERCURRENT },
		{ BIT(BMS_FAULT_DEEP_DISCHARGE), POWER_SUPPLY_HEALTH_DEAD },
		{ BIT(BMS_FAULT_UNDERVOLTAGE), POWER_SUPPLY_HEALTH_UNDERVOLTAGE },
		{ BIT(BMS_FAULT_CHARGE_UNDERTEMPERATURE) |
		  BIT(BMS_FAULT_DISCHARGE_UNDERTEMPERATURE), POWER_SUPPLY_HEALTH_COLD },
		{ BIT(BMS_FAULT_WATCHDOG), POWER_SUPPLY_HEALTH_WATCHDOG_TIMER_EXPIRE },
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(ranking); i++)
		if (faults & ranking[i].faults)
			return ranking[i].health;

	return faults ? POWER_SUPPLY_HEALTH_UNSPEC_FAILURE : POWER_SUPPLY_HEALTH_GOOD;
}

static s32 bms_decidegrees(s32 temp_mc)
{
	return temp_mc == BMS_UNKNOWN ? BMS_UNKNOWN : DIV_ROUND_CLOSEST(temp_mc, 100);
}

/* Left to itself, the supply core would publish these in whole degrees, and not in tenths. */
static s32 bms_battery_temp(s32 temp_c)
{
	return temp_c == BMS_UNKNOWN ? BMS_UNKNOWN : temp_c * 10;
}

/* The battery node's figure, else the protection's. */
static s32 bms_temp_limit(const struct bms_snapshot *snapshot, s32 battery_c, enum bms_fault fault)
{
	s32 trip_mc = snapshot->thresholds.effective[fault].trip;

	return battery_c != BMS_UNKNOWN ? bms_battery_temp(battery_c) : bms_decidegrees(trip_mc);
}

static s32 bms_voltage_limit(const struct bms_snapshot *snapshot, s32 battery_uv,
			     enum bms_fault fault)
{
	s32 cell_uv = snapshot->thresholds.effective[fault].trip;

	if (battery_uv != BMS_UNKNOWN || cell_uv == BMS_UNKNOWN)
		return battery_uv;

	return cell_uv * snapshot->readings.chip->cell_count;
}

/* The design and alert limits; BMS_UNKNOWN for any other property. */
static s32 bms_limit_value(const struct bms_battery *battery, const struct bms_snapshot *snapshot,
			   enum power_supply_property property)
{
	switch (property) {
	case POWER_SUPPLY_PROP_VOLTAGE_MIN:
		return bms_voltage_limit(snapshot, BMS_UNKNOWN, BMS_FAULT_UNDERVOLTAGE);
	case POWER_SUPPLY_PROP_VOLTAGE_MAX:
		return bms_voltage_limit(snapshot, BMS_UNKNOWN, BMS_FAULT_OVERVOLTAGE);
	case POWER_SUPPLY_PROP_VOLTAGE_MIN_DESIGN:
		return bms_voltage_limit(snapshot, battery->voltage_min_uv, BMS_FAULT_UNDERVOLTAGE);
	case POWER_SUPPLY_PROP_VOLTAGE_MAX_DESIGN:
		return bms_voltage_limit(snapshot, battery->voltage_max_uv, BMS_FAULT_OVERVOLTAGE);
	case POWER_SUPPLY_PROP_TEMP_MIN:
		return bms_temp_limit(snapshot, battery->operating_c[0],
				      BMS_FAULT_DISCHARGE_UNDERTEMPERATURE);
	case POWER_SUPPLY_PROP_TEMP_MAX:
		return bms_temp_limit(snapshot, battery->operating_c[1],
				      BMS_FAULT_DISCHARGE_OVERTEMPERATURE);
	case POWER_SUPPLY_PROP_TEMP_ALERT_MIN:
		return bms_temp_limit(snapshot, battery->alert_c[0],
				      BMS_FAULT_CHARGE_UNDERTEMPERATURE);
	case POWER_SUPPLY_PROP_TEMP_ALERT_MAX:
		return bms_temp_limit(snapshot, battery->alert_c[1],
				      BMS_FAULT_CHARGE_OVERTEMPERATURE);
	case POWER_SUPPLY_PROP_TEMP_AMBIENT_ALERT_MIN:
		return bms_battery_temp(battery->ambient_c[0]);
	case POWER_SUPPLY_PROP_TEMP_AMBIENT_ALERT_MAX:
		return bms_battery_temp(battery->ambient_c[1]);
	case POWER_SUPPLY_PROP_CHARGE_FULL_DESIGN:
		return battery->capacity_uah;
	default:
		return BMS_UNKNOWN;
	}
}

static int bms_capacity_level(const struct bms_snapshot *snapshot)
{
	if (!snapshot->gauged)
		return POWER_SUPPLY_CAPACITY_LEVEL_UNKNOWN;
	if (snapshot->gauge.full)
		return POWER_SUPPLY_CAPACITY_LEVEL_FULL;
	if (snapshot->gauge.capacity_percent <= BMS_CRITICAL_PERCENT)
		return POWER_SUPPLY_CAPACITY_LEVEL_CRITICAL;
	if (snapshot->gauge.capacity_percent <= BMS_LOW_PERCENT)
		return POWER_SUPPLY_CAPACITY_LEVEL_LOW;

	return POWER_SUPPLY_CAPACITY_LEVEL_NORMAL;
}

static s32 bms_gauged(const struct bms_snapshot *snapshot, s32 value)
{
	return snapshot->gauged ? value : BMS_UNKNOWN;
}

/* A numeric property from the snapshot, or BMS_UNKNOWN. */
s32 bms_supply_value(struct bms *bms, enum power_supply_property property)
{
	CLASS(bms_snapshot, snapshot)(bms);
	const struct bms_battery *battery = &bms_config(bms)->battery;
	const struct bms_gauge_report *gauge = &snapshot->gauge;

	switch (property) {
	case POWER_SUPPLY_PROP_STATUS:
		return snapshot->status;
	case POWER_SUPPLY_PROP_HEALTH:
		return snapshot->readings.online ? bms_health(snapshot->faults.active.mask) :
						   POWER_SUPPLY_HEALTH_UNKNOWN;
	case POWER_SUPPLY_PROP_PRESENT:
		/* Without a current, UPower takes a vanished capacity for a discharge to 0. */
		return !bms_has_gauge(bms) || snapshot->gauged || bms->chip.current_count;
	case POWER_SUPPLY_PROP_TECHNOLOGY:
		return battery->technology;
	case POWER_SUPPLY_PROP_SCOPE:
		/* Keeps UPower from powering off for a battery that never has a capacity. */
		return bms_has_gauge(bms) ? POWER_SUPPLY_SCOPE_SYSTEM : POWER_SUPPLY_SCOPE_DEVICE;
	case POWER_SUPPLY_PROP_VOLTAGE_NOW:
		return snapshot->readings.voltage_uv;
	case POWER_SUPPLY_PROP_CURRENT_NOW:
		return snapshot->current_ua;
	case POWER_SUPPLY_PROP_CURRENT_AVG:
		return snapshot->current_average_ua;
	case POWER_SUPPLY_PROP_TEMP:
		return bms_decidegrees(snapshot->readings.hottest_mc);
	case POWER_SUPPLY_PROP_CAPACITY:
		return bms_gauged(snapshot, gauge->capacity_percent);
	case POWER_SUPPLY_PROP_CAPACITY_ERROR_MARGIN:
		return bms_gauged(snapshot, gauge->error_margin_percent);
	case POWER_SUPPLY_PROP_CAPACITY_LEVEL:
		return bms_capacity_level(snapshot);
	case POWER_SUPPLY_PROP_CHARGE_NOW:
		return bms_gauged(snapshot, gauge->charge_now_uah);
	case POWER_SUPPLY_PROP_CHARGE_FULL:
		return bms_gauged(snapshot, gauge->charge_full_uah);
	case POWER_SUPPLY_PROP_CHARGE_COUNTER:
		return bms_gauged(snapshot, gauge->charge_counter_uah);
	case POWER_SUPPLY_PROP_CYCLE_COUNT:
		return gauge->cycle_count;
	case POWER_SUPPLY_PROP_TIME_TO_EMPTY_AVG:
		return bms_gauged(snapshot, gauge->time_to_empty_s);
	case POWER_SUPPLY_PROP_TIME_TO_FULL_AVG:
		return bms_gauged(snapshot, gauge->time_to_full_s);
#ifndef COMPAT_NO_STATE_OF_HEALTH
	case POWER_SUPPLY_PROP_STATE_OF_HEALTH:
		return bms_gauged(snapshot, gauge->health_ppm == BMS_UNKNOWN ? BMS_UNKNOWN :
				  min(DIV_ROUND_CLOSEST(gauge->health_ppm, 10000), 100));
	case POWER_SUPPLY_PROP_INTERNAL_RESISTANCE:
		return bms_gauged(snapshot, gauge->resistance_uohm);
#endif
	case POWER_SUPPLY_PROP_CHARGE_BEHAVIOUR:
		return bms_fets_off_for(&snapshot->fets, BMS_OFF_WISHES) & BMS_FET_CHARGE ?
		       POWER_SUPPLY_CHARGE_BEHAVIOUR_INHIBIT_CHARGE :
		       POWER_SUPPLY_CHARGE_BEHAVIOUR_AUTO;
	case POWER_SUPPLY_PROP_CHARGE_CONTROL_START_THRESHOLD:
		return snapshot->fets.start_threshold_percent;
	case POWER_SUPPLY_PROP_CHARGE_CONTROL_END_THRESHOLD:
		return snapshot->fets.end_threshold_percent;
	default:
		return bms_limit_value(battery, snapshot, property);
	}
}

static int bms_get_property(struct power_supply *supply, enum power_supply_property property,
			    union power_supply_propval *value)
{
	struct bms *bms = power_supply_get_drvdata(supply);

	switch (property) {
	case POWER_SUPPLY_PROP_MODEL_NAME:
		value->strval = bms->chip.model;
		return 0;
	case POWER_SUPPLY_PROP_MANUFACTURER:
		value->strval = bms->chip.manufacturer;
		return 0;
	default:
		value->intval = bms_supply_value(bms, property);

		/* The one error that both a uevent and node_exporter pass over. */
		return value->intval == BMS_UNKNOWN ? -ENODEV : 0;
	}
}

static int bms_set_property(struct power_supply *supply, enum power_supply_property property,
			    const union power_supply_propval *value)
{
	struct bms *bms = power_supply_get_drvdata(supply);

	if (property == POWER_SUPPLY_PROP_CHARGE_CONTROL_START_THRESHOLD)
		return bms_request_start_threshold(bms, value->intval);
	if (property == POWER_SUPPLY_PROP_CHARGE_CONTROL_END_THRESHOLD)
		return bms_request_end_threshold(bms, value->intval);
	if (property != POWER_SUPPLY_PROP_CHARGE_BEHAVIOUR)
		return -EINVAL;

	switch (value->intval) {
	case POWER_SUPPLY_CHARGE_BEHAVIOUR_AUTO:
		return bms_request_inhibit_charge(bms, false);
	case POWER_SUPPLY_CHARGE_BEHAVIOUR_INHIBIT_CHARGE:
		return bms_request_inhibit_charge(bms, true);
	default:
		return -EINVAL;
	}
}

static int bms_property_is_writeable(struct power_supply *supply,
				     enum power_supply_property property)
{
	return property == POWER_SUPPLY_PROP_CHARGE_BEHAVIOUR ||
	       property == POWER_SUPPLY_PROP_CHARGE_CONTROL_START_THRESHOLD ||
	       property == POWER_SUPPLY_PROP_CHARGE_CONTROL_END_THRESHOLD;
}

static bool bms_offers_property(struct bms *bms, enum power_supply_property property)
{
	const struct bms_chip *chip = &bms->chip;

	switch (property) {
	case POWER_SUPPLY_PROP_MODEL_NAME:
	case POWER_SUPPLY_PROP_MANUFACTURER:
		return true;
	case POWER_SUPPLY_PROP_VOLTAGE_NOW:
		return bms_measured_cells(chip);
	case POWER_SUPPLY_PROP_CURRENT_NOW:
	case POWER_SUPPLY_PROP_CURRENT_AVG:
		return chip->current_count;
	case POWER_SUPPLY_PROP_TEMP:
		return chip->temp_count;
	case POWER_SUPPLY_PROP_CAPACITY:
	case POWER_SUPPLY_PROP_CAPACITY_ERROR_MARGIN:
	case POWER_SUPPLY_PROP_CAPACITY_LEVEL:
	case POWER_SUPPLY_PROP_CHARGE_NOW:
	case POWER_SUPPLY_PROP_CHARGE_FULL:
		return bms_has_gauge(bms);
	case POWER_SUPPLY_PROP_CHARGE_COUNTER:
	case POWER_SUPPLY_PROP_CYCLE_COUNT:
	case POWER_SUPPLY_PROP_TIME_TO_EMPTY_AVG:
	case POWER_SUPPLY_PROP_TIME_TO_FULL_AVG:
#ifndef COMPAT_NO_STATE_OF_HEALTH
	case POWER_SUPPLY_PROP_STATE_OF_HEALTH:
	case POWER_SUPPLY_PROP_INTERNAL_RESISTANCE:
#endif
		return bms_has_gauge(bms) && chip->current_count;
	case POWER_SUPPLY_PROP_CHARGE_BEHAVIOUR:
		return chip->fets_switchable & BMS_FET_CHARGE;
	case POWER_SUPPLY_PROP_CHARGE_CONTROL_START_THRESHOLD:
	case POWER_SUPPLY_PROP_CHARGE_CONTROL_END_THRESHOLD:
		return bms_has_gauge(bms) && (chip->fets_switchable & BMS_FET_CHARGE);
	default:
		return bms_supply_value(bms, property) != BMS_UNKNOWN;
	}
}

struct power_supply *devm_bms_supply_register(struct bms *bms)
{
	struct device *dev = bms->dev;
	struct power_supply_config config = { .drv_data = bms };
	enum power_supply_property *properties;
	struct power_supply_desc *desc;
	struct power_supply *supply;
	unsigned int i;

	desc = devm_kzalloc(dev, sizeof(*desc), GFP_KERNEL);
	properties = devm_kmalloc(dev, sizeof(bms_properties), GFP_KERNEL);
	if (!desc || !properties)
		return ERR_PTR(-ENOMEM);

	for (i = 0; i < ARRAY_SIZE(bms_properties); i++)
		if (bms_offers_property(bms, bms_properties[i]))
			properties[desc->num_properties++] = bms_properties[i];

	desc->name = bms_config(bms)->label;
	desc->type = POWER_SUPPLY_TYPE_BATTERY;
	desc->properties = properties;
	desc->get_property = bms_get_property;
	desc->set_property = bms_set_property;
	desc->property_is_writeable = bms_property_is_writeable;

	/* A thermal zone would limit the label's length, and be disabled by a bus outage. */
	desc->no_thermal = true;
#ifndef COMPAT_NO_CHARGE_BEHAVIOURS
	desc->charge_behaviours = BIT(POWER_SUPPLY_CHARGE_BEHAVIOUR_AUTO) |
				  BIT(POWER_SUPPLY_CHARGE_BEHAVIOUR_INHIBIT_CHARGE);
#endif

	/* Given the node now, the class would wait for each charger that it names. */
	if (!device_property_present(dev, "power-supplies"))
		config.fwnode = dev_fwnode(dev);

	supply = devm_power_supply_register(dev, desc, &config);
	if (!IS_ERR(supply))
		device_set_node(&supply->dev, dev_fwnode(dev));

	return supply;
}
