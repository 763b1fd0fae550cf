// SPDX-License-Identifier: GPL-2.0-only
/*
 * The charger's IIO device. iiod lets anyone write to it, so only the setpoints are writable,
 * within the device tree's bounds.
 */

#include <linux/bitops.h>
#include <linux/iio/iio.h>
#include <linux/iio/sysfs.h>
#include <linux/of.h>
#include <linux/sysfs.h>
#include <linux/units.h>

#include "jw3902.h"

#define JW3902_MAX_CODES	64

struct jw3902_iio {
	struct jw3902 *chip;
	int steps[JW3902_SETPOINT_COUNT][JW3902_MAX_CODES];
	int step_count[JW3902_SETPOINT_COUNT];
};

static struct jw3902 *jw3902_from_iio(struct iio_dev *indio_dev)
{
	struct jw3902_iio *iio = iio_priv(indio_dev);

	return iio->chip;
}

static struct jw3902_state jw3902_state_of(struct device *dev)
{
	return jw3902_get_state(jw3902_from_iio(dev_to_iio_dev(dev)));
}

static int jw3902_read_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *channel,
			   int *val, int *val2, long mask)
{
	struct jw3902_state state = jw3902_get_state(jw3902_from_iio(indio_dev));

	switch (mask) {
	case IIO_CHAN_INFO_RAW:
		*val = jw3902_value(&state.settings, jw3902_setpoints[channel->address].field);
		return IIO_VAL_INT;
	case IIO_CHAN_INFO_SCALE:
		*val = 1;
		*val2 = MILLI;
		return IIO_VAL_FRACTIONAL;
	default:
		return -EINVAL;
	}
}

static int jw3902_write_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *channel,
			    int val, int val2, long mask)
{
	if (mask != IIO_CHAN_INFO_RAW || val2)
		return -EINVAL;

	return jw3902_set_setpoint(jw3902_from_iio(indio_dev), channel->address, val);
}

static int jw3902_read_avail(struct iio_dev *indio_dev, const struct iio_chan_spec *channel,
			     const int **vals, int *type, int *length, long mask)
{
	struct jw3902_iio *iio = iio_priv(indio_dev);

	*vals = iio->steps[channel->address];
	*length = iio->step_count[channel->address];
	*type = IIO_VAL_INT;

	return IIO_AVAIL_LIST;
}

static int jw3902_read_label(struct iio_dev *indio_dev, const struct iio_chan_spec *channel,
			     char *label)
{
	if (!channel->output)
		return sysfs_emit(label, "cell%d\n", channel->channel);

	return sysfs_emit(label, "%s\n", jw3902_setpoints[channel->address].name);
}

static ssize_t jw3902_read_max(struct iio_dev *indio_dev, uintptr_t private,
			       const struct iio_chan_spec *channel, char *buf)
{
	return sysfs_emit(buf, "%d\n", jw3902_from_iio(indio_dev)->bounds[channel->address].max);
}

static ssize_t jw3902_read_switch(struct iio_dev *indio_dev, uintptr_t private,
				  const struct iio_chan_spec *channel, char *buf)
{
	struct jw3902 *chip = jw3902_from_iio(indio_dev);
	struct jw3902_state state = jw3902_get_state(chip);
	unsigned int cells = jw3902_map_switches(chip, jw3902_get(&state.regs, F_BAL_BAT));

	return sysfs_emit(buf, "%d\n", !!(cells & BIT(channel->channel - 1)));
}

static const struct iio_chan_spec_ext_info jw3902_setpoint_ext_info[] = {
	{ .name = "raw_max", .shared = IIO_SEPARATE, .read = jw3902_read_max },
	{ }
};

/* They are set through the pack, where a timer and the cells' voltages bound them. */
static const struct iio_chan_spec_ext_info jw3902_switch_ext_info[] = {
	{ .name = "balance_switch_en", .shared = IIO_SEPARATE, .read = jw3902_read_switch },
	{ }
};

#define JW3902_SETPOINT_CHANNEL(_type, _index, _setpoint) {			\
	.type = _type,								\
	.indexed = 1,								\
	.output = 1,								\
	.channel = _index,							\
	.address = _setpoint,							\
	.info_mask_separate = BIT(IIO_CHAN_INFO_RAW) | BIT(IIO_CHAN_INFO_SCALE),\
	.info_mask_separate_available = BIT(IIO_CHAN_INFO_RAW),			\
	.ext_info = jw3902_setpoint_ext_info,					\
}

#define JW3902_SWITCH_CHANNEL(_upper_tap, _lower_tap) {				\
	.type = IIO_VOLTAGE,							\
	.indexed = 1,								\
	.differential = 1,							\
	.channel = _upper_tap,							\
	.channel2 = _lower_tap,							\
	.ext_info = jw3902_switch_ext_info,					\
}

