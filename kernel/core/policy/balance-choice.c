// SPDX-License-Identifier: GPL-2.0-only
#include <linux/kernel.h>
#include <linux/math64.h>
#include <linux/minmax.h>

#include "balance-choice.h"

/* A bleeding cell sags, which alone must not stop it. */
#define BMS_BALANCE_SAG_UV		10000

#define BMS_SENSE_WIRE_SHIFT_UV		50000
#define BMS_SENSE_WIRE_MATCH_DIVISOR	5

/**
 * bms_balance_choose() - update the set of cells that should bleed
 * @policy: the thresholds
 * @cell_uv: the cells' voltages
 * @evened_uv: the same as if their resistances were equal, for the spread
 * @count: number of cells
 * @chosen: the last choice, replaced by the new one
 */
void bms_balance_choose(const struct bms_balance_policy *policy, const s32 *cell_uv,
			const s32 *evened_uv, unsigned int count, bool *chosen)
{
	s32 lowest_uv = evened_uv[0];
	unsigned int i;

	for (i = 1; i < count; i++)
		lowest_uv = min(lowest_uv, evened_uv[i]);

	for (i = 0; i < count; i++) {
		s64 excess_uv = (s64)evened_uv[i] - lowest_uv;

		if (cell_uv[i] < policy->floor_uv)
			chosen[i] = false;
		else if (chosen[i])
			chosen[i] = excess_uv > policy->stop_spread_uv &&
				    cell_uv[i] >= policy->start_uv - BMS_BALANCE_SAG_UV;
		else
			chosen[i] = excess_uv > policy->spread_uv && cell_uv[i] >= policy->start_uv;
	}
}

/**
 * bms_balance_take_turns() - break up runs of neighbours that are too long for the chip
 * @chosen: the cells that should bleed, reduced to those that may
 * @count: number of cells
 * @max_adjacent: the longest run allowed; 0 for any
 * @turn: over @max_adjacent + 1 consecutive values, each cell of a long run rests once
 */
void bms_balance_take_turns(bool *chosen, unsigned int count, unsigned int max_adjacent,
			    unsigned int turn)
{
	unsigned int period = max_adjacent + 1;
	unsigned int first, end, i;

	if (!max_adjacent)
		return;

	for (first = 0; first < count; first = end + 1) {
		for (end = first; end < count && chosen[end];)
			end++;
		if (end - first <= max_adjacent)
			continue;
		for (i = first + turn % period; i < end; i += period)
			chosen[i] = false;
	}
}

/**
 * bms_find_bad_sense_wire() - look for one cell up and its neighbour down by as much
 * @cell_uv: the cells' voltages
 * @count: number of cells
 *
 * Return: N if the wire between cells N and N + 1 looks loose, otherwise 0.
 */
unsigned int bms_find_bad_sense_wire(const s32 *cell_uv, unsigned int count)
{
	s64 mean_uv = 0;
	unsigned int i;

	/* Any two cells lie evenly about their mean. */
	if (count < 3)
		return 0;

	for (i = 0; i < count; i++)
		mean_uv += cell_uv[i];
	mean_uv = div_s64(mean_uv, count);

	for (i = 1; i < count; i++) {
		s64 up_uv = max(cell_uv[i - 1], cell_uv[i]) - mean_uv;
		s64 down_uv = mean_uv - min(cell_uv[i - 1], cell_uv[i]);
		s64 smaller_uv = min(up_uv, down_uv);
		s64 mismatch_uv = max(up_uv, down_uv) - smaller_uv;

		if (smaller_uv >= BMS_SENSE_WIRE_SHIFT_UV &&
		    mismatch_uv * BMS_SENSE_WIRE_MATCH_DIVISOR <= smaller_uv)
			return i;
	}

	return 0;
}
