// SPDX-License-Identifier: GPL-2.0-only
/* The device tree's thresholds against the chip's: which is in force, and who enforces it. */
#include <linux/cleanup.h>
#include <linux/export.h>
#include <linux/string.h>
#include <linux/sysfs.h>

#include "pack.h"

/* Longer than any one conversion, so that a lone bad reading never trips a limit. */
#define BMS_HOST_MIN_DELAY_US		200000
#define BMS_HOST_DEFAULT_DELAY_US	1000000

/* The chips set temperatures in steps of up to a degree. */
#define BMS_TEMP_TOLERANCE_MC		1000

const char *const bms_limit_field_suffix[BMS_LIMIT_FIELD_COUNT] = {
	[BMS_LIMIT_TRIP] = "",
	[BMS_LIMIT_RELEASE] = "_release",
	[BMS_LIMIT_DELAY] = "_delay",
};

void bms_settings_init(struct bms_settings *settings)
{
	unsigned int fault;

	memset(settings, 0, sizeof(*settings));
	for (fault = 0; fault < BMS_LIMIT_COUNT; fault++)
		settings->limits[fault] = (struct bms_limit) {
			BMS_UNKNOWN, BMS_UNKNOWN, BMS_UNKNOWN
		};
}
EXPORT_SYMBOL_GPL(bms_settings_init);

/* 1 if a higher value is the more lenient one, else -1. */
static int bms_leniency(enum bms_fault fault, enum bms_limit_field field)
{
	if (field == BMS_LIMIT_DELAY || bms_fault_info[fault].subject == BMS_CURRENT)
		return 1;

	return bms_fault_info[fault].sense;
}

static bool bms_stricter(enum bms_fault fault, enum bms_limit_field field, s64 one, s64 other)
{
	bool is_temp = field != BMS_LIMIT_DELAY && bms_fault_info[fault].subject == BMS_TEMP;

	return one != BMS_UNKNOWN && other != BMS_UNKNOWN &&
	       (other - one) * bms_leniency(fault, field) > (is_temp ? BMS_TEMP_TOLERANCE_MC : 0);
}

static s64 bms_default_release(enum bms_fault fault, s64 trip)
{
	switch (bms_fault_info[fault].subject) {
	case BMS_CELL:
		return fault == BMS_FAULT_OVERVOLTAGE ? trip - 100000 : trip + 200000;
	case BMS_TEMP:
		return trip - 5000 * bms_fault_info[fault].sense;
	default:
		return BMS_UNKNOWN;
	}
}

static bool bms_can_enforce(struct bms_pack *pack, enum bms_fault fault)
{
	const struct bms_chip *chip = &pack->bms.chip;

	return bms_subject_count(pack, bms_fault_info[fault].subject) &&
	       ((chip->fets_switchable & bms_fault_info[fault].fet) ||
		(chip->host_limits & BIT(fault)));
}

/* Fills in @limit, and says whether the core has to enforce it. */
static bool bms_resolve_limit(struct bms_pack *pack, enum bms_fault fault, struct bms_limit *limit)
{
	bool enforce = pack->bms.chip.host_limits & BIT(fault);
	struct bms_limit tree = pack->bms.tree_limits[fault];
	unsigned int field;

	*limit = pack->limits.chip.limits[fault];
	if (!bms_can_enforce(pack, fault))
		return false;

	if (bms_fault_info[fault].subject == BMS_CELL &&
	    pack->limits.chip.cell_count < pack->bms.chip.cell_count)
		enforce = true;

	if (tree.delay_us != BMS_UNKNOWN)
		tree.delay_us = max_t(s64, tree.delay_us, BMS_HOST_MIN_DELAY_US);

	for (field = 0; field < BMS_LIMIT_FIELD_COUNT; field++) {
		s64 *value = bms_limit_field(limit, field);
		s64 wanted = bms_limit_get(&tree, field);

		if (*value == BMS_UNKNOWN) {
			enforce |= field == BMS_LIMIT_TRIP;
			*value = wanted;
		} else if (bms_stricter(fault, field, wanted, *value)) {
			enforce = true;
			*value = wanted;
		}
	}

	if (limit->trip == BMS_UNKNOWN)
		return false;

	if (limit->release == BMS_UNKNOWN ||
	    (enforce && (limit->trip - limit->release) * bms_fault_info[fault].sense <= 0))
		limit->release = bms_default_release(fault, limit->trip);

	if (enforce && limit->delay_us == BMS_UNKNOWN)
		limit->delay_us = BMS_HOST_DEFAULT_DELAY_US;
	else if (enforce)
		limit->delay_us = max_t(s64, limit->delay_us, BMS_HOST_MIN_DELAY_US);

	return enforce;
}

