/* SPDX-License-Identifier: GPL-2.0-only */
/* A resistor to ground under a pull-up. Also compiled on the host. */
#ifndef BMS_DIVIDER_H
#define BMS_DIVIDER_H

#include <linux/limits.h>
#include <linux/math64.h>
#include <linux/types.h>

/* The lower resistor, from the voltage across it. An open one gives U32_MAX. */
static inline u32 bms_divider_ohm(s32 pin_uv, s32 pullup_uv, u32 pullup_ohm)
{
	u64 ohm;

	if (pin_uv <= 0)
		return 0;
	if (pin_uv >= pullup_uv)
		return U32_MAX;

	ohm = div_u64((u64)pullup_ohm * (u32)pin_uv, (u32)(pullup_uv - pin_uv));

	return ohm < U32_MAX ? (u32)ohm : U32_MAX;
}

#endif /* BMS_DIVIDER_H */
