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
#define BMS_FLOW_CLEAR_FACTOR	5	/* times the rest current: no need to wait */
#define BMS_FLOW_AVERAGE_MS	30000

static int bms_flow_indicated(const struct bms_flow *flow, s32 current_ua)
{
	if (abs(current_ua) > flow->rest_ua)
		return current_ua > 0 ? 1 : -1;

	return current_ua * flow->direction > flow->rest_ua / 2 ? flow->direction : 0;
}

static void bms_flow_follow(struct bms_flow *flow, s32 current_ua, ktime_t now)
{
	int indicated = bms_flow_indicated(flow, current_ua);

	if (indicated != flow->candidate) {
		flow->candidate = indicated;
		flow->candidate_since = now;
	}

	if (indicated != flow->direction &&
	    (abs(current_ua) / BMS_FLOW_CLEAR_FACTOR > flow->rest_ua ||
	     ktime_ms_delta(now, flow->candidate_since) >= BMS_FLOW_SETTLE_MS)) {
		flow->direction = indicated;
		flow->direction_since = now;
	}
}

static s32 bms_flow_shown(const struct bms_flow *flow, s32 current_ua)
{
	return current_ua * flow->direction > 0 ? current_ua : 0;
}

void bms_flow_update(struct bms_flow *flow, s32 current_ua, ktime_t now)
{
	s64 elapsed_ms, window_ms;

	if (current_ua == BMS_UNKNOWN) {
		*flow = (struct bms_flow) {
			.rest_ua = flow->rest_ua,
			.direction_since = now,
			.shown_ua = BMS_UNKNOWN,
			.shown_average_ua = BMS_UNKNOWN,
		};
		return;
	}

	bms_flow_follow(flow, current_ua, now);

	/* The average starts afresh with each direction, once the converter has settled. */
	elapsed_ms = ktime_ms_delta(now, flow->updated);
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
