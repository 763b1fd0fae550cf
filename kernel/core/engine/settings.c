// SPDX-License-Identifier: GPL-2.0-only
#include <linux/export.h>
#include <linux/string.h>

#include "core/config/cross-check.h"
#include "core/config/thresholds.h"
#include "publish.h"
#include "settings.h"

/**
 * bms_settings_init() - prepare settings in which the chip enforces nothing
 * @settings: to be filled in
 */
void bms_settings_init(struct bms_settings *settings)
{
	unsigned int fault;

	memset(settings, 0, sizeof(*settings));
	for (fault = 0; fault < BMS_LIMIT_COUNT; fault++)
		settings->limits[fault] = (struct bms_limit) {
			BMS_UNKNOWN, BMS_UNKNOWN, BMS_UNKNOWN
		};
}
EXPORT_SYMBOL_NS_GPL(bms_settings_init, "BMS");

static void bms_report_difference(struct bms_pack *pack, enum bms_fault fault,
				  enum bms_limit_field field)
{
	s64 chip = bms_limit_get(&pack->limits.in_force.chip.limits[fault], field);
	s64 tree = bms_limit_get(&pack->bms.tree_limits[fault], field);
	char name[BMS_PROPERTY_NAME_SIZE];
	const char *outcome;

	if (bms_stricter(fault, field, chip, tree))
		outcome = "the chip's is stricter and applies";
	else if (!bms_stricter(fault, field, tree, chip))
		return;
	else if (!bms_stricter(fault, field, tree,
			       bms_limit_get(&pack->limits.in_force.effective[fault], field)))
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
	unsigned int chip_cells = pack->limits.in_force.chip.cell_count;
	struct bms_remarks log = { .dev = pack->bms.dev };
	unsigned int fault, field;

	bms_cross_check_chip(&log, &pack->bms, &pack->config, &pack->limits.in_force.chip);

	if (chip_cells && chip_cells != pack->bms.chip.cell_count)
		dev_warn(pack->bms.dev, "cell-count is %u in the device tree and %u in the chip\n",
			 pack->bms.chip.cell_count, chip_cells);

	for (fault = 0; fault < BMS_LIMIT_COUNT; fault++)
		for (field = 0; field < BMS_LIMIT_FIELD_COUNT; field++)
			bms_report_difference(pack, fault, field);
}

void bms_settings_resolve(struct bms_pack *pack)
{
	const struct bms_limit *effective = pack->limits.in_force.effective;

	bms_limits_resolve(&pack->limits, &pack->bms.chip, pack->config.limits);
	bms_balance_raise_floor(&pack->balance, effective[BMS_FAULT_UNDERVOLTAGE].release);
	bms_publish_thresholds(pack);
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
	bool limits_differ = bms_thresholds_set_chip(&pack->limits.in_force, settings);

	if (limits_differ && pack->life.stage != BMS_LIFE_NEW)
		bms_settings_resolve(pack);
	bms_publish_thresholds(pack);
}
EXPORT_SYMBOL_NS_GPL(bms_set_settings, "BMS");

/**
 * bms_limit_released() - whether a voltage or temperature fault has lost its cause
 * @bms: the pack
 * @fault: one that has a limit
 *
 * Return: true if the last sample has every cell or thermistor known and past the release
 * threshold.
 */
bool bms_limit_released(struct bms *bms, enum bms_fault fault)
{
	struct bms_pack *pack = to_bms_pack(bms);

	return bms_limits_released(&pack->limits, &pack->readings, fault);
}
EXPORT_SYMBOL_NS_GPL(bms_limit_released, "BMS");
