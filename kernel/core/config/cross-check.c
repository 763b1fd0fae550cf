// SPDX-License-Identifier: GPL-2.0-only
#include <linux/power_supply.h>
#include <linux/property.h>
#include <linux/string.h>

#include "core/policy/settings.h"
#include "cross-check.h"
#include "thresholds.h"

/* Two cells in series are never designed for less. */
#define BMS_ONE_CELL_MAX_UV	4600000

struct bms_window {
	s32 min_uv;
	s32 max_uv;
};

/* Where one cell's voltages can lie, with room for cautious and for daring designs. */
struct bms_cell_kind {
	const char *name;
	struct bms_window empty;
	struct bms_window full;
};

static const struct bms_cell_kind bms_lfp_cell = {
	"LFP", { 1800000, 3200000 }, { 3350000, 3950000 },
};

static const struct bms_cell_kind bms_nmc_cell = {
	"NMC or NCA", { 2350000, 3700000 }, { 3880000, 4600000 },
};

static const struct bms_cell_kind bms_any_cell = {
	"any", { 1000000, 5000000 }, { 1000000, 5000000 },
};

static bool bms_is_within(const struct bms_window *window, s64 uv)
{
	return uv >= window->min_uv && uv <= window->max_uv;
}

static bool bms_names_chemistry(const struct bms *bms, const char *name)
{
	return device_property_match_string(bms->dev, "cell-chemistry", name) >= 0;
}

/* As the gauge sees it. A fitted model may be of any cell, and without a gauge none is assumed. */
static const struct bms_cell_kind *bms_cell_kind(const struct bms *bms,
						 const struct bms_battery *battery)
{
	if (device_property_present(bms->dev, "cell-chemistry"))
		return bms_names_chemistry(bms, "lfp") ? &bms_lfp_cell : &bms_nmc_cell;
	if (battery->technology == POWER_SUPPLY_TECHNOLOGY_LiFe)
		return &bms_lfp_cell;
	if (device_property_present(bms->dev, "cell-model") || battery->capacity_uah == BMS_UNKNOWN)
		return &bms_any_cell;

	return &bms_nmc_cell;
}

static void bms_check_chemistry(struct bms *bms, const struct bms_battery *battery)
{
	bool battery_lfp = battery->technology == POWER_SUPPLY_TECHNOLOGY_LiFe;
	bool lfp = bms_names_chemistry(bms, "lfp");

	if (battery->technology == POWER_SUPPLY_TECHNOLOGY_UNKNOWN &&
	    fwnode_property_present(battery->node, "device-chemistry"))
		bms_remark(&bms->remarks, BMS_MISSPELT, battery->node,
			   "device-chemistry is ignored: it must be lithium-ion, or that with -polymer, -iron-phosphate or -manganese-oxide");

	/* Plain lithium-ion stands for them all. */
	if (device_property_present(bms->dev, "cell-chemistry") &&
	    battery->technology != POWER_SUPPLY_TECHNOLOGY_UNKNOWN &&
	    battery->technology != POWER_SUPPLY_TECHNOLOGY_LION && lfp != battery_lfp)
		bms_remark(&bms->remarks, BMS_CONFLICT, dev_fwnode(bms->dev),
			   "cell-chemistry contradicts the battery's device-chemistry");
}

/* A wrong one would have the gauge call a half-empty pack full. */
static void bms_check_pack_voltage(struct bms *bms, const struct bms_battery *battery,
				   const char *name, bool full, s32 *pack_uv)
{
	const struct bms_cell_kind *kind = bms_cell_kind(bms, battery);
	const struct bms_window *window = full ? &kind->full : &kind->empty;
	s32 cells = bms->chip.cell_count;

	if (*pack_uv == BMS_UNKNOWN)
		return;

	if (cells > 1 && *pack_uv < BMS_ONE_CELL_MAX_UV && bms_is_within(window, *pack_uv)) {
		bms_remark(&bms->remarks, BMS_CONFLICT, battery->node,
			   "%s is %d, one cell's, but the node describes all %d: taking %d", name,
			   *pack_uv, cells, *pack_uv * cells);
		*pack_uv *= cells;
	} else if (!bms_is_within(window, *pack_uv / cells)) {
		bms_remark(&bms->remarks, BMS_CONFLICT, battery->node,
			   "%s is ignored: %d is %d for each of %d cells, outside %d to %d for %s cells. Check cell-count and device-chemistry",
			   name, *pack_uv, *pack_uv / cells, cells, window->min_uv, window->max_uv,
			   kind->name);
		*pack_uv = BMS_UNKNOWN;
	}
}

