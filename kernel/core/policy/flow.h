/* SPDX-License-Identifier: GPL-2.0-only */
/* Whether the pack is charging, discharging or at rest. */
#ifndef BMS_POLICY_FLOW_H
#define BMS_POLICY_FLOW_H

#include <linux/ktime.h>

#include "core/types.h"

struct bms_flow {
	s32 rest_ua;
	int direction;			/* 1 charging, -1 discharging, 0 at rest */
	int candidate;
	ktime_t direction_since;
	ktime_t candidate_since;
	ktime_t updated;
	s32 average_ua;
	s32 shown_ua;			/* 0 at rest, or BMS_UNKNOWN */
	s32 shown_average_ua;		/* likewise */
};

void bms_flow_update(struct bms_flow *flow, s32 current_ua, ktime_t now);

#endif /* BMS_POLICY_FLOW_H */
