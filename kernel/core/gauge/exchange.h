/* SPDX-License-Identifier: GPL-2.0-only */
/* What goes into the fuel gauge, and what comes out. */
#ifndef BMS_GAUGE_EXCHANGE_H
#define BMS_GAUGE_EXCHANGE_H

#include <linux/types.h>

/**
 * struct bms_gauge_input - one calibrated sample in which every cell is known
 * @elapsed_ms: since the previous input, suspend included; 0 for the first
 * @after_gap: the current was not watched during @elapsed_ms
 * @cell_uv: &bms_chip.cell_count voltages
 * @current_ua: positive when charging, without a dead band; BMS_UNKNOWN if there is no sensor
 * @temp_mc: the mean of the working sensors, or BMS_UNKNOWN
 * @direction: as status shows it: 1 charging, -1 discharging, 0 at rest
 * @open_wire: the chip reports one
 * @charger_done: a charger that is linked to the pack says that it has finished
 * @overvoltage_uv: the effective trip voltage of a cell, or BMS_UNKNOWN
 * @undervoltage_uv: likewise
 */
struct bms_gauge_input {
	u32 elapsed_ms;
	bool after_gap;
	const s32 *cell_uv;
	s32 current_ua;
	s32 temp_mc;
	int direction;
	bool open_wire;
	bool charger_done;
	s32 overvoltage_uv;
	s32 undervoltage_uv;
};

/**
 * struct bms_gauge_report - the power_supply properties of the same names
 * @full: status is Full
 * @capacity_percent: what can still be used
 * @error_margin_percent: of @capacity_percent
 * @soc_ppm: the charge in the pack, usable or not
 * @charge_now_uah: charge_now
 * @charge_full_uah: charge_full
 * @charge_counter_uah: charge_counter
 * @cycle_count: cycle_count
 * @time_to_empty_s: 0 unless discharging
 * @time_to_full_s: 0 unless charging
 * @health_ppm: the full charge at 25 C and C/5, over the design capacity
 * @health_margin_ppm: two standard deviations of that
 * @resistance_uohm: of the whole pack at 25 C and half charge, ten seconds into a load of 1C
 * @resistance_margin_uohm: two standard deviations of that
 *
 * The last four are BMS_UNKNOWN until they have been learned.
 */
struct bms_gauge_report {
	bool full;
	s32 capacity_percent;
	s32 error_margin_percent;
	s32 soc_ppm;
	s32 charge_now_uah;
	s32 charge_full_uah;
	s32 charge_counter_uah;
	s32 cycle_count;
	s32 time_to_empty_s;
	s32 time_to_full_s;
	s32 health_ppm;
	s32 health_margin_ppm;
	s32 resistance_uohm;
	s32 resistance_margin_uohm;
};

#endif /* BMS_GAUGE_EXCHANGE_H */
