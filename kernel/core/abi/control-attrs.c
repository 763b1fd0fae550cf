// SPDX-License-Identifier: GPL-2.0-only
/* What can cut the power. It sits on the bus device, for root alone and out of iiod's reach. */
#include <linux/export.h>
#include <linux/string.h>
#include <linux/sysfs.h>

#include "abi.h"

struct bms_fet_attribute {
	struct device_attribute attr;
	unsigned int fet;
};

static unsigned int bms_attr_fet(struct device_attribute *attr)
{
	return container_of(attr, struct bms_fet_attribute, attr)->fet;
}

static ssize_t bms_fet_enable_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	CLASS(bms_snapshot, snapshot)(dev_get_drvdata(dev));
	unsigned int off = bms_fets_off_for(&snapshot->fets, BMS_OFF_WISHES);

	return sysfs_emit(buf, "%d\n", !(off & bms_attr_fet(attr)));
}

static ssize_t bms_fet_enable_store(struct device *dev, struct device_attribute *attr,
				    const char *buf, size_t len)
{
	bool enable;

	return bms_parse_switch(buf, &enable) ?:
	       bms_request_fet(dev_get_drvdata(dev), bms_attr_fet(attr), enable) ?: len;
}

#define BMS_FET_ATTR(_name, _fet)							\
	struct bms_fet_attribute bms_attr_##_name = {					\
		.attr = __ATTR(_name, 0600, bms_fet_enable_show, bms_fet_enable_store),	\
		.fet = (_fet),								\
	}

static BMS_FET_ATTR(charge_fet_enable, BMS_FET_CHARGE);
static BMS_FET_ATTR(discharge_fet_enable, BMS_FET_DISCHARGE);
static BMS_FET_ATTR(precharge_fet_enable, BMS_FET_PRECHARGE);
static BMS_FET_ATTR(predischarge_fet_enable, BMS_FET_PREDISCHARGE);

static ssize_t clear_faults_store(struct device *dev, struct device_attribute *attr,
				  const char *buf, size_t len)
{
	if (!sysfs_streq(buf, "1"))
		return -EINVAL;

	return bms_request_clear_faults(dev_get_drvdata(dev)) ?: len;
}
static DEVICE_ATTR_WO(clear_faults);

static ssize_t acknowledge_faults_store(struct device *dev, struct device_attribute *attr,
					const char *buf, size_t len)
{
	unsigned int fault;

	for (fault = 0; fault < BMS_FAULT_COUNT; fault++)
		if (sysfs_streq(buf, bms_fault_info[fault].name))
			return bms_request_acknowledge_faults(dev_get_drvdata(dev),
							      BIT(fault)) ?: len;

	return -EINVAL;
}
static DEVICE_ATTR_WO(acknowledge_faults);

static ssize_t cut_output_at_power_off_show(struct device *dev, struct device_attribute *attr,
					    char *buf)
{
	CLASS(bms_snapshot, snapshot)(dev_get_drvdata(dev));

	return sysfs_emit(buf, "%d\n", snapshot->cuts_output);
}

static ssize_t cut_output_at_power_off_store(struct device *dev, struct device_attribute *attr,
					     const char *buf, size_t len)
{
	bool enable;

	return bms_parse_switch(buf, &enable) ?:
	       bms_request_output_cut(dev_get_drvdata(dev), enable) ?: len;
}
static DEVICE_ATTR_ADMIN_RW(cut_output_at_power_off);

static const char *const bms_power_state_names[BMS_POWER_STATE_COUNT] = {
	[BMS_POWER_ACTIVE] = "active",
	[BMS_POWER_IDLE] = "idle",
	[BMS_POWER_SLEEP] = "sleep",
	[BMS_POWER_SHIP] = "ship",
};

static unsigned long bms_power_states(struct bms *bms)
{
	return bms->chip.power_states | BIT(BMS_POWER_ACTIVE);
}

static ssize_t bms_emit_power_states(struct bms *bms, enum bms_power_state chosen, char *buf)
{
	unsigned long states = bms_power_states(bms);
	unsigned int state;
	int at = 0;

	for_each_set_bit(state, &states, BMS_POWER_STATE_COUNT)
		at += sysfs_emit_at(buf, at, state == chosen ? "[%s] " : "%s ",
				    bms_power_state_names[state]);
	buf[at - 1] = '\n';

	return at;
}

static int bms_parse_power_state(struct bms *bms, const char *buf)
{
	int state = sysfs_match_string(bms_power_state_names, buf);

	return state >= 0 && (bms_power_states(bms) & BIT(state)) ? state : -EINVAL;
}

static ssize_t power_state_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	CLASS(bms_snapshot, snapshot)(dev_get_drvdata(dev));

	return bms_emit_power_states(dev_get_drvdata(dev), snapshot->power_state, buf);
}

static ssize_t power_state_store(struct device *dev, struct device_attribute *attr,
				 const char *buf, size_t len)
{
	struct bms *bms = dev_get_drvdata(dev);
	int state = bms_parse_power_state(bms, buf);

	if (state < 0)
		return state;

	return bms_request_power_state(bms, state) ?: len;
}
static DEVICE_ATTR_ADMIN_RW(power_state);

static ssize_t suspend_power_state_show(struct device *dev, struct device_attribute *attr,
					char *buf)
{
	CLASS(bms_snapshot, snapshot)(dev_get_drvdata(dev));

	return bms_emit_power_states(dev_get_drvdata(dev), snapshot->suspend_power_state, buf);
}

static ssize_t suspend_power_state_store(struct device *dev, struct device_attribute *attr,
					 const char *buf, size_t len)
{
	struct bms *bms = dev_get_drvdata(dev);
	int state = bms_parse_power_state(bms, buf);

	if (state < 0)
		return state;

	bms_request_suspend_power_state(bms, state);

	return len;
}
static DEVICE_ATTR_ADMIN_RW(suspend_power_state);

static struct attribute *bms_control_attrs[] = {
	&bms_attr_charge_fet_enable.attr.attr,
	&bms_attr_discharge_fet_enable.attr.attr,
	&bms_attr_precharge_fet_enable.attr.attr,
	&bms_attr_predischarge_fet_enable.attr.attr,
	&dev_attr_clear_faults.attr,
	&dev_attr_acknowledge_faults.attr,
	&dev_attr_cut_output_at_power_off.attr,
	&dev_attr_power_state.attr,
	&dev_attr_suspend_power_state.attr,
	NULL
};

static umode_t bms_control_attr_visible(struct kobject *kobj, struct attribute *attr, int index)
{
	struct device_attribute *dev_attr = container_of(attr, struct device_attribute, attr);
	const struct bms *bms = dev_get_drvdata(kobj_to_dev(kobj));

	if (dev_attr->show == bms_fet_enable_show)
		return bms->chip.fets_switchable & bms_attr_fet(dev_attr) ? attr->mode : 0;

	if (dev_attr == &dev_attr_cut_output_at_power_off)
		return bms->chip.features & BMS_CUTS_OUTPUT ? attr->mode : 0;
	if (dev_attr == &dev_attr_power_state || dev_attr == &dev_attr_suspend_power_state)
		return bms->chip.power_states ? attr->mode : 0;

	return attr->mode;
}

/* For a driver's .dev_groups */
const struct attribute_group bms_control_group = {
	.attrs = bms_control_attrs,
	.is_visible = bms_control_attr_visible,
};
EXPORT_SYMBOL_NS_GPL(bms_control_group, "BMS");
