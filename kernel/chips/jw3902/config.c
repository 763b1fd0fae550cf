// SPDX-License-Identifier: GPL-2.0-only
/* The charger's settings and their bounds, from its node and its battery's. */

#include <linux/device.h>
#include <linux/minmax.h>
#include <linux/property.h>
#include <linux/string.h>

#include "core/bms.h"
#include "jw3902.h"

#define JW3902_MIN_CELLS		2
#define JW3902_MAX_CELLS		3
#define JW3902_VOLTAGES_PER_CELL_COUNT	4
/* A battery that allows more than this has more cells than cell-count says. */
#define JW3902_MAX_CELL_UV		4500000

const struct jw3902_setpoint_info jw3902_setpoints[JW3902_SETPOINT_COUNT] = {
	[JW3902_CHARGE_VOLTAGE] = { "charge_voltage", "uV", F_BATCV },
	[JW3902_INPUT_VOLTAGE_LIMIT] = { "input_voltage_limit", "uV", F_VINDPM },
	[JW3902_CHARGE_CURRENT] = { "charge_current", "uA", F_ICHG },
	[JW3902_PRECHARGE_CURRENT] = { "precharge_current", "uA", F_IPRECHG },
	[JW3902_TERMINATION_CURRENT] = { "termination_current", "uA", F_ITERM },
};

const char *const jw3902_balancing_names[JW3902_BALANCING_COUNT] = {
	[JW3902_BALANCING_NONE] = "none",
	[JW3902_BALANCING_CHIP] = "chip",
	[JW3902_BALANCING_HOST] = "host",
};

/* gpiolib also takes a name without its plural. */
static const char *const jw3902_properties[] = {
	"cell-count", "monitored-battery", "power-supplies", "enable-gpios", "enable-gpio",
	"input-voltage-limit-microvolt", "charge-overtemperature-celsius",
	"charge-undertemperature-celsius", "joulwatt,no-thermistor", "joulwatt,safety-timer-sec",
	"joulwatt,no-safety-timer", "joulwatt,slow-safety-timer", "joulwatt,no-termination",
	"joulwatt,watchdog-timeout-ms", "joulwatt,charge-unattended",
	"joulwatt,switching-frequency-hz", "joulwatt,thermal-regulation-celsius",
	"joulwatt,balancing", "joulwatt,balance-start-microvolt",
	"joulwatt,balance-spread-microvolt", "joulwatt,balance-charge-stop-microvolt",
	"joulwatt,bat0-is-upper-cell", "joulwatt,masked-interrupts", NULL
};

static const struct bms_names jw3902_names = {
	.shared = BMS_NAMES_THERMISTOR,
	.own = jw3902_properties,
};

struct jw3902_property {
	const char *name;
	enum jw3902_field field;
};

static const struct jw3902_property jw3902_numbers[] = {
	{ "input-voltage-limit-microvolt", F_VINDPM },
	{ "joulwatt,safety-timer-sec", F_CHG_TIMER },
	{ "joulwatt,watchdog-timeout-ms", F_EN_WD },
	{ "joulwatt,switching-frequency-hz", F_FSW },
	{ "joulwatt,thermal-regulation-celsius", F_TREG_SEL },
	{ "joulwatt,balance-start-microvolt", F_BAL_START },
	{ "joulwatt,balance-spread-microvolt", F_BAL_DIFF },
	{ "joulwatt,balance-charge-stop-microvolt", F_BAL_CHGSTOP },
};

static const struct {
	const char *name;
	enum jw3902_field field;
	unsigned int code;
} jw3902_flags[] = {
	{ "joulwatt,no-thermistor", F_NTCH_SEL, 0 },
	{ "joulwatt,no-thermistor", F_NTCL_SEL, 0 },
	{ "joulwatt,no-safety-timer", F_CHG_TIMER, 0 },
	{ "joulwatt,no-termination", F_EN_TERM, 0 },
	{ "joulwatt,slow-safety-timer", F_EN_TMR2X, 1 },
};

/* By their bit in REG09. That of the plug stays on: the settings depend on it. */
static const char *const jw3902_interrupt_names[] = {
	"watchdog", "safety-timer", "charge-done", NULL, "battery-overvoltage",
	"battery-temperature", "chip-overtemperature", "input-overvoltage",
};