static void bms_report_difference(struct bms_pack *pack, enum bms_fault fault,
				  enum bms_limit_field field)
{
	s64 chip = bms_limit_get(&pack->limits.chip.limits[fault], field);
	s64 tree = bms_limit_get(&pack->bms.tree_limits[fault], field);
	char name[BMS_PROPERTY_NAME_SIZE];
	const char *outcome;

	if (bms_stricter(fault, field, chip, tree))
		outcome = "the chip's is stricter and applies";
	else if (!bms_stricter(fault, field, tree, chip))
		return;
	else if (bms_limit_get(&pack->limits.effective[fault], field) == tree)
		outcome = "the driver enforces the tree's";
	else
		outcome = "the driver cannot enforce the tree's";

	bms_limit_property(name, fault, field);
	dev_notice(pack->bms.dev, "%s is %lld in the device tree and %lld in the chip: %s\n", name,
		   bms_limit_in_tree_unit(fault, field, tree),
		   bms_limit_in_tree_unit(fault, field, chip), outcome);
}

static void bms_report_differences(struct bms_pack *pack)
{
	unsigned int chip_cells = pack->limits.chip.cell_count;
	unsigned int fault, field;

	if (chip_cells && chip_cells != pack->bms.chip.cell_count)
		dev_warn(pack->bms.dev, "cell-count is %u in the device tree and %u in the chip\n",
			 pack->bms.chip.cell_count, chip_cells);

	for (fault = 0; fault < BMS_LIMIT_COUNT; fault++)
		for (field = 0; field < BMS_LIMIT_FIELD_COUNT; field++)
			bms_report_difference(pack, fault, field);
}

void bms_settings_resolve(struct bms_pack *pack)
{
	struct bms_limits *limits = &pack->limits;
	unsigned int fault;

	scoped_guard(spinlock, &pack->snapshot_lock) {
		for (fault = 0; fault < BMS_LIMIT_COUNT; fault++)
			__assign_bit(fault, &limits->enforced,
				     bms_resolve_limit(pack, fault, &limits->effective[fault]));
	}

	limits->exceeded &= limits->enforced;
	limits->tripped &= limits->enforced;
	limits->resolved = true;

	bms_balance_raise_floor(pack, limits->effective[BMS_FAULT_UNDERVOLTAGE].release);
	bms_report_differences(pack);
}

/**
 * bms_set_settings() - tell the core what the chip enforces
 * @bms: the pack
 * @settings: prepared with bms_settings_init()
 *
 * May be called whenever they could have changed.
 */
void bms_set_settings(struct bms *bms, const struct bms_settings *settings)
{
	struct bms_pack *pack = to_bms_pack(bms);
	const struct bms_settings *before = &pack->limits.chip;
	bool limits_differ = before->cell_count != settings->cell_count ||
			     memcmp(before->limits, settings->limits, sizeof(settings->limits));

	scoped_guard(spinlock, &pack->snapshot_lock)
		pack->limits.chip = *settings;

	if (pack->limits.resolved && limits_differ)
		bms_settings_resolve(pack);
}
EXPORT_SYMBOL_GPL(bms_set_settings);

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

static int bms_emit_limit(struct bms_pack *pack, char *buf, int at, enum bms_fault fault,
			  enum bms_limit_field field)
{
	static const char *const units[] = {
		[BMS_CELL] = "microvolt",
		[BMS_TEMP] = "millicelsius",
		[BMS_CURRENT] = "microamp",
	};
	s64 effective = bms_limit_get(&pack->limits.effective[fault], field);
	s64 tree = bms_limit_get(&pack->bms.tree_limits[fault], field);

	if (tree == BMS_UNKNOWN && effective == BMS_UNKNOWN)
		return at;

	at += sysfs_emit_at(buf, at, "%s%s_%s", bms_fault_info[fault].name,
			    bms_limit_field_suffix[field],
			    field == BMS_LIMIT_DELAY ? "us" : units[bms_fault_info[fault].subject]);

	return bms_emit_setting(buf, at, tree,
				bms_limit_get(&pack->limits.chip.limits[fault], field), effective,
				pack->limits.enforced & BIT(fault));
}

ssize_t bms_settings_show(struct bms_pack *pack, char *buf)
{
	unsigned int cells = pack->bms.chip.cell_count;
	unsigned int chip_cells, fault, field;
	int at;

	guard(spinlock)(&pack->snapshot_lock);

	chip_cells = pack->limits.chip.cell_count;
	at = sysfs_emit(buf, "cell_count");
	at = bms_emit_setting(buf, at, cells, chip_cells ? (s64)chip_cells : BMS_UNKNOWN,
			      max(cells, chip_cells), chip_cells < cells);

	for (fault = 0; fault < BMS_LIMIT_COUNT; fault++)
		for (field = 0; field < BMS_LIMIT_FIELD_COUNT; field++)
			at = bms_emit_limit(pack, buf, at, fault, field);

	return at;
}