static const struct iio_chan_spec jw3902_channels[] = {
	JW3902_SETPOINT_CHANNEL(IIO_VOLTAGE, 0, JW3902_CHARGE_VOLTAGE),
	JW3902_SETPOINT_CHANNEL(IIO_VOLTAGE, 1, JW3902_INPUT_VOLTAGE_LIMIT),
	JW3902_SETPOINT_CHANNEL(IIO_CURRENT, 0, JW3902_CHARGE_CURRENT),
	JW3902_SETPOINT_CHANNEL(IIO_CURRENT, 1, JW3902_PRECHARGE_CURRENT),
	JW3902_SETPOINT_CHANNEL(IIO_CURRENT, 2, JW3902_TERMINATION_CURRENT),
	JW3902_SWITCH_CHANNEL(1, 0),
	JW3902_SWITCH_CHANNEL(2, 1),
};

static ssize_t jw3902_emit_faults(char *buf, unsigned long faults)
{
	static const char *const names[BITS_PER_BYTE] = {
		[const_ilog2(JW3902_COMMUNICATION)] = "communication",
		[const_ilog2(JW3902_WD_FAULT)] = "watchdog",
		[const_ilog2(JW3902_CHG_FAULT)] = "safety_timer",
		[const_ilog2(JW3902_BAT_OVP)] = "battery_overvoltage",
		[const_ilog2(JW3902_NTC_FAULT)] = "battery_temperature",
		[const_ilog2(JW3902_TJ_OTP)] = "chip_overtemperature",
		[const_ilog2(JW3902_VIN_OVP)] = "input_overvoltage",
	};
	unsigned int bit;
	int len = 0;

	for_each_set_bit(bit, &faults, BITS_PER_BYTE)
		len += sysfs_emit_at(buf, len, "%s\n", names[bit]);

	/* libiio takes an empty file for an error. */
	return len ?: sysfs_emit(buf, "\n");
}

static ssize_t faults_active_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return jw3902_emit_faults(buf, jw3902_state_of(dev).faults);
}
static DEVICE_ATTR_RO(faults_active);

static ssize_t faults_latched_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return jw3902_emit_faults(buf, jw3902_state_of(dev).latched);
}
static DEVICE_ATTR_RO(faults_latched);

static ssize_t charger_model_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%s\n", JW3902_MODEL);
}
static DEVICE_ATTR_RO(charger_model);

/* The labels of the batteries whose power-supplies name this charger, which sysfs does not show. */
static ssize_t charger_batteries_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct device_node *charger = dev_of_node(dev->parent), *node;
	struct of_phandle_iterator supply;
	int len = 0, err;

	for_each_node_with_property(node, "power-supplies") {
		const char *label;

		if (of_property_read_string(node, "label", &label))
			continue;

		of_for_each_phandle(&supply, err, node, "power-supplies", NULL, 0)
			if (supply.node == charger)
				len += sysfs_emit_at(buf, len, "%s\n", label);
	}

	return len ?: sysfs_emit(buf, "\n");
}
static DEVICE_ATTR_RO(charger_batteries);

static const char *jw3902_status_name(int status)
{
	switch (status) {
	case POWER_SUPPLY_STATUS_CHARGING:
		return "Charging";
	case POWER_SUPPLY_STATUS_NOT_CHARGING:
		return "Not charging";
	case POWER_SUPPLY_STATUS_FULL:
		return "Full";
	default:
		return "Unknown";
	}
}

static const char *jw3902_health_name(int health)
{
	switch (health) {
	case POWER_SUPPLY_HEALTH_GOOD:
		return "Good";
	case POWER_SUPPLY_HEALTH_OVERVOLTAGE:
		return "Over voltage";
	case POWER_SUPPLY_HEALTH_OVERHEAT:
		return "Overheat";
	case POWER_SUPPLY_HEALTH_COLD:
		return "Cold";
	case POWER_SUPPLY_HEALTH_UNSPEC_FAILURE:
		return "Unspecified failure";
	case POWER_SUPPLY_HEALTH_SAFETY_TIMER_EXPIRE:
		return "Safety timer expire";
	case POWER_SUPPLY_HEALTH_WATCHDOG_TIMER_EXPIRE:
		return "Watchdog timer expire";
	default:
		return "Unknown";
	}
}

struct jw3902_line {
	const char *name;
	enum jw3902_field field;
};

static int jw3902_emit_lines(const struct jw3902 *chip, char *buf, int len,
			     const struct jw3902_regs *regs, const struct jw3902_line *line)
{
	for (; line->name; line++) {
		s32 value = jw3902_meaning(chip, line->field, jw3902_value(regs, line->field));

		if (value == JW3902_OFF)
			len += sysfs_emit_at(buf, len, "%s=off\n", line->name);
		else
			len += sysfs_emit_at(buf, len, "%s=%d\n", line->name, value);
	}

	return len;
}

