/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The gauge's arithmetic. Unless its name gives a unit, every s64 in this folder is a real number
 * with 32 fractional bits: charge in percent, voltage in millivolts, current in C (capacities an
 * hour), time in seconds and temperature in degrees Celsius.
 *
 * Results saturate at Q_MAX, so that 31 of them can be added without a check.
 */
#ifndef BMS_GAUGE_FIXED_H
#define BMS_GAUGE_FIXED_H

#include <linux/types.h>

#define Q_SHIFT		32
#define Q_MAX_BITS	58
#define Q_ONE		((s64)1 << Q_SHIFT)
#define Q_MAX		((s64)1 << Q_MAX_BITS)
#define Q(whole)	((whole) * Q_ONE)
/* For constants only: it divides. */
#define Q_MILLI(count)	((count) * Q_ONE / 1000)

s64 bms_q_add(s64 a, s64 b);
s64 bms_q_mul(s64 a, s64 b);
s64 bms_q_div(s64 dividend, s64 divisor);
s64 bms_q_sqrt(s64 value);
s64 bms_q_log(s64 value);
s64 bms_q_decay(s64 time_constants);
s64 bms_q_follow(s64 value, s64 target, s64 seconds, s64 time_constant);
s64 bms_q_from(s32 count, s32 counts_in_one);
s32 bms_q_to(s64 value, s32 counts_in_one);

static inline s64 bms_q_square(s64 value)
{
	return bms_q_mul(value, value);
}

static inline s64 bms_q_hypot(s64 a, s64 b)
{
	return bms_q_sqrt(bms_q_square(a) + bms_q_square(b));
}

#endif /* BMS_GAUGE_FIXED_H */
