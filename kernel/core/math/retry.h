/* SPDX-License-Identifier: GPL-2.0-only */
/* Trying again after an overcurrent, and more rarely each time. */
#ifndef BMS_MATH_RETRY_H
#define BMS_MATH_RETRY_H

#include <linux/ktime.h>
#include <linux/minmax.h>
#include <linux/types.h>

#define BMS_RETRY_MAX_MS	256000
#define BMS_RETRY_FORGIVEN_MS	60000

/* With the FET off there is no current to judge by, so these wait for nothing but time. */
#define BMS_RETRY_BLIND_MS	32000

struct bms_retry {
	unsigned int strikes;		/* trips in a row */
	ktime_t tripped;
	ktime_t released;
};

static inline void bms_retry_trip(struct bms_retry *retry, ktime_t now)
{
	if (ktime_ms_delta(now, retry->released) > BMS_RETRY_FORGIVEN_MS)
		retry->strikes = 0;

	retry->strikes++;
	retry->tripped = now;
}

/* @first_ms is the wait after a first trip. */
static inline bool bms_retry_due(const struct bms_retry *retry, u32 first_ms, ktime_t now)
{
	u32 wait_ms = first_ms << (clamp(retry->strikes, 1U, 8U) - 1);

	return ktime_ms_delta(now, retry->tripped) >= min_t(u32, wait_ms, BMS_RETRY_MAX_MS);
}

#endif /* BMS_MATH_RETRY_H */
