/* SPDX-License-Identifier: GPL-2.0-only */
/* Which way the current flows, by three measures that serve different ends. */
#ifndef BMS_POLICY_FLOW_H
#define BMS_POLICY_FLOW_H

#include <linux/ktime.h>

#include "core/types.h"

/**
 * struct bms_flow_bands - the currents that count, as magnitudes
 * @rest_ua: beyond this the status follows within a second
 * @creep_ua: beyond this it follows the mean of some minutes; 0 for never
 * @clear_ua: beyond this no error of the converter's zero can be the cause
 */
struct bms_flow_bands {
	s32 rest_ua;
	s32 creep_ua;
	s32 clear_ua;
};

/* A direction is 1 for charging, -1 for discharging and 0 for neither. */
struct bms_flow {
	struct bms_flow_bands bands;
	int direction;			/* beyond rest_ua */
	int creep;			/* beyond creep_ua, while there is no direction */
	int clear;			/* beyond clear_ua */
	bool heavy;			/* clear, and too much for a body diode */
	int candidate;
	ktime_t direction_since;
	ktime_t candidate_since;
	ktime_t updated;
	s32 average_ua;
	s64 long_mean_na;
	s32 shown_ua;			/* 0 at rest, or BMS_UNKNOWN */
	s32 shown_average_ua;		/* likewise */
};

void bms_flow_update(struct bms_flow *flow, s32 current_ua, unsigned int conducting, ktime_t now);

/* The direction that users see. */
static inline int bms_flow_status(const struct bms_flow *flow)
{
	return flow->direction ?: flow->creep;
}

#endif /* BMS_POLICY_FLOW_H */
