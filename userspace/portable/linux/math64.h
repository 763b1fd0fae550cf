/* SPDX-License-Identifier: GPL-2.0-only */
/* Division of 64-bit numbers, which a 32-bit kernel does through functions. */
#ifndef BMS_PORTABLE_MATH64_H
#define BMS_PORTABLE_MATH64_H

#include <linux/math.h>
#include <linux/types.h>

static inline s64 div_s64(s64 dividend, s32 divisor)
{
	return dividend / divisor;
}

static inline u64 div_u64(u64 dividend, u32 divisor)
{
	return dividend / divisor;
}

static inline s64 div64_s64(s64 dividend, s64 divisor)
{
	return dividend / divisor;
}

static inline u64 div64_u64(u64 dividend, u64 divisor)
{
	return dividend / divisor;
}

static inline s64 div_s64_rem(s64 dividend, s32 divisor, s32 *remainder)
{
	*remainder = (s32)(dividend % divisor);
	return dividend / divisor;
}

static inline u64 div_u64_rem(u64 dividend, u32 divisor, u32 *remainder)
{
	*remainder = (u32)(dividend % divisor);
	return dividend / divisor;
}

static inline u64 mul_u32_u32(u32 a, u32 b)
{
	return (u64)a * b;
}

#define DIV_S64_ROUND_CLOSEST(dividend, divisor) DIV_ROUND_CLOSEST((s64)(dividend), (s32)(divisor))
#define DIV_U64_ROUND_CLOSEST(dividend, divisor) DIV_ROUND_CLOSEST_ULL(dividend, divisor)
#define DIV64_U64_ROUND_CLOSEST(dividend, divisor) (((u64)(dividend) + (u64)(divisor) / 2) / (u64)(divisor))
#define DIV64_U64_ROUND_UP(dividend, divisor) DIV_ROUND_UP((u64)(dividend), (u64)(divisor))

#endif
