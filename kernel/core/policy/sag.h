/* SPDX-License-Identifier: GPL-2.0-only */
/* How far the worst cell's voltage moves with the current, as the last seconds show it. */
#ifndef BMS_POLICY_SAG_H
#define BMS_POLICY_SAG_H

#include <linux/ktime.h>

#include "core/types.h"

#define BMS_SAG_POINTS		8

/* The cells and the current of one sample may have been converted this far apart. */
#define BMS_SAG_SKEW_MS		480

struct bms_sag_point {
	ktime_t at;
	s32 current_ua;
	s32 lowest_uv;
	s32 highest_uv;
};

struct bms_sag {
	s32 assumed_uohm;	/* of a cell at 25 C, until a step of the current shows better */
	s32 learned_uohm;	/* likewise at 25 C; 0 before that */
	unsigned int count;
	struct bms_sag_point points[BMS_SAG_POINTS];	/* the newest first */
};

void bms_sag_update(struct bms_sag *sag, const struct bms_sag_point *point, s32 temp_mc,
		    s32 clear_ua);
void bms_sag_note_gap(struct bms_sag *sag);
s32 bms_sag_uohm(const struct bms_sag *sag, s32 temp_mc);

#endif /* BMS_POLICY_SAG_H */
