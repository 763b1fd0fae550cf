// SPDX-License-Identifier: GPL-2.0-only
/* The IIO device's list of thresholds, and of who enforces each. */
#include <linux/sysfs.h>

#include "abi.h"

/* Finishes a line whose name has been written. */
static int bms_emit_setting(char *buf, int at, s64 tree, s64 chip, s64 effective, bool by_host)
{
	if (tree != BMS_UNKNOWN)
		at += sysfs_emit_at(buf, at, " tree=%lld", tree);
	if (chip != BMS_UNKNOWN)
		at += sysfs_emit_at(buf, at, " chip=%lld", chip);
	if (effective != BMS_UNKNOWN)
		at += sysfs_emit_at(buf, at, " effective=%lld by=%s", effective,
				    by_host || chip == BMS_UNKNOWN ? "host" : "chip");

	return at + sysfs_emit_at(buf, at, "\n");
}

static int bms_emit_limit(struct bms *bms, const struct bms_thresholds *in_force, char *buf, int at,
			  enum bms_fault fault, enum bms_limit_field field)
{
	static const char *const units[] = {
		[BMS_CELL] = "microvolt",
		[BMS_TEMP] = "millicelsius",
		[BMS_CURRENT] = "microamp",
	};
	s64 effective = bms_limit_get(&in_force->effective[fault], field);
	s64 tree = bms_limit_get(&bms->tree_limits[fault], field);

	if (tree == BMS_UNKNOWN && effective == BMS_UNKNOWN)
		return at;

	at += sysfs_emit_at(buf, at, "%s%s_%s", bms_fault_info[fault].name,
			    bms_limit_field_suffix[field],
			    field == BMS_LIMIT_DELAY ? "us" : units[bms_fault_info[fault].subject]);

	return bms_emit_setting(buf, at, tree,
				bms_limit_get(&in_force->chip.limits[fault], field), effective,
				in_force->enforced & BIT(fault));
}

static ssize_t settings_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct bms *bms = iio_dev_to_bms(dev);
	unsigned int cells = bms->chip.cell_count;
	unsigned int chip_cells, fault, field;
	int at;

	CLASS(bms_snapshot, snapshot)(bms);

	chip_cells = snapshot->thresholds.chip.cell_count;
	at = sysfs_emit(buf, "cell_count");
	at = bms_emit_setting(buf, at, cells, chip_cells ? (s64)chip_cells : BMS_UNKNOWN,
			      max(cells, chip_cells), chip_cells < cells);

	for (fault = 0; fault < BMS_LIMIT_COUNT; fault++)
		for (field = 0; field < BMS_LIMIT_FIELD_COUNT; field++)
			at = bms_emit_limit(bms, &snapshot->thresholds, buf, at, fault, field);

	return at;
}

struct device_attribute bms_settings_attr = __ATTR_RO(settings);