/* One file, so that a reader through iiod gets the power supply's state of one moment. */
static ssize_t charger_state_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	static const char *const phases[] = { "none", "trickle", "fast", "done" };
	static const struct jw3902_line lines[] = {
		{ "online", F_ACOK },
		{ "input_present", F_VIN_PRESENT },
		{ "input_limited", F_VINDPM_STAT },
		{ "thermally_limited", F_THERMAL_STAT },
		{ }
	};
	struct jw3902 *chip = jw3902_from_iio(dev_to_iio_dev(dev));
	struct jw3902_state state = jw3902_get_state(chip);
	int len;

	len = sysfs_emit(buf, "status=%s\nhealth=%s\nphase=%s\n", jw3902_status_name(state.status),
			 jw3902_health_name(state.health),
			 phases[jw3902_get(&state.regs, F_CHG_STAT)]);

	return jw3902_emit_lines(chip, buf, len, &state.regs, lines);
}
static DEVICE_ATTR_RO(charger_state);

static ssize_t charger_settings_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	static const struct jw3902_line lines[] = {
		{ "charge_enabled", F_EN_CHG },
		{ "termination", F_EN_TERM },
		{ "safety_timer_seconds", F_CHG_TIMER },
		{ "slow_safety_timer", F_EN_TMR2X },
		{ "watchdog_timeout_ms", F_EN_WD },
		{ "charge_overtemperature_celsius", F_NTCH_SEL },
		{ "charge_undertemperature_celsius", F_NTCL_SEL },
		{ "thermal_regulation_celsius", F_TREG_SEL },
		{ "switching_frequency_hz", F_FSW },
		{ "balance_start_microvolt", F_BAL_START },
		{ "balance_spread_microvolt", F_BAL_DIFF },
		{ "balance_charge_stop_microvolt", F_BAL_CHGSTOP },
		{ }
	};
	struct jw3902 *chip = jw3902_from_iio(dev_to_iio_dev(dev));
	struct jw3902_state state = jw3902_get_state(chip);
	int len;

	len = sysfs_emit(buf, "cell_count=%u\nenable_wired=%d\ninterrupt_wired=%d\nbalancing=%s\n",
			 chip->cell_count, !!chip->enable_gpio, !!chip->irq,
			 jw3902_balancing_names[jw3902_balancing(&state)]);

	return jw3902_emit_lines(chip, buf, len, &state.settings, lines);
}
static DEVICE_ATTR_RO(charger_settings);

static ssize_t tree_warnings_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return bms_remarks_show(&jw3902_from_iio(dev_to_iio_dev(dev))->remarks, buf);
}
static DEVICE_ATTR_RO(tree_warnings);

static struct attribute *jw3902_iio_attrs[] = {
	&dev_attr_tree_warnings.attr,
	&dev_attr_charger_model.attr,
	&dev_attr_charger_batteries.attr,
	&dev_attr_charger_state.attr,
	&dev_attr_charger_settings.attr,
	&dev_attr_faults_active.attr,
	&dev_attr_faults_latched.attr,
	NULL
};

static const struct attribute_group jw3902_iio_group = {
	.attrs = jw3902_iio_attrs,
};

static const struct iio_info jw3902_iio_info = {
	.attrs = &jw3902_iio_group,
	.read_raw = jw3902_read_raw,
	.write_raw = jw3902_write_raw,
	.read_avail = jw3902_read_avail,
	.read_label = jw3902_read_label,
};

static void jw3902_list_steps(struct jw3902_iio *iio, enum jw3902_setpoint setpoint)
{
	const struct jw3902_bounds *bounds = &iio->chip->bounds[setpoint];
	enum jw3902_field field = jw3902_setpoints[setpoint].field;
	unsigned int code;

	for (code = 0; code < jw3902_code_count(field); code++) {
		s32 value = jw3902_decode(field, code);

		if (value >= bounds->min && value <= bounds->max)
			iio->steps[setpoint][iio->step_count[setpoint]++] = value;
	}
}

int devm_jw3902_iio_register(struct jw3902 *chip)
{
	struct iio_dev *indio_dev;
	struct jw3902_iio *iio;
	unsigned int i;

	indio_dev = devm_iio_device_alloc(chip->dev, sizeof(*iio));
	if (!indio_dev)
		return -ENOMEM;

	iio = iio_priv(indio_dev);
	iio->chip = chip;
	for (i = 0; i < JW3902_SETPOINT_COUNT; i++)
		jw3902_list_steps(iio, i);

	indio_dev->name = chip->label;
	indio_dev->info = &jw3902_iio_info;
	indio_dev->modes = INDIO_DIRECT_MODE;
	indio_dev->channels = jw3902_channels;
	indio_dev->num_channels = chip->cell_count == JW3902_BALANCED_CELLS ?
				  ARRAY_SIZE(jw3902_channels) : JW3902_SETPOINT_COUNT;

	return devm_iio_device_register(chip->dev, indio_dev);
}