static void bms_check_capacity(struct bms *bms, const struct bms_battery *battery)
{
	u32 taper_ua = 0;

	fwnode_property_read_u32(battery->node, "charge-term-current-microamp", &taper_ua);
	if (battery->capacity_uah != BMS_UNKNOWN && taper_ua > battery->capacity_uah)
		bms_remark(&bms->remarks, BMS_CONFLICT, battery->node,
			   "charge-term-current-microamp is %u, which would fill charge-full-design-microamp-hours of %d within an hour: check the units",
			   taper_ua, battery->capacity_uah);

	if (battery->capacity_uah == BMS_UNKNOWN &&
	    fwnode_property_present(battery->node, "energy-full-design-microwatt-hours"))
		bms_remark(&bms->remarks, BMS_UNUSED, battery->node,
			   "energy-full-design-microwatt-hours gives no gauge: that needs charge-full-design-microamp-hours");
}

/*
 * The battery's own limit fills in for one that the pack's node lacks. Against a looser one it wins
 * only if it stops the charge, as the discharge FET may feed the computer.
 */
static void bms_honour_limit(struct bms *bms, struct bms_config *config, const char *source,
			     enum bms_fault fault, s64 trip)
{
	const struct bms_fault_info *info = &bms_fault_info[fault];
	bool can = (bms->chip.fets_switchable & info->fet) &&
		   (info->subject == BMS_CELL || bms->chip.temp_count);
	struct bms_limit *limit = &config->limits[fault];
	char name[BMS_PROPERTY_NAME_SIZE];

	config->battery_limits[fault] = (struct bms_battery_limit) { source, trip };
	if (limit->trip == BMS_UNKNOWN) {
		if (can)
			limit->trip = trip;
		return;
	}

	if (!bms_stricter(fault, BMS_LIMIT_TRIP, trip, limit->trip))
		return;

	can = can && info->fet == BMS_FET_CHARGE;
	bms_limit_property(name, fault, BMS_LIMIT_TRIP);
	bms_remark(&bms->remarks, BMS_CONFLICT, config->battery.node,
		   "%s allows %lld, but the pack's %s is %lld: %s", source,
		   bms_limit_in_tree_unit(fault, BMS_LIMIT_TRIP, trip), name,
		   bms_limit_in_tree_unit(fault, BMS_LIMIT_TRIP, limit->trip),
		   can ? "the driver enforces the battery's" : "the battery's is not enforced");
	if (can)
		limit->trip = trip;
}

static void bms_honour_limits(struct bms *bms, struct bms_config *config)
{
	const struct bms_battery *battery = &config->battery;
	unsigned int fault;

	memcpy(config->limits, bms->tree_limits, sizeof(config->limits));

	if (battery->overvoltage_uv != BMS_UNKNOWN)
		bms_honour_limit(bms, config, "over-voltage-threshold-microvolt",
				 BMS_FAULT_OVERVOLTAGE,
				 battery->overvoltage_uv / (s32)bms->chip.cell_count);

	for (fault = 0; fault < BMS_LIMIT_COUNT; fault++)
		if (bms_fault_info[fault].subject == BMS_TEMP &&
		    battery->operating_c[0] != BMS_UNKNOWN)
			bms_honour_limit(bms, config, "operating-range-celsius", fault,
					 battery->operating_c[bms_fault_info[fault].sense > 0] *
					 1000);
}

static void bms_check_thermistors(struct bms *bms)
{
	char name[BMS_PROPERTY_NAME_SIZE];
	unsigned int fault;

	for (fault = 0; fault < BMS_LIMIT_COUNT && !bms->chip.temp_count; fault++) {
		if (bms_fault_info[fault].subject != BMS_TEMP ||
		    bms->tree_limits[fault].trip == BMS_UNKNOWN)
			continue;

		bms_limit_property(name, fault, BMS_LIMIT_TRIP);
		bms_remark(&bms->remarks, BMS_UNUSED, dev_fwnode(bms->dev),
			   "%s is given, but no thermistor is, so the driver watches no temperature",
			   name);
		return;
	}
}

