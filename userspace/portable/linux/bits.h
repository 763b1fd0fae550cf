/* SPDX-License-Identifier: GPL-2.0-only */
/* Bit masks. */
#ifndef BMS_PORTABLE_BITS_H
#define BMS_PORTABLE_BITS_H

#define BITS_PER_BYTE 8
#define BIT(bit) (1UL << (bit))
#define BIT_ULL(bit) (1ULL << (bit))
#define GENMASK(high, low) ((~0UL << (low)) & (~0UL >> (sizeof(long) * BITS_PER_BYTE - 1 - (high))))
#define GENMASK_ULL(high, low) ((~0ULL << (low)) & (~0ULL >> (63 - (high))))

#endif