static int jw3902_read_number(struct jw3902 *chip, const struct jw3902_property *property)
{
	s32 min, max;
	u32 value;
	int code;

	if (!device_property_present(chip->dev, property->name))
		return 0;

	code = device_property_read_u32(chip->dev, property->name, &value) ?:
	       jw3902_encode(property->field, value);
	if (code < 0) {
		jw3902_range(property->field, &min, &max);
		return dev_err_probe(chip->dev, -EINVAL, "%s must be %d to %d\n", property->name,
				     min, max);
	}

	jw3902_put(&chip->settings, property->field, code);

	return 0;
}

/* What a field's @value is on this board: the temperature steps are those of a 103AT. */
s32 jw3902_meaning(const struct jw3902 *chip, enum jw3902_field field, s32 value)
{
	if (value == JW3902_OFF || (field != F_NTCH_SEL && field != F_NTCL_SEL))
		return value;

	return DIV_ROUND_CLOSEST(bms_ntc_from_103at(chip->ntc, value * 1000), 1000);
}

/* Without the property the chip's default is the limit, whatever the thermistor. */
static int jw3902_read_temperature(struct jw3902 *chip, const char *name, enum jw3902_field field)
{
	s32 limit_c = jw3902_value(&chip->settings, field), min, max, step_c;
	int ret = 0, code;
	u32 ohm;

	if (device_property_present(chip->dev, name))
		ret = device_property_read_u32(chip->dev, name, (u32 *)&limit_c);
	else if (limit_c == JW3902_OFF)
		return 0;

	jw3902_range(field, &min, &max);
	ohm = bms_ntc_resistance(chip->ntc, clamp(limit_c, -1000, 1000) * 1000);
	step_c = DIV_ROUND_CLOSEST(bms_ntc_nearest_temperature(&bms_ntc_103at, ohm), 1000);

	/* Where only the thermistor puts a limit beyond the loosest step, that step is safe. */
	if (limit_c >= min && limit_c <= max)
		step_c = field == F_NTCH_SEL ? min(step_c, max) : max(step_c, min);

	code = ret ?: jw3902_encode(field, step_c);
	if (code < 0)
		return dev_err_probe(chip->dev, -EINVAL, "%s must be %d to %d\n", name,
				     jw3902_meaning(chip, field, min),
				     jw3902_meaning(chip, field, max));

	jw3902_put(&chip->settings, field, code);

	return 0;
}

static int jw3902_read_options(struct jw3902 *chip)
{
	struct device *dev = chip->dev;
	unsigned int i;
	int ret;

	for (i = 0; i < ARRAY_SIZE(jw3902_flags); i++)
		if (device_property_read_bool(dev, jw3902_flags[i].name))
			jw3902_put(&chip->settings, jw3902_flags[i].field, jw3902_flags[i].code);

	/* These come second, so that a limit wins over the flag that would switch it off. */
	ret = jw3902_read_temperature(chip, "charge-overtemperature-celsius", F_NTCH_SEL) ?:
	      jw3902_read_temperature(chip, "charge-undertemperature-celsius", F_NTCL_SEL);
	if (ret)
		return ret;

	for (i = 0; i < ARRAY_SIZE(jw3902_numbers); i++) {
		ret = jw3902_read_number(chip, &jw3902_numbers[i]);
		if (ret)
			return ret;
	}

	chip->charges_unattended = device_property_read_bool(dev, "joulwatt,charge-unattended");
	chip->bat0_is_upper_cell = device_property_read_bool(dev, "joulwatt,bat0-is-upper-cell");

	return 0;
}

static int jw3902_read_masked_interrupts(struct jw3902 *chip)
{
	static const char property[] = "joulwatt,masked-interrupts";
	unsigned int bit, masked = 0;

	if (!device_property_present(chip->dev, property))
		return 0;

	for (bit = 0; bit < ARRAY_SIZE(jw3902_interrupt_names); bit++)
		if (jw3902_interrupt_names[bit] &&
		    device_property_match_string(chip->dev, property,
						 jw3902_interrupt_names[bit]) >= 0)
			masked |= BIT(bit);

	if (hweight32(masked) != device_property_string_array_count(chip->dev, property))
		return dev_err_probe(chip->dev, -EINVAL,
				     "%s takes watchdog, safety-timer, charge-done, battery-overvoltage, battery-temperature, chip-overtemperature and input-overvoltage, each once\n",
				     property);

	jw3902_put(&chip->settings, F_INT_EN, ~masked);

	return 0;
}

