// SPDX-License-Identifier: GPL-2.0-only
/* What readers see of the charger, and its power supply. */

#include <linux/cleanup.h>
#include <linux/device.h>
#include <linux/property.h>
#include <linux/string.h>

#include "core/bms.h"
#include "jw3902.h"

/* Between the chip's warmest cold limit and its coolest hot one. */
#define JW3902_MILD_MC		22500

/* The chip does not say on which side of its window the thermistor is. */
static int jw3902_thermistor_health(const struct jw3902 *chip)
{
	s32 battery_mc = READ_ONCE(chip->battery_mc);

	if (jw3902_value(&chip->settings, F_NTCL_SEL) == JW3902_OFF)
		return POWER_SUPPLY_HEALTH_OVERHEAT;
	if (jw3902_value(&chip->settings, F_NTCH_SEL) == JW3902_OFF)
		return POWER_SUPPLY_HEALTH_COLD;
	if (battery_mc == BMS_UNKNOWN)
		return POWER_SUPPLY_HEALTH_UNSPEC_FAILURE;

	return battery_mc > JW3902_MILD_MC ? POWER_SUPPLY_HEALTH_OVERHEAT
					   : POWER_SUPPLY_HEALTH_COLD;
}

static int jw3902_health(const struct jw3902 *chip, u8 faults)
{
	if (faults & JW3902_COMMUNICATION)
		return POWER_SUPPLY_HEALTH_UNKNOWN;
	if (faults & (JW3902_VIN_OVP | JW3902_BAT_OVP))
		return POWER_SUPPLY_HEALTH_OVERVOLTAGE;
	if (faults & JW3902_TJ_OTP)
		return POWER_SUPPLY_HEALTH_OVERHEAT;
	if (faults & JW3902_NTC_FAULT)
		return jw3902_thermistor_health(chip);
	if (faults & JW3902_CHG_FAULT)
		return POWER_SUPPLY_HEALTH_SAFETY_TIMER_EXPIRE;
	if (faults & JW3902_WD_FAULT)
		return POWER_SUPPLY_HEALTH_WATCHDOG_TIMER_EXPIRE;

	return POWER_SUPPLY_HEALTH_GOOD;
}

static struct jw3902_state jw3902_describe(const struct jw3902 *chip)
{
	static const struct {
		int status;
		int charge_type;
	} phases[] = {
		[JW3902_NOT_CHARGING] = { POWER_SUPPLY_STATUS_NOT_CHARGING,
					  POWER_SUPPLY_CHARGE_TYPE_NONE },
		[JW3902_TRICKLE] = { POWER_SUPPLY_STATUS_CHARGING,
				     POWER_SUPPLY_CHARGE_TYPE_TRICKLE },
		[JW3902_FAST] = { POWER_SUPPLY_STATUS_CHARGING, POWER_SUPPLY_CHARGE_TYPE_FAST },
		[JW3902_DONE] = { POWER_SUPPLY_STATUS_FULL, POWER_SUPPLY_CHARGE_TYPE_NONE },
	};
	struct jw3902_state state = { .settings = chip->settings };
	enum jw3902_phase phase;

	if (jw3902_get(&chip->regs, F_VIN_PRESENT)) {
		state.regs = chip->regs;
		state.faults = (chip->regs.bytes[JW3902_REG_FAULTS] & JW3902_FAULTS_MASK) |
			       chip->held_faults;
	}

	phase = jw3902_get(&state.regs, F_CHG_STAT);
	state.online = jw3902_get(&state.regs, F_ACOK);
	state.status = phases[phase].status;
	state.charge_type = phases[phase].charge_type;

	if (chip->unreachable) {
		state.faults = JW3902_COMMUNICATION;
		state.status = POWER_SUPPLY_STATUS_UNKNOWN;
		state.charge_type = POWER_SUPPLY_CHARGE_TYPE_UNKNOWN;
	}

	state.health = jw3902_health(chip, state.faults);

	return state;
}

void jw3902_publish(struct jw3902 *chip)
{
	struct jw3902_state old = chip->state, new = jw3902_describe(chip);

	lockdep_assert_held(&chip->lock);

	chip->latched |= new.faults;
	new.latched = chip->latched;

	scoped_guard(spinlock, &chip->state_lock)
		chip->state = new;

	if (chip->running &&
	    (new.online != old.online || new.status != old.status || new.health != old.health ||
	     new.charge_type != old.charge_type ||
	     memcmp(&new.settings, &old.settings, sizeof(new.settings))))
		power_supply_changed(chip->supply);
}

struct jw3902_state jw3902_get_state(struct jw3902 *chip)
{
	guard(spinlock)(&chip->state_lock);

	return chip->state;
}

static int jw3902_setpoint_of(enum power_supply_property property)
{
	switch (property) {
	case POWER_SUPPLY_PROP_CONSTANT_CHARGE_VOLTAGE:
		return JW3902_CHARGE_VOLTAGE;
	case POWER_SUPPLY_PROP_INPUT_VOLTAGE_LIMIT:
		return JW3902_INPUT_VOLTAGE_LIMIT;
	case POWER_SUPPLY_PROP_CONSTANT_CHARGE_CURRENT:
		return JW3902_CHARGE_CURRENT;
	case POWER_SUPPLY_PROP_PRECHARGE_CURRENT:
		return JW3902_PRECHARGE_CURRENT;
	case POWER_SUPPLY_PROP_CHARGE_TERM_CURRENT:
		return JW3902_TERMINATION_CURRENT;
	default:
		return -EINVAL;
	}
}

