/* SPDX-License-Identifier: GPL-2.0-only */
/* How much more resistance each cell has than the best, from steps of the current. */
#ifndef BMS_POLICY_RESISTANCE_H
#define BMS_POLICY_RESISTANCE_H

#include <linux/ktime.h>

#include "readings.h"

struct bms_resistances {
	bool learned;
	s32 previous_ua;
	ktime_t previous_since;
	s32 steady_ua;
	ktime_t steady_at;			/* 0 until the current has been steady */
	s32 steady_uv[BMS_MAX_CELLS];
	s32 excess_uohm[BMS_MAX_CELLS];
};

void bms_resistances_update(struct bms_resistances *cells, const struct bms_readings *readings,
			    s32 clear_ua, ktime_t now);
bool bms_resistances_remove(const struct bms_resistances *cells,
			    const struct bms_readings *readings, s32 clear_ua, s32 *cell_uv);

#endif /* BMS_POLICY_RESISTANCE_H */
