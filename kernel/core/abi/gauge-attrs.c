// SPDX-License-Identifier: GPL-2.0-only
/* The gauge's attributes of the bus device: docs/ABI/sysfs-bms-gauge. */
#include <linux/device.h>
#include <linux/export.h>
#include <linux/kernel.h>
#include <linux/slab.h>
#include <linux/sysfs.h>

#include "core/engine/gauge.h"
#include "abi.h"

#define DIGITS_PER_WORD	4
#define MAX_STATE_WORDS	bms_state_words(BMS_MAX_CELLS)

static_assert(BMS_MODEL_WORDS * DIGITS_PER_WORD + 1 < PAGE_SIZE);

static ssize_t show_words(char *buf, const u16 *words, size_t count)
{
	int length = 0;

	for (size_t i = 0; i < count; i++)
		length += sysfs_emit_at(buf, length, "%04x", words[i]);
	return length + sysfs_emit_at(buf, length, "\n");
}

/* Return: the number of words, or 0 if @buf holds anything else or more than @room. */
static size_t parse_words(const char *buf, size_t length, u16 *words, size_t room)
{
	size_t count = length / DIGITS_PER_WORD;

	if (length && buf[length - 1] == '\n')
		length--;
	if (length != count * DIGITS_PER_WORD || count > room ||
	    hex2bin((u8 *)words, buf, count * sizeof(*words)))
		return 0;

	for (size_t i = 0; i < count; i++)
		be16_to_cpus(&words[i]);
	return count;
}

static int refuse(struct device *dev, const char *what, const char *problem)
{
	bms_warn(dev_get_drvdata(dev), "gauge %s refused: %s\n", what, problem);
	return -EINVAL;
}

static ssize_t gauge_model_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	CLASS(bms_gauge, gauge)(dev_get_drvdata(dev));

	return show_words(buf, (const u16 *)&gauge->setup.model, BMS_MODEL_WORDS);
}

static ssize_t gauge_model_store(struct device *dev, struct device_attribute *attr,
				 const char *buf, size_t length)
{
	struct bms_model *model __free(kfree) = kzalloc(sizeof(*model), GFP_KERNEL);
	const char *problem = "it is not the right number of hexadecimal digits";

	if (!model)
		return -ENOMEM;
	if (parse_words(buf, length, (u16 *)model, BMS_MODEL_WORDS) == BMS_MODEL_WORDS)
		problem = bms_model_check(model);
	if (problem)
		return refuse(dev, "model", problem);

	bms_gauge_load_model(dev_get_drvdata(dev), model);
	bms_request_sample(dev_get_drvdata(dev));
	return length;
}
static DEVICE_ATTR_RW(gauge_model);

static ssize_t gauge_model_source_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	static const char *const names[] = {
		[BMS_SOURCE_OCV_TABLE] = "ocv-table",
		[BMS_SOURCE_DEVICE_TREE] = "device-tree",
		[BMS_SOURCE_LOADED] = "loaded",
	};
	CLASS(bms_gauge, gauge)(dev_get_drvdata(dev));

	return sysfs_emit(buf, "%s\n", gauge->setup.source == BMS_SOURCE_BUILT_IN ?
			  bms_chemistry_names[gauge->setup.chemistry] : names[gauge->setup.source]);
}
static DEVICE_ATTR_RO(gauge_model_source);

/* Without a recent sample the estimate is not shown, and nothing is checked against it. */
static bool is_live(struct device *dev)
{
	CLASS(bms_snapshot, snapshot)(dev_get_drvdata(dev));

	return snapshot->gauged;
}

static ssize_t gauge_state_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	u16 *words __free(kfree) = kcalloc(MAX_STATE_WORDS, sizeof(*words), GFP_KERNEL);
	CLASS(bms_gauge, gauge)(dev_get_drvdata(dev));

	if (!words)
		return -ENOMEM;

	if (!gauge->meter.started)
		return -ENODATA;
	bms_state_save(&gauge->meter, words);
	return show_words(buf, words, bms_state_words(gauge->meter.cells.count));
}

static bool belongs(struct device *dev, const u16 *words)
{
	CLASS(bms_gauge, gauge)(dev_get_drvdata(dev));

	return bms_state_belongs(&gauge->meter, words);
}

static ssize_t gauge_state_store(struct device *dev, struct device_attribute *attr,
				 const char *buf, size_t length)
{
	u16 *words __free(kfree) = kcalloc(MAX_STATE_WORDS, sizeof(*words), GFP_KERNEL);
	const char *problem;
	size_t count;
	int ret;

	if (!words)
		return -ENOMEM;
	count = parse_words(buf, length, words, MAX_STATE_WORDS);
	count = bms_state_upgrade(words, count, MAX_STATE_WORDS);
	problem = count ? bms_state_check(words, count) : "it is not a row of hexadecimal words";
	if (!problem && !belongs(dev, words))
		problem = "it is for another number of cells or another capacity";
	if (problem)
		return refuse(dev, "state", problem);
	if (!is_live(dev))
		return -ENODATA;

	ret = bms_gauge_restore(dev_get_drvdata(dev), words);
	if (ret)
		return ret;
	bms_request_sample(dev_get_drvdata(dev));
	return length;
}
static DEVICE_ATTR_RW(gauge_state);