static int jw3902_read_balancing(struct jw3902 *chip)
{
	int mode = chip->cell_count == JW3902_BALANCED_CELLS ? JW3902_BALANCING_CHIP
							     : JW3902_BALANCING_NONE;
	struct device *dev = chip->dev;
	const char *name = "";

	if (device_property_present(dev, "joulwatt,balancing")) {
		device_property_read_string(dev, "joulwatt,balancing", &name);
		mode = match_string(jw3902_balancing_names, JW3902_BALANCING_COUNT, name);
	}

	if (mode < 0)
		return dev_err_probe(dev, -EINVAL,
				     "joulwatt,balancing must be chip, host or none\n");
	if (mode != JW3902_BALANCING_NONE && chip->cell_count != JW3902_BALANCED_CELLS)
		return dev_err_probe(dev, -EINVAL,
				     "joulwatt,balancing must be none: the chip balances only 2 cells\n");
	if (mode == JW3902_BALANCING_HOST && !device_get_child_node_count(dev))
		return dev_err_probe(dev, -EINVAL,
				     "joulwatt,balancing can be host only with a pack node that measures the cells\n");

	jw3902_put(&chip->settings, F_BAL_SEL, mode);

	return 0;
}

/* Sets it to what its bounds allow of @value. */
static void jw3902_preset(struct jw3902 *chip, enum jw3902_setpoint setpoint, u32 value)
{
	const struct jw3902_bounds *bounds = &chip->bounds[setpoint];
	enum jw3902_field field = jw3902_setpoints[setpoint].field;

	jw3902_put(&chip->settings, field,
		   jw3902_encode(field, clamp_t(s64, value, bounds->min, bounds->max)));
}

static void jw3902_cap(struct jw3902 *chip, enum jw3902_setpoint setpoint, u32 max)
{
	chip->bounds[setpoint].max = min_t(s64, chip->bounds[setpoint].max, max);
}

static void jw3902_init_bounds(struct jw3902 *chip)
{
	unsigned int first = (chip->cell_count - JW3902_MIN_CELLS) * JW3902_VOLTAGES_PER_CELL_COUNT;
	struct jw3902_bounds *bounds = chip->bounds;
	unsigned int i;

	for (i = 0; i < JW3902_SETPOINT_COUNT; i++)
		jw3902_range(jw3902_setpoints[i].field, &bounds[i].min, &bounds[i].max);

	/* Nothing but BATCV tells the chip how many cells it charges. */
	bounds[JW3902_CHARGE_VOLTAGE].min = jw3902_decode(F_BATCV, first);
	bounds[JW3902_CHARGE_VOLTAGE].max =
		jw3902_decode(F_BATCV, first + JW3902_VOLTAGES_PER_CELL_COUNT - 1);

	/* No current stops the charge and restarts the safety timer, which IIO must not do. */
	bounds[JW3902_CHARGE_CURRENT].min = jw3902_decode(F_ICHG, 1);

	if (device_property_present(chip->dev, "input-voltage-limit-microvolt"))
		bounds[JW3902_INPUT_VOLTAGE_LIMIT].min = jw3902_value(&chip->settings, F_VINDPM);
}

static int jw3902_read_battery(struct jw3902 *chip, const struct fwnode_handle *battery)
{
	u32 termination_ua = jw3902_value(&chip->settings, F_ITERM);
	u32 voltage_uv, current_ua, precharge_ua = 0;
	const struct jw3902_bounds *bounds = chip->bounds;
	struct device *dev = chip->dev;
	int ret;

	if (fwnode_property_match_string(battery, "device-chemistry",
					 "lithium-ion-iron-phosphate") >= 0)
		return dev_err_probe(dev, -EINVAL,
				     "device-chemistry is LFP, which even the chip's lowest voltage would overcharge\n");

	ret = bms_property_read(dev, battery, "constant-charge-voltage-max-microvolt",
				bounds[JW3902_CHARGE_VOLTAGE].min,
				chip->cell_count * JW3902_MAX_CELL_UV, &voltage_uv);
	if (ret)
		return ret;

	ret = bms_property_read(dev, battery, "constant-charge-current-max-microamp",
				bounds[JW3902_CHARGE_CURRENT].min, S32_MAX, &current_ua);
	if (ret)
		return ret;

	ret = bms_property_read_optional(dev, battery, "precharge-current-microamp",
					 bounds[JW3902_PRECHARGE_CURRENT].min, S32_MAX,
					 &precharge_ua);
	if (ret)
		return ret;

	ret = bms_property_read_optional(dev, battery, "charge-term-current-microamp", 0, S32_MAX,
					 &termination_ua);
	if (ret)
		return ret;

	jw3902_cap(chip, JW3902_CHARGE_VOLTAGE, voltage_uv);
	jw3902_cap(chip, JW3902_CHARGE_CURRENT, current_ua);
	jw3902_cap(chip, JW3902_PRECHARGE_CURRENT, min_not_zero(precharge_ua, current_ua));

	jw3902_preset(chip, JW3902_CHARGE_VOLTAGE, voltage_uv);
	jw3902_preset(chip, JW3902_CHARGE_CURRENT, current_ua);
	jw3902_preset(chip, JW3902_PRECHARGE_CURRENT,
		      precharge_ua ?: jw3902_value(&chip->settings, F_IPRECHG));
	jw3902_preset(chip, JW3902_TERMINATION_CURRENT, termination_ua);

	return 0;
}

