// SPDX-License-Identifier: GPL-2.0-only
#include <linux/math64.h>
#include <linux/minmax.h>

#include "wakeup.h"

#define BMS_WAKEUP_RESERVE_DIVISOR	20	/* the 5 % at which the charge is critical */
#define BMS_WAKEUP_LONGEST_S		3600

u32 bms_wakeup_after_s(const struct bms_wakeup_input *input)
{
	s64 spare_uah, load_ua, half_time_s = BMS_WAKEUP_LONGEST_S;

	if (input->needs_watching)
		return input->interval_s;

	if (input->charge_now_uah != BMS_UNKNOWN) {
		spare_uah = input->charge_now_uah -
			    input->charge_full_uah / BMS_WAKEUP_RESERVE_DIVISOR;
		/* A load may come that empties the pack in an hour. */
		load_ua = max(input->charge_full_uah, 1);
		if (input->average_ua != BMS_UNKNOWN)
			load_ua = max_t(s64, load_ua, -input->average_ua);
		half_time_s = min(half_time_s, div64_s64(spare_uah * 1800, load_ua));
	}

	return max_t(s64, half_time_s, input->interval_s);
}