/* Every property is readable in every state: one that is not blinds some monitors to all. */
static int jw3902_get_property(struct power_supply *supply, enum power_supply_property property,
			       union power_supply_propval *val)
{
	struct jw3902 *chip = power_supply_get_drvdata(supply);
	struct jw3902_state state = jw3902_get_state(chip);
	int setpoint;

	switch (property) {
	case POWER_SUPPLY_PROP_ONLINE:
		val->intval = state.online;
		return 0;
	case POWER_SUPPLY_PROP_STATUS:
		val->intval = state.status;
		return 0;
	case POWER_SUPPLY_PROP_CHARGE_TYPE:
		val->intval = state.charge_type;
		return 0;
	case POWER_SUPPLY_PROP_HEALTH:
		val->intval = state.health;
		return 0;
	case POWER_SUPPLY_PROP_CHARGE_BEHAVIOUR:
		val->intval = jw3902_get(&state.settings, F_EN_CHG) ?
			      POWER_SUPPLY_CHARGE_BEHAVIOUR_AUTO :
			      POWER_SUPPLY_CHARGE_BEHAVIOUR_INHIBIT_CHARGE;
		return 0;
	case POWER_SUPPLY_PROP_CONSTANT_CHARGE_VOLTAGE_MAX:
		val->intval = chip->bounds[JW3902_CHARGE_VOLTAGE].max;
		return 0;
	case POWER_SUPPLY_PROP_CONSTANT_CHARGE_CURRENT_MAX:
		val->intval = chip->bounds[JW3902_CHARGE_CURRENT].max;
		return 0;
	case POWER_SUPPLY_PROP_MODEL_NAME:
		val->strval = JW3902_MODEL;
		return 0;
	case POWER_SUPPLY_PROP_MANUFACTURER:
		val->strval = JW3902_MANUFACTURER;
		return 0;
	default:
		setpoint = jw3902_setpoint_of(property);
		if (setpoint < 0)
			return setpoint;

		val->intval = jw3902_value(&state.settings, jw3902_setpoints[setpoint].field);
		return 0;
	}
}

static int jw3902_set_property(struct power_supply *supply, enum power_supply_property property,
			       const union power_supply_propval *val)
{
	struct jw3902 *chip = power_supply_get_drvdata(supply);
	int setpoint = jw3902_setpoint_of(property);

	if (setpoint >= 0)
		return jw3902_set_setpoint(chip, setpoint, val->intval);
	if (property != POWER_SUPPLY_PROP_CHARGE_BEHAVIOUR)
		return -EINVAL;

	switch (val->intval) {
	case POWER_SUPPLY_CHARGE_BEHAVIOUR_AUTO:
		return jw3902_set_field(chip, F_EN_CHG, 1);
	case POWER_SUPPLY_CHARGE_BEHAVIOUR_INHIBIT_CHARGE:
		return jw3902_set_field(chip, F_EN_CHG, 0);
	default:
		return -EINVAL;
	}
}

static int jw3902_property_is_writeable(struct power_supply *supply,
					enum power_supply_property property)
{
	return property == POWER_SUPPLY_PROP_CHARGE_BEHAVIOUR || jw3902_setpoint_of(property) >= 0;
}

static const enum power_supply_property jw3902_properties[] = {
	POWER_SUPPLY_PROP_ONLINE,
	POWER_SUPPLY_PROP_STATUS,
	POWER_SUPPLY_PROP_CHARGE_TYPE,
	POWER_SUPPLY_PROP_HEALTH,
	POWER_SUPPLY_PROP_CHARGE_BEHAVIOUR,
	POWER_SUPPLY_PROP_CONSTANT_CHARGE_VOLTAGE,
	POWER_SUPPLY_PROP_CONSTANT_CHARGE_VOLTAGE_MAX,
	POWER_SUPPLY_PROP_CONSTANT_CHARGE_CURRENT,
	POWER_SUPPLY_PROP_CONSTANT_CHARGE_CURRENT_MAX,
	POWER_SUPPLY_PROP_PRECHARGE_CURRENT,
	POWER_SUPPLY_PROP_CHARGE_TERM_CURRENT,
	POWER_SUPPLY_PROP_INPUT_VOLTAGE_LIMIT,
	POWER_SUPPLY_PROP_MODEL_NAME,
	POWER_SUPPLY_PROP_MANUFACTURER,
};

int devm_jw3902_supply_register(struct jw3902 *chip)
{
	struct power_supply_config config = { .fwnode = dev_fwnode(chip->dev), .drv_data = chip };

	chip->supply_desc = (struct power_supply_desc) {
		.name = chip->label,
		.type = POWER_SUPPLY_TYPE_MAINS,
		.properties = jw3902_properties,
		.num_properties = ARRAY_SIZE(jw3902_properties),
		.get_property = jw3902_get_property,
		.set_property = jw3902_set_property,
		.property_is_writeable = jw3902_property_is_writeable,
#ifndef COMPAT_NO_CHARGE_BEHAVIOURS
		.charge_behaviours = BIT(POWER_SUPPLY_CHARGE_BEHAVIOUR_AUTO) |
				     BIT(POWER_SUPPLY_CHARGE_BEHAVIOUR_INHIBIT_CHARGE),
#endif
	};

	chip->supply = devm_power_supply_register(chip->dev, &chip->supply_desc, &config);
	if (IS_ERR(chip->supply))
		return dev_err_probe(chip->dev, PTR_ERR(chip->supply),
				     "cannot register the power supply %s\n", chip->label);

	return 0;
}
