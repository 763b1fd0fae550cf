// SPDX-License-Identifier: GPL-2.0-only
#include <linux/kernel.h>
#include <linux/math.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "sag.h"

#define BMS_SAG_SPACING_MS	(BMS_SAG_SKEW_MS / 2)
#define BMS_SAG_MAX_GAP_MS	3000

/* A step is this many times the clear current, and moves a cell by more than its noise. */
#define BMS_SAG_STEP_FACTOR	3
#define BMS_SAG_STEP_UV		8000

/* Before a step and after it, nothing moves by more than this part of it. */
#define BMS_SAG_CALM_DIVISOR	6
#define BMS_SAG_CALM_POINTS	3

/* What is further than this from the assumed resistance had another cause. */
#define BMS_SAG_DOUBT_FACTOR	16

/* In ten seconds a cell sags by a quarter more than in the first. */
#define BMS_SAG_TEN_S_PERCENT	125

#define BMS_COLD_FIRST_MC	(-40000)
#define BMS_COLD_STEP_MC	10000

/* A cell's resistance against that at 25 C, by Arrhenius' law with 25 kJ/mol. */
static int bms_cold_percent(s32 temp_mc)
{
	static const s16 percent[] = { 1653, 974, 598, 381, 251, 170, 119, 85, 62, 46, 35 };
	int last = ARRAY_SIZE(percent) - 1;
	int above_mc = clamp(temp_mc, BMS_COLD_FIRST_MC,
			     BMS_COLD_FIRST_MC + last * BMS_COLD_STEP_MC - 1) - BMS_COLD_FIRST_MC;
	int i = above_mc / BMS_COLD_STEP_MC;

	return percent[i] +
	       (percent[i + 1] - percent[i]) * (above_mc % BMS_COLD_STEP_MC) / BMS_COLD_STEP_MC;
}

static bool bms_sag_calm(const struct bms_sag_point *points, s64 step_ua, s64 step_uv)
{
	unsigned int i;

	for (i = 1; i < BMS_SAG_CALM_POINTS; i++) {
		s64 moved_ua = abs((s64)points[i].current_ua - points->current_ua);
		s64 moved_uv = abs((s64)points[i].lowest_uv - points->lowest_uv);

		if (moved_ua * BMS_SAG_CALM_DIVISOR > step_ua ||
		    moved_uv * BMS_SAG_CALM_DIVISOR > step_uv)
			return false;
	}

	return true;
}

/* Return: the resistance that a step in the middle of the points shows, or 0. */
static s64 bms_sag_measure_uohm(const struct bms_sag *sag, s32 clear_ua)
{
	const struct bms_sag_point *before = &sag->points[BMS_SAG_POINTS - BMS_SAG_CALM_POINTS];
	const struct bms_sag_point *after = &sag->points[BMS_SAG_CALM_POINTS - 1];
	int sense = after->current_ua > before->current_ua ? 1 : -1;
	s64 step_ua = ((s64)after->current_ua - before->current_ua) * sense;
	s64 step_uv = max(((s64)after->lowest_uv - before->lowest_uv) * sense,
			  ((s64)after->highest_uv - before->highest_uv) * sense);

	if (sag->count < BMS_SAG_POINTS || step_ua <= (s64)clear_ua * BMS_SAG_STEP_FACTOR ||
	    step_uv < BMS_SAG_STEP_UV || !bms_sag_calm(before, step_ua, step_uv) ||
	    !bms_sag_calm(sag->points, step_ua, step_uv))
		return 0;

	return div64_s64(step_uv * 1000000, step_ua);
}

/* A loop that obeys the limits swings if this is low, so it rises at once and falls by halves. */
static void bms_sag_learn(struct bms_sag *sag, s64 measured_uohm, s32 temp_mc)
{
	s64 uohm = div_s64(measured_uohm * 100, bms_cold_percent(temp_mc));

	if (uohm <= sag->assumed_uohm / BMS_SAG_DOUBT_FACTOR ||
	    uohm > min_t(s64, (s64)sag->assumed_uohm * BMS_SAG_DOUBT_FACTOR, S32_MAX))
		return;

	sag->learned_uohm = max(uohm, (uohm + sag->learned_uohm) >> 1);
}

void bms_sag_update(struct bms_sag *sag, const struct bms_sag_point *point, s32 temp_mc,
		    s32 clear_ua)
{
	s64 age_ms = ktime_ms_delta(point->at, sag->points[0].at);

	if (age_ms > BMS_SAG_MAX_GAP_MS)
		bms_sag_note_gap(sag);
	if (sag->count && age_ms < BMS_SAG_SPACING_MS)
		return;

	memmove(sag->points + 1, sag->points, sizeof(sag->points) - sizeof(*point));
	sag->points[0] = *point;
	if (sag->count < BMS_SAG_POINTS)
		sag->count++;

	bms_sag_learn(sag, bms_sag_measure_uohm(sag, clear_ua), temp_mc);
}

void bms_sag_note_gap(struct bms_sag *sag)
{
	sag->count = 0;
}

/* Return: how far the worst cell moves in the ten seconds after a step, for each ampere. */
s32 bms_sag_uohm(const struct bms_sag *sag, s32 temp_mc)
{
	s64 uohm = sag->learned_uohm ?: sag->assumed_uohm;

	return clamp_t(s64, div_s64(uohm * bms_cold_percent(temp_mc) * BMS_SAG_TEN_S_PERCENT,
				    100 * 100), 1, S32_MAX);
}
