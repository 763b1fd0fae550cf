/* SPDX-License-Identifier: GPL-2.0-only */
/* Thermistors' curves. Also compiled on the host. */
#ifndef BMS_NTC_H
#define BMS_NTC_H

#include <linux/types.h>

#define BMS_NTC_MIN_MC	(-50000)
#define BMS_NTC_MAX_MC	110000
#define BMS_NTC_STEP_MC	1000
#define BMS_NTC_STEPS	((BMS_NTC_MAX_MC - BMS_NTC_MIN_MC) / BMS_NTC_STEP_MC + 1)

/* The resistance at each step from BMS_NTC_MIN_MC. It falls with every one. */
struct bms_ntc {
	u32 ohm[BMS_NTC_STEPS];
};

/* A row of a datasheet's table. */
struct bms_ntc_point {
	s32 temp_c;
	u32 ohm;
};

/* 10 kOhm at 25 C. All five chips' datasheets are written for it. */
extern const struct bms_ntc bms_ntc_103at;

bool bms_ntc_temperature(const struct bms_ntc *ntc, u32 ohm, s32 *temp_mc);
s32 bms_ntc_nearest_temperature(const struct bms_ntc *ntc, u32 ohm);
u32 bms_ntc_resistance(const struct bms_ntc *ntc, s32 temp_mc);

/* The temperature at which @ntc meets a chip's fixed threshold, given as for a 103AT. */
static inline s32 bms_ntc_from_103at(const struct bms_ntc *ntc, s32 temp_mc)
{
	return bms_ntc_nearest_temperature(ntc, bms_ntc_resistance(&bms_ntc_103at, temp_mc));
}

/* ntc-curve.c. They return false for numbers that give no falling curve. */
bool bms_ntc_from_beta(struct bms_ntc *ntc, u32 nominal_ohm, u32 beta);
bool bms_ntc_from_points(struct bms_ntc *ntc, const struct bms_ntc_point *points,
			 unsigned int count);

#endif /* BMS_NTC_H */
