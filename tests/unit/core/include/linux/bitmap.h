/* SPDX-License-Identifier: GPL-2.0-only */
/* Stands in for the kernel's header, for the policy. */
#ifndef BMS_TEST_BITMAP_H
#define BMS_TEST_BITMAP_H

#include <linux/types.h>

#define LONG_BITS (8 * sizeof(long))
#define BITS_TO_LONGS(bits) (((bits) + LONG_BITS - 1) / LONG_BITS)
#define DECLARE_BITMAP(name, bits) unsigned long name[BITS_TO_LONGS(bits)]

#define for_each_set_bit(bit, map, bits) \
	for ((bit) = 0; (bit) < (bits); (bit)++) \
		if (!test_bit(bit, map)) { \
		} else
#define __set_bit(bit, map) __assign_bit(bit, map, true)
#define bitmap_copy(to, from, bits) bitmap_or(to, from, from, bits)

static inline bool test_bit(unsigned int bit, const unsigned long *map)
{
	return (map[bit / LONG_BITS] >> (bit % LONG_BITS)) & 1;
}

static inline void __assign_bit(unsigned int bit, unsigned long *map, bool value)
{
	map[bit / LONG_BITS] &= ~(1UL << (bit % LONG_BITS));
	map[bit / LONG_BITS] |= (unsigned long)value << (bit % LONG_BITS);
}

static inline bool __test_and_set_bit(unsigned int bit, unsigned long *map)
{
	const bool was_set = test_bit(bit, map);

	__set_bit(bit, map);
	return was_set;
}

static inline void bitmap_zero(unsigned long *map, unsigned int bits)
{
	for (unsigned int i = 0; i < BITS_TO_LONGS(bits); i++)
		map[i] = 0;
}

static inline void bitmap_or(unsigned long *to, const unsigned long *one,
			     const unsigned long *other, unsigned int bits)
{
	for (unsigned int i = 0; i < BITS_TO_LONGS(bits); i++)
		to[i] = one[i] | other[i];
}

static inline bool bitmap_empty(const unsigned long *map, unsigned int bits)
{
	for (unsigned int bit = 0; bit < bits; bit++)
		if (test_bit(bit, map))
			return false;
	return true;
}

#endif
