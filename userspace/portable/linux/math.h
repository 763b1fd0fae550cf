/* SPDX-License-Identifier: GPL-2.0-only */
/* Rounding, magnitudes and roots. */
#ifndef BMS_PORTABLE_MATH_H
#define BMS_PORTABLE_MATH_H

#include <stdlib.h>

#include <linux/types.h>

/* The kernel's abs() keeps 64 bits, as that of C++ does. */
#ifndef __cplusplus
#define BMS_ABS_NAMED(value, n) \
	({ __auto_type v_##n = _Generic((value), unsigned int: (int)(value), u64: (s64)(value), \
					default: (value)); \
	   v_##n < 0 ? -v_##n : v_##n; })
#define BMS_ABS(value, n) BMS_ABS_NAMED(value, n)
#define abs(value) BMS_ABS(value, __COUNTER__)
#endif

#define DIV_ROUND_UP(value, divisor) (((value) + (divisor) - 1) / (divisor))
#define DIV_ROUND_CLOSEST(value, divisor) \
	(((value) > 0) == ((divisor) > 0) ? ((value) + (divisor) / 2) / (divisor) : \
					    ((value) - (divisor) / 2) / (divisor))
#define DIV_ROUND_CLOSEST_ULL(value, divisor) (((u64)(value) + (u32)(divisor) / 2) / (u32)(divisor))
#define roundup(value, step) (DIV_ROUND_UP(value, step) * (step))
#define rounddown(value, step) ((value) - (value) % (step))
#define mult_frac(value, numerator, denominator) \
	((value) / (denominator) * (numerator) + (value) % (denominator) * (numerator) / (denominator))

static inline u32 int_sqrt64(u64 value)
{
	u64 root = (u64)__builtin_sqrt((double)value);

	/* A double holds 53 bits, so its root may be one off. */
	if (root > UINT32_MAX || root * root > value)
		return (u32)(root - 1);
	return (u32)(value - root * root > 2 * root ? root + 1 : root);
}

static inline unsigned long int_sqrt(unsigned long value)
{
	return int_sqrt64(value);
}

#endif
