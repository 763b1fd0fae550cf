// SPDX-License-Identifier: GPL-2.0-only
/* The charger's power supply. */

#include <linux/device.h>
#include <linux/property.h>

#include "jw3902.h"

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
