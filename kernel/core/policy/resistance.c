// SPDX-License-Identifier: GPL-2.0-only
#include <linux/math.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "resistance.h"

/* The cells and the current are not converted together, so both ends of a step must be steady. */
#define BMS_STEADY_MS		700
#define BMS_STEP_MAX_MS		5000

/* Times the clear current. A smaller step is lost in noise, and a smaller current harmless. */
#define BMS_STEP_FACTOR		3

static void bms_resistances_learn(struct bms_resistances *cells, const s32 *cell_uv,
				  unsigned int count, s64 step_ua)
{
	s32 least_uohm = S32_MAX;
	unsigned int i;

	for (i = 0; i < count; i++) {
		s64 uohm = div64_s64(((s64)cell_uv[i] - cells->steady_uv[i]) * 1000000, step_ua);

		cells->excess_uohm[i] = clamp_t(s64, uohm, 0, S32_MAX);
		least_uohm = min(least_uohm, cells->excess_uohm[i]);
	}

	for (i = 0; i < count; i++)
		cells->excess_uohm[i] -= least_uohm;
	cells->learned = true;
}

void bms_resistances_update(struct bms_resistances *cells, const struct bms_readings *readings,
			    s32 clear_ua, ktime_t now)
{
	unsigned int count = bms_measured_cells(readings->chip);
	s64 current_ua = readings->current_ua;
	s64 step_ua = current_ua - cells->steady_ua;

	if (current_ua == BMS_UNKNOWN || readings->voltage_uv == BMS_UNKNOWN)
		return;

	if (!cells->previous_since || abs(current_ua - cells->previous_ua) > clear_ua / 2) {
		cells->previous_ua = current_ua;
		cells->previous_since = now;
	}
	if (ktime_ms_delta(now, cells->previous_since) < BMS_STEADY_MS)
		return;

	if (cells->steady_at && ktime_ms_delta(now, cells->steady_at) <= BMS_STEP_MAX_MS &&
	    abs(step_ua) > (s64)clear_ua * BMS_STEP_FACTOR)
		bms_resistances_learn(cells, readings->values, count, step_ua);

	cells->steady_ua = current_ua;
	cells->steady_at = now;
	memcpy(cells->steady_uv, readings->values, count * sizeof(s32));
}

/*
 * Fills @cell_uv with what the cells would read if all had the same resistance.
 * Return: false if the current is too large or too new for that to be known.
 */
bool bms_resistances_remove(const struct bms_resistances *cells,
			    const struct bms_readings *readings, s32 clear_ua, s32 *cell_uv)
{
	s64 current_ua = readings->current_ua == BMS_UNKNOWN ? 0 : readings->current_ua;
	unsigned int i, count = bms_measured_cells(readings->chip);

	for (i = 0; i < count; i++)
		cell_uv[i] = clamp_t(s64, readings->values[i] -
				     div_s64(cells->excess_uohm[i] * current_ua, 1000000),
				     0, S32_MAX);

	return abs(current_ua) <= (s64)clear_ua * BMS_STEP_FACTOR ||
	       (cells->learned && cells->steady_at >= cells->previous_since);
}
