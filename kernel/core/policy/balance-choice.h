/* SPDX-License-Identifier: GPL-2.0-only */
/* Which cells to bleed. */
#ifndef BMS_BALANCE_CHOICE_H
#define BMS_BALANCE_CHOICE_H

#include <linux/types.h>

/**
 * struct bms_balance_policy - when a cell bleeds
 * @floor_uv: never below this voltage, even by hand
 * @start_uv: automatically only from this voltage
 * @spread_uv: it starts this far above the lowest cell
 * @stop_spread_uv: and ends this far above it
 * @max_temp_mc: nothing bleeds above this temperature
 */
struct bms_balance_policy {
	s32 floor_uv;
	s32 start_uv;
	s32 spread_uv;
	s32 stop_spread_uv;
	s32 max_temp_mc;
};

void bms_balance_choose(const struct bms_balance_policy *policy, const s32 *cell_uv,
			const s32 *evened_uv, unsigned int count, bool *chosen);
void bms_balance_take_turns(bool *chosen, unsigned int count, unsigned int max_adjacent,
			    unsigned int turn);
unsigned int bms_find_bad_sense_wire(const s32 *cell_uv, unsigned int count);

#endif /* BMS_BALANCE_CHOICE_H */
