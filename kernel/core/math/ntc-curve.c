// SPDX-License-Identifier: GPL-2.0-only
/*
 * A thermistor's curve from its datasheet. The logarithm of the resistance is close to linear in
 * 1 / T, so that is how points are joined.
 */
#include <linux/bitops.h>
#include <linux/math64.h>

#include "ntc.h"

#define BMS_LOG_BITS		20
#define BMS_LOG2_E		1512775		/* in those bits */
#define BMS_NTC_NOMINAL_C	25
#define BMS_NTC_MAX_OHM_BITS	28
#define BMS_NTC_POINT_MIN_C	(-100)
#define BMS_NTC_POINT_MAX_C	300

/* Each squaring of the mantissa gives one more bit. */
static s64 bms_log2(u32 number)
{
	unsigned int whole = fls(number) - 1, bit;
	u64 mantissa = (u64)number << (31 - whole);
	s64 log = whole;

	for (bit = 0; bit < BMS_LOG_BITS; bit++) {
		mantissa = mantissa * mantissa >> 31;
		log = 2 * log + (s64)(mantissa >> 32);
		mantissa >>= mantissa >> 32;
	}

	return log;
}

/* The nearest whole number, or 0 if that is out of range. */
static u32 bms_exp2(s64 log)
{
	u32 twice = 0, bit;

	if (log >= (s64)BMS_NTC_MAX_OHM_BITS << BMS_LOG_BITS)
		return 0;

	for (bit = 1U << BMS_NTC_MAX_OHM_BITS; bit; bit >>= 1)
		if (bms_log2(twice | bit) < log + (1 << BMS_LOG_BITS))
			twice |= bit;

	return (twice + 1) / 2;
}

/* In billionths of 1 / K. */
static s32 bms_coldness(s32 temp_c)
{
	return (s32)div_s64(100000000000LL, temp_c * 100 + 27315);
}

static s32 bms_ntc_step_c(unsigned int step)
{
	return (BMS_NTC_MIN_MC + (s32)step * BMS_NTC_STEP_MC) / 1000;
}

static bool bms_ntc_falls(const struct bms_ntc *ntc)
{
	unsigned int step;

	for (step = 1; step < BMS_NTC_STEPS; step++)
		if (!ntc->ohm[step] || ntc->ohm[step] >= ntc->ohm[step - 1])
			return false;

	return true;
}

bool bms_ntc_from_beta(struct bms_ntc *ntc, u32 nominal_ohm, u32 beta)
{
	unsigned int step;

	for (step = 0; step < BMS_NTC_STEPS; step++) {
		s64 colder = bms_coldness(bms_ntc_step_c(step)) - bms_coldness(BMS_NTC_NOMINAL_C);

		ntc->ohm[step] = bms_exp2(bms_log2(nominal_ohm) +
					  div_s64(colder * beta * BMS_LOG2_E, 1000000000));
	}

	return bms_ntc_falls(ntc);
}

/* Beyond the first and the last of @points, the nearest two are carried on. */
bool bms_ntc_from_points(struct bms_ntc *ntc, const struct bms_ntc_point *points,
			 unsigned int count)
{
	const struct bms_ntc_point *cold = points;
	unsigned int i;

	if (count < 2)
		return false;

	for (i = 0; i < count; i++)
		if (points[i].temp_c < BMS_NTC_POINT_MIN_C ||
		    points[i].temp_c > BMS_NTC_POINT_MAX_C || !points[i].ohm ||
		    (i && (points[i].temp_c <= points[i - 1].temp_c ||
			   points[i].ohm >= points[i - 1].ohm)))
			return false;

	for (i = 0; i < BMS_NTC_STEPS; i++) {
		s32 temp_c = bms_ntc_step_c(i);
		s32 span, part;
		s64 log;

		while (cold + 2 < points + count && cold[1].temp_c <= temp_c)
			cold++;

		span = bms_coldness(cold[1].temp_c) - bms_coldness(cold->temp_c);
		part = bms_coldness(temp_c) - bms_coldness(cold->temp_c);
		log = bms_log2(cold->ohm);
		ntc->ohm[i] = bms_exp2(log + div_s64((bms_log2(cold[1].ohm) - log) * part, span));
	}

	return bms_ntc_falls(ntc);
}
