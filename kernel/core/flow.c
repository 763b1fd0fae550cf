// SPDX-License-Identifier: GPL-2.0-only
/*
 * Whether the pack is charging, discharging or at rest. UPower takes any negative current for a
 * discharge, and each change of status costs a uevent, so noise must show in neither.
 */
#include <linux/math64.h>
#include <linux/minmax.h>

#include "pack.h"

#define BMS_FLOW_SETTLE_MS	1000
#define BMS_FLOW_CLEAR_FACTOR	5	/* times the rest current: no need to wait */
#define BMS_FLOW_AVERAGE_MS	30000

static int bms_flow_indicated(struct bms_pack *pack, s32 current_ua)
{
	s32 rest_ua = pack->rest_current_ua;
	int direction = pack->flow.direction;

	if (abs(current_ua) > rest_ua)
		return current_ua > 0 ? 1 : -1;

	return current_ua * direction > rest_ua / 2 ? direction : 0;
}

static void bms_flow_follow(struct bms_pack *pack, s32 current_ua, ktime_t now)
{
	int indicated = bms_flow_indicated(pack, current_ua);
	struct bms_flow *flow = &pack->flow;

	if (indicated != flow->candidate) {
		flow->candidate = indicated;
		flow->candidate_since = now;
	}

	if (indicated != flow->direction &&
	    (abs(current_ua) / BMS_FLOW_CLEAR_FACTOR > pack->rest_current_ua ||
	     ktime_ms_delta(now, flow->candidate_since) >= BMS_FLOW_SETTLE_MS)) {
		flow->direction = indicated;
		flow->direction_since = now;
	}
}

static s32 bms_flow_shown(const struct bms_flow *flow, s32 current_ua)
{
	return current_ua * flow->direction > 0 ? current_ua : 0;
}

void bms_flow_update(struct bms_pack *pack, ktime_t now)
{
	struct bms_flow *flow = &pack->flow;
	s64 elapsed_ms, window_ms;
	s32 current_ua;

	current_ua = pack->bms.chip.current_count ? bms_subject_values(pack, BMS_CURRENT)[0] :
						    BMS_UNKNOWN;
	if (current_ua == BMS_UNKNOWN) {
		*flow = (struct bms_flow) { .direction_since = now };
		pack->next.current_ua = BMS_UNKNOWN;
		pack->next.current_average_ua = BMS_UNKNOWN;
		return;
	}

	bms_flow_follow(pack, current_ua, now);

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

	pack->next.current_ua = bms_flow_shown(flow, current_ua);
	pack->next.current_average_ua = bms_flow_shown(flow, flow->average_ua);
}
