/* SPDX-License-Identifier: GPL-2.0-only */
/* Fields of a register. */
#ifndef BMS_PORTABLE_BITFIELD_H
#define BMS_PORTABLE_BITFIELD_H

#include <linux/bits.h>

#define BMS_FIELD_SHIFT(mask) __builtin_ctzll(mask)
#define FIELD_MAX(mask) ((mask) >> BMS_FIELD_SHIFT(mask))
#define FIELD_FIT(mask, value) (!(((unsigned long long)(value) << BMS_FIELD_SHIFT(mask)) & ~(mask)))
#define FIELD_GET(mask, reg) (((reg) & (mask)) >> BMS_FIELD_SHIFT(mask))
#define FIELD_PREP(mask, value) (((__typeof__(mask))(value) << BMS_FIELD_SHIFT(mask)) & (mask))

#endif
