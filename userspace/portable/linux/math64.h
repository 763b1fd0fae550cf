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

/* The low 64 bits of the result; @shift is from 1 to 63. */
static inline u64 mul_u64_u64_shr(u64 a, u64 b, unsigned int shift)
{
#ifdef __SIZEOF_INT128__
	return (u64)(((unsigned __int128)a * b) >> shift);
#else
	u64 low = mul_u32_u32((u32)a, (u32)b);
	u64 cross = mul_u32_u32((u32)(a >> 32), (u32)b) + (low >> 32);
	u64 other = mul_u32_u32((u32)a, (u32)(b >> 32)) + (u32)cross;
	u64 high = mul_u32_u32((u32)(a >> 32), (u32)(b >> 32)) + (cross >> 32) + (other >> 32);

	return high << (64 - shift) | (other << 32 | (u32)low) >> shift;
#endif
}

#define DIV_S64_ROUND_CLOSEST(dividend, divisor) DIV_ROUND_CLOSEST((s64)(dividend), (s32)(divisor))
#define DIV_U64_ROUND_CLOSEST(dividend, divisor) DIV_ROUND_CLOSEST_ULL(dividend, divisor)
#define DIV64_U64_ROUND_CLOSEST(dividend, divisor) (((u64)(dividend) + (u64)(divisor) / 2) / (u64)(divisor))
#define DIV64_U64_ROUND_UP(dividend, divisor) DIV_ROUND_UP((u64)(dividend), (u64)(divisor))

#endif
