/* SPDX-License-Identifier: GPL-2.0-only */
/* Counting and finding bits. */
#ifndef BMS_PORTABLE_BITOPS_H
#define BMS_PORTABLE_BITOPS_H

#include <linux/bits.h>
#include <linux/types.h>

#define hweight8(word) ((unsigned int)__builtin_popcount((u8)(word)))
#define hweight16(word) ((unsigned int)__builtin_popcount((u16)(word)))
#define hweight32(word) ((unsigned int)__builtin_popcount((u32)(word)))

static inline int fls64(u64 word)
{
	return word ? 64 - __builtin_clzll(word) : 0;
}

static inline int fls(unsigned int word)
{
	return fls64(word);
}

static inline s32 sign_extend32(u32 value, int sign_bit)
{
	return (s32)(value << (31 - sign_bit)) >> (31 - sign_bit);
}

#endif
