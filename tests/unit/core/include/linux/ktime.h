/* SPDX-License-Identifier: GPL-2.0-only */
/* Stands in for the kernel's header, for the policy. */
#ifndef BMS_TEST_KTIME_H
#define BMS_TEST_KTIME_H

#include <linux/types.h>

typedef s64 ktime_t;

#define ktime_add_ms(time, ms) ((time) + 1000000LL * (ms))
#define ktime_ms_delta(later, earlier) (((later) - (earlier)) / 1000000)
#define ktime_us_delta(later, earlier) (((later) - (earlier)) / 1000)

#endif