/* Names what the battery asks for and the chip does not do. */
static void jw3902_check_battery(struct jw3902 *chip, const struct fwnode_handle *battery)
{
	static const char *const fixed[] = {
		"trickle-charge-current-microamp", "precharge-upper-limit-microvolt",
		"re-charge-voltage-microvolt",
	};
	s32 hot_c = jw3902_meaning(chip, F_NTCH_SEL, jw3902_value(&chip->settings, F_NTCH_SEL));
	s32 cold_c = jw3902_meaning(chip, F_NTCL_SEL, jw3902_value(&chip->settings, F_NTCL_SEL));
	s32 charge_uv = jw3902_value(&chip->settings, F_BATCV);
	unsigned int i;
	s32 range[2];
	u32 limit_uv;

	for (i = 0; i < ARRAY_SIZE(fixed); i++)
		if (fwnode_property_present(battery, fixed[i]))
			bms_remark(&chip->remarks, BMS_UNUSED, battery,
				   "%s is ignored: the JW3902 has no such setting", fixed[i]);

	if (!fwnode_property_read_u32(battery, "over-voltage-threshold-microvolt", &limit_uv) &&
	    limit_uv < charge_uv)
		bms_remark(&chip->remarks, BMS_CONFLICT, battery,
			   "over-voltage-threshold-microvolt is %u, but constant-charge-voltage-max-microvolt has the charger go to %d",
			   limit_uv, charge_uv);

	if (!fwnode_property_read_u32_array(battery, "operating-range-celsius", (u32 *)range, 2) &&
	    (cold_c == JW3902_OFF || hot_c == JW3902_OFF || cold_c < range[0] ||
	     hot_c > range[1]))
		bms_remark(&chip->remarks, BMS_CONFLICT, battery,
			   "operating-range-celsius is %d to %d, but the charger's temperature limits let it charge outside that",
			   range[0], range[1]);
}

int jw3902_read_config(struct jw3902 *chip)
{
	struct device *dev = chip->dev;
	struct fwnode_handle *battery;
	int ret;

	ret = devm_bms_remarks_init(dev, &chip->remarks);
	if (ret)
		return ret;

	bms_check_names(&chip->remarks, dev_fwnode(dev), &jw3902_names);

	chip->settings = jw3902_reset_regs;
	ret = bms_read_name(dev, "charger", &chip->label);
	if (ret)
		return ret;

	ret = bms_property_read(dev, dev_fwnode(dev), "cell-count", JW3902_MIN_CELLS,
				JW3902_MAX_CELLS, &chip->cell_count);
	if (ret)
		return ret;

	ret = devm_bms_read_ntc(dev, &chip->ntc) ?: jw3902_read_options(chip) ?:
	      jw3902_read_masked_interrupts(chip) ?: jw3902_read_balancing(chip);
	if (ret)
		return ret;

	jw3902_init_bounds(chip);

	battery = fwnode_find_reference(dev_fwnode(dev), "monitored-battery", 0);
	if (IS_ERR(battery))
		return dev_err_probe(dev, -EINVAL,
				     "monitored-battery is needed, for the charge voltage and current\n");

	bms_check_battery_names(&chip->remarks, battery);
	ret = jw3902_read_battery(chip, battery);
	if (!ret)
		jw3902_check_battery(chip, battery);
	fwnode_handle_put(battery);

	return ret;
}