static ssize_t gauge_reset_store(struct device *dev, struct device_attribute *attr,
				 const char *buf, size_t length)
{
	if (!sysfs_streq(buf, "1"))
		return -EINVAL;

	bms_gauge_reset(dev_get_drvdata(dev));
	bms_request_sample(dev_get_drvdata(dev));
	return length;
}
static DEVICE_ATTR_WO(gauge_reset);

static ssize_t gauge_restore_result_show(struct device *dev, struct device_attribute *attr,
					 char *buf)
{
	static const char *const names[] = {
		[BMS_RESTORE_NONE] = "none",
		[BMS_RESTORE_ACCEPTED] = "accepted",
		[BMS_RESTORE_CONTRADICTED] = "contradicted",
		[BMS_RESTORE_RESET] = "reset",
	};
	CLASS(bms_gauge, gauge)(dev_get_drvdata(dev));

	return sysfs_emit(buf, "%s\n", names[gauge->restore_result]);
}
static DEVICE_ATTR_RO(gauge_restore_result);

static ssize_t gauge_soc_ppm_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	CLASS(bms_gauge, gauge)(dev_get_drvdata(dev));
	struct bms_gauge_report report;

	if (!is_live(dev))
		return -ENODATA;

	bms_meter_report(&gauge->meter, &report);
	return sysfs_emit(buf, "%d\n", report.soc_ppm);
}
static DEVICE_ATTR_RO(gauge_soc_ppm);

static ssize_t gauge_cell_soc_ppm_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	CLASS(bms_gauge, gauge)(dev_get_drvdata(dev));
	unsigned int count = gauge->meter.cells.count;
	int length = 0;
	s64 typical;

	if (!is_live(dev))
		return -ENODATA;

	typical = bms_meter_charge(&gauge->meter);
	for (unsigned int i = 0; i < count; i++)
		length += sysfs_emit_at(buf, length, "%d%c",
					bms_q_to(bms_cell_charge(&gauge->cells[i], typical),
						 BMS_PPM_PER_PERCENT),
					i + 1 < count ? ' ' : '\n');
	return length;
}
static DEVICE_ATTR_RO(gauge_cell_soc_ppm);

/* Wear changes slowly, so it is shown also while there are no readings. */
#define BMS_HEALTH_ATTR(name, member)								\
static ssize_t name##_show(struct device *dev, struct device_attribute *attr, char *buf)	\
{												\
	return show_health(dev, offsetof(struct bms_gauge_report, member), buf);		\
}												\
static DEVICE_ATTR_RO(name)

static ssize_t show_health(struct device *dev, size_t offset, char *buf)
{
	CLASS(bms_gauge, gauge)(dev_get_drvdata(dev));
	struct bms_gauge_report report;
	const s32 *value = (void *)&report + offset;

	bms_meter_report(&gauge->meter, &report);
	return *value == BMS_UNKNOWN ? -ENODATA : sysfs_emit(buf, "%d\n", *value);
}

BMS_HEALTH_ATTR(gauge_health_ppm, health_ppm);
BMS_HEALTH_ATTR(gauge_health_margin_ppm, health_margin_ppm);
BMS_HEALTH_ATTR(gauge_resistance_micro_ohms, resistance_uohm);
BMS_HEALTH_ATTR(gauge_resistance_margin_micro_ohms, resistance_margin_uohm);

static struct attribute *bms_gauge_attrs[] = {
	&dev_attr_gauge_model.attr,
	&dev_attr_gauge_model_source.attr,
	&dev_attr_gauge_state.attr,
	&dev_attr_gauge_reset.attr,
	&dev_attr_gauge_restore_result.attr,
	&dev_attr_gauge_soc_ppm.attr,
	&dev_attr_gauge_cell_soc_ppm.attr,
	&dev_attr_gauge_health_ppm.attr,
	&dev_attr_gauge_health_margin_ppm.attr,
	&dev_attr_gauge_resistance_micro_ohms.attr,
	&dev_attr_gauge_resistance_margin_micro_ohms.attr,
	NULL
};

static umode_t bms_gauge_attr_visible(struct kobject *kobj, struct attribute *attr, int index)
{
	return bms_has_gauge(dev_get_drvdata(kobj_to_dev(kobj))) ? attr->mode : 0;
}

/* For a driver's .dev_groups */
const struct attribute_group bms_gauge_group = {
	.attrs = bms_gauge_attrs,
	.is_visible = bms_gauge_attr_visible,
};
EXPORT_SYMBOL_NS_GPL(bms_gauge_group, "BMS");
