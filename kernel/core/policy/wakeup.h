/* SPDX-License-Identifier: GPL-2.0-only */
/* How long a computer that the pack can wake may sleep. */
#ifndef BMS_POLICY_WAKEUP_H
#define BMS_POLICY_WAKEUP_H

#include "core/types.h"

/**
 * struct bms_wakeup_input - the pack as the computer falls asleep
 * @interval_s: between two looks at a pack that needs watching
 * @needs_watching: something could happen, or end, that the chip would not signal
 * @charge_now_uah: what can be drawn, or BMS_UNKNOWN
 * @charge_full_uah: what could be at most
 * @average_ua: the current of late, or BMS_UNKNOWN
 */
struct bms_wakeup_input {
	u32 interval_s;
	bool needs_watching;
	s32 charge_now_uah;
	s32 charge_full_uah;
	s32 average_ua;
};

u32 bms_wakeup_after_s(const struct bms_wakeup_input *input);

#endif /* BMS_POLICY_WAKEUP_H */
