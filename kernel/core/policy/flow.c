// SPDX-License-Identifier: GPL-2.0-only
/*
 * UPower takes any negative current for a discharge, and each change of status costs a uevent, so
 * noise must show in neither.
 */
#include <linux/math.h>
#include <linux/math64.h>
#include <linux/minmax.h>

#include "flow.h"

#define BMS_FLOW_SETTLE_MS	1000
#define BMS_FLOW_PROMPT_FACTOR	5	/* times the rest current: no need to wait */
#define BMS_FLOW_AVERAGE_MS	30000
#define BMS_FLOW_LONG_MEAN_MS	120000

/* A watt in a body diode, which a FET stands without a heat sink */
#define BMS_FLOW_HEAVY_UA	1400000

/* A direction begins beyond @begin_ua, and lasts down to @end_ua. */
static int bms_flow_beyond(int direction, s32 current_ua, s32 begin_ua, s32 end_ua)
{
	if (abs(current_ua) > begin_ua)
		return current_ua > 0 ? 1 : -1;

	return current_ua * direction > end_ua ? direction : 0;
}

static void bms_flow_follow(struct bms_flow *flow, s32 current_ua, ktime_t now)
{
	s32 rest_ua = flow->bands.rest_ua;
	int indicated = bms_flow_beyond(flow->direction, current_ua, rest_ua, rest_ua / 2);

	if (indicated != flow->candidate) {
		flow->candidate = indicated;
		flow->candidate_since = now;
	}

	if (indicated != flow->direction &&
	    (abs(current_ua) / BMS_FLOW_PROMPT_FACTOR > rest_ua ||
	     ktime_ms_delta(now, flow->candidate_since) >= BMS_FLOW_SETTLE_MS)) {
		flow->direction = indicated;
		flow->direction_since = now;
	}
}

/* A computer that idles draws less than the noise, and still empties the pack. */
static void bms_flow_follow_creep(struct bms_flow *flow, s32 current_ua, s64 elapsed_ms)
{
	s32 creep_ua = flow->bands.creep_ua;

	if (flow->clear || !creep_ua)
		flow->long_mean_na = 0;
	else
		flow->long_mean_na += div_s64((current_ua * 1000LL - flow->long_mean_na) *
					      min_t(s64, elapsed_ms, BMS_FLOW_SETTLE_MS),
					      BMS_FLOW_LONG_MEAN_MS);

	flow->creep = bms_flow_beyond(flow->creep, div_s64(flow->long_mean_na, 1000), creep_ua,
				      creep_ua / 2);
}

/* Short of a clear current, what a FET is blocking can only be the converter's error. */
static s32 bms_flow_possible(const struct bms_flow *flow, s32 current_ua, unsigned int conducting)
{
	unsigned int paths = current_ua > 0 ? BMS_FET_CHARGE | BMS_FET_PRECHARGE :
					      BMS_FET_DISCHARGE | BMS_FET_PREDISCHARGE;

	return flow->clear || (conducting & paths) ? current_ua : 0;
}

static s32 bms_flow_shown(const struct bms_flow *flow, s32 current_ua)
{
	if (!flow->direction)
		return flow->creep ? div_s64(flow->long_mean_na, 1000) : 0;

	return current_ua * flow->direction > 0 ? current_ua : 0;
}

/* @conducting has the BMS_FET_* that conduct, or that may. */
void bms_flow_update(struct bms_flow *flow, s32 current_ua, unsigned int conducting, ktime_t now)
{
	s64 elapsed_ms = ktime_ms_delta(now, flow->updated);
	s32 clear_ua = flow->bands.clear_ua;
	s64 window_ms;

	if (current_ua == BMS_UNKNOWN) {
		*flow = (struct bms_flow) {
			.bands = flow->bands,
			.direction_since = now,
			.shown_ua = BMS_UNKNOWN,
			.shown_average_ua = BMS_UNKNOWN,
		};
		return;
	}

	flow->clear = bms_flow_beyond(flow->clear, current_ua, clear_ua, clear_ua / 10 * 7);
	flow->heavy = flow->clear && abs(current_ua) >
		      (flow->heavy ? BMS_FLOW_HEAVY_UA / 10 * 7 : BMS_FLOW_HEAVY_UA);
	current_ua = bms_flow_possible(flow, current_ua, conducting);
	bms_flow_follow(flow, current_ua, now);
	bms_flow_follow_creep(flow, current_ua, elapsed_ms);

	/* The average starts afresh with each direction, once the converter has settled. */
	window_ms = min_t(s64, ktime_ms_delta(now, flow->direction_since) - BMS_FLOW_SETTLE_MS,
			  BMS_FLOW_AVERAGE_MS);
	if (window_ms <= elapsed_ms)
		flow->average_ua = current_ua;
	else
		flow->average_ua += div_s64(((s64)current_ua - flow->average_ua) * elapsed_ms,
					    window_ms);
	flow->updated = now;

	flow->shown_ua = bms_flow_shown(flow, current_ua);
	flow->shown_average_ua = bms_flow_shown(flow, flow->average_ua);
}