void bms_cross_check(struct bms *bms, struct bms_config *config)
{
	struct bms_battery *battery = &config->battery;

	bms_check_chemistry(bms, battery);
	bms_check_pack_voltage(bms, battery, "voltage-min-design-microvolt", false,
			       &battery->voltage_min_uv);
	bms_check_pack_voltage(bms, battery, "voltage-max-design-microvolt", true,
			       &battery->voltage_max_uv);
	bms_check_pack_voltage(bms, battery, "constant-charge-voltage-max-microvolt", true,
			       &battery->charge_voltage_uv);
	bms_check_pack_voltage(bms, battery, "over-voltage-threshold-microvolt", true,
			       &battery->overvoltage_uv);
	bms_check_capacity(bms, battery);
	bms_check_thermistors(bms);
	bms_honour_limits(bms, config);
}

/* The one that trips first. The tree's counts even where nothing enforces it, as the intent. */
static s64 bms_first_trip(const struct bms_config *config, const struct bms_settings *chip,
			  enum bms_fault fault)
{
	s64 wanted = config->limits[fault].trip, held = chip->limits[fault].trip;

	return wanted == BMS_UNKNOWN || bms_stricter(fault, BMS_LIMIT_TRIP, held, wanted) ? held :
											     wanted;
}

static void bms_check_reachable(struct bms_remarks *remarks, const struct fwnode_handle *node,
				const char *name, s32 value, s64 trip, unsigned int cells)
{
	if (value != BMS_UNKNOWN && trip != BMS_UNKNOWN && value > trip * cells)
		bms_remark(remarks, BMS_CONFLICT, node,
			   "%s is %d, but the protection stops the charge at %lld", name, value,
			   trip * cells);
}

void bms_cross_check_chip(struct bms_remarks *remarks, const struct bms *bms,
			  const struct bms_config *config, const struct bms_settings *chip)
{
	s64 under_uv = bms_first_trip(config, chip, BMS_FAULT_UNDERVOLTAGE);
	s64 over_uv = bms_first_trip(config, chip, BMS_FAULT_OVERVOLTAGE);
	const struct bms_battery *battery = &config->battery;
	const struct bms_cell_kind *kind = bms_cell_kind(bms, battery);
	unsigned int fault;

	if (kind != &bms_any_cell && over_uv != BMS_UNKNOWN && !bms_is_within(&kind->full, over_uv))
		bms_remark(remarks, BMS_CONFLICT, dev_fwnode(bms->dev),
			   "by device-chemistry or cell-chemistry the cells are %s, but cell-overvoltage-microvolt is %lld, outside %d to %d",
			   kind->name, over_uv, kind->full.min_uv, kind->full.max_uv);
	if (kind != &bms_any_cell && under_uv != BMS_UNKNOWN &&
	    !bms_is_within(&kind->empty, under_uv))
		bms_remark(remarks, BMS_CONFLICT, dev_fwnode(bms->dev),
			   "by device-chemistry or cell-chemistry the cells are %s, but cell-undervoltage-microvolt is %lld, outside %d to %d",
			   kind->name, under_uv, kind->empty.min_uv, kind->empty.max_uv);

	/* What the user wrote, and not the step to which a chip has rounded it. */
	if (bms->tree_limits[BMS_FAULT_OVERVOLTAGE].trip != BMS_UNKNOWN)
		over_uv = bms->tree_limits[BMS_FAULT_OVERVOLTAGE].trip;
	bms_check_reachable(remarks, battery->node, "voltage-max-design-microvolt",
			    battery->voltage_max_uv, over_uv, bms->chip.cell_count);
	bms_check_reachable(remarks, battery->node, "constant-charge-voltage-max-microvolt",
			    battery->charge_voltage_uv, over_uv, bms->chip.cell_count);
	if (config->balance_auto)
		bms_check_reachable(remarks, dev_fwnode(bms->dev), "balance-start-microvolt",
				    config->balance.start_uv, over_uv, 1);

	for (fault = 0; fault < BMS_LIMIT_COUNT; fault++) {
		const struct bms_battery_limit *limit = &config->battery_limits[fault];
		s64 held = chip->limits[fault].trip;

		if (limit->source && config->limits[fault].trip == BMS_UNKNOWN &&
		    (held == BMS_UNKNOWN || bms_stricter(fault, BMS_LIMIT_TRIP, limit->trip, held)))
			bms_remark(remarks, BMS_UNUSED, battery->node,
				   "%s allows %lld, but nothing on this board enforces that as %s",
				   limit->source,
				   bms_limit_in_tree_unit(fault, BMS_LIMIT_TRIP, limit->trip),
				   bms_fault_info[fault].name);
	}
}
