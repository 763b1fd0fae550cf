// SPDX-License-Identifier: GPL-2.0-only
/* Saturating fixed-point arithmetic that gives the same bits on every machine. */
#include <linux/kernel.h>
#include <linux/math64.h>

#include "fixed.h"

#define Q_LN2	2977044472LL

static s64 with_sign(u64 magnitude, bool negative)
{
	s64 value = min_t(u64, magnitude, Q_MAX);

	return negative ? -value : value;
}

s64 bms_q_add(s64 a, s64 b)
{
	return clamp(a + b, -Q_MAX, Q_MAX);
}

s64 bms_q_mul(s64 a, s64 b)
{
	u64 left = abs(a), right = abs(b);
	bool negative = (a ^ b) < 0;

	/* Nearly all operands are too small to overflow, and counting bits is slow. */
	if ((left | right) >> (32 + Q_SHIFT / 2) && fls64(left) + fls64(right) > 64 + Q_SHIFT)
		return with_sign(Q_MAX, negative);
	return with_sign(mul_u64_u64_shr(left, right, Q_SHIFT), negative);
}

/* Division by zero saturates. */
s64 bms_q_div(s64 dividend, s64 divisor)
{
	u64 top = abs(dividend), bottom = abs(divisor);
	int room = min(Q_SHIFT, 64 - fls64(top));

	bottom >>= Q_SHIFT - room;
	return with_sign(bottom ? div64_u64(top << room, bottom) : Q_MAX, (dividend ^ divisor) < 0);
}

s64 bms_q_sqrt(s64 value)
{
	return value > 0 ? (s64)int_sqrt64(value) << (Q_SHIFT / 2) : 0;
}

/* The natural logarithm, to four decimals. */
s64 bms_q_log(s64 value)
{
	int octaves;
	s64 z, z2;

	value = max_t(s64, value, 1);
	octaves = fls64(value) - 1 - Q_SHIFT;
	value = octaves < 0 ? value << -octaves : value >> octaves;

	/* ln x = 2 artanh((x - 1) / (x + 1)) */
	z = bms_q_div(value - Q_ONE, value + Q_ONE);
	z2 = bms_q_square(z);
	return octaves * Q_LN2 +
	       2 * bms_q_mul(z, Q_ONE + bms_q_mul(z2, Q_ONE / 3 +
				bms_q_mul(z2, Q_ONE / 5 + bms_q_mul(z2, Q_ONE / 7))));
}

/* exp(-@time_constants), from its series at a small fraction of the argument. */
s64 bms_q_decay(s64 time_constants)
{
	s64 x = clamp_t(s64, time_constants, 0, Q(24));
	int halvings = max(fls64(x) - (Q_SHIFT - 6), 0);
	s64 result;

	x >>= halvings;
	result = Q_ONE - bms_q_mul(x, Q_ONE - bms_q_mul(x, Q_ONE / 2 - bms_q_mul(x, Q_ONE / 6)));
	while (halvings--)
		result = bms_q_square(result);
	return result;
}

/* One step of a low-pass filter. */
s64 bms_q_follow(s64 value, s64 target, s64 seconds, s64 time_constant)
{
	return value + bms_q_mul(target - value, bms_q_div(seconds, seconds + time_constant));
}

s64 bms_q_from(s32 count, s32 counts_in_one)
{
	return clamp_t(s64, div_s64(Q(count), counts_in_one), -Q_MAX, Q_MAX);
}

/* To the nearest count that an s32 holds. */
s32 bms_q_to(s64 value, s32 counts_in_one)
{
	s64 halves = bms_q_mul(value, 2 * (s64)counts_in_one);

	return clamp_t(s64, (halves + (halves < 0 ? -1 : 1)) / 2, -S32_MAX, S32_MAX);
}
