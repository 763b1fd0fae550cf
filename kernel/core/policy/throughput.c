// SPDX-License-Identifier: GPL-2.0-only
/* Counted at every sample, as a reader of the net charge misses what flows back between reads. */
#include <linux/math.h>
#include <linux/math64.h>

#include "throughput.h"

#define BMS_US_PER_HOUR			3600000000U
/* Nobody knows what flowed during a longer gap, such as a suspend. */
#define BMS_THROUGHPUT_MAX_GAP_US	3000000

static void bms_throughput_add(struct bms_throughput *throughput, enum bms_throughput_kind kind,
			       u64 amount)
{
	throughput->total[kind] += div_u64_rem(amount + throughput->remainder[kind],
					       BMS_US_PER_HOUR, &throughput->remainder[kind]);
}

/* Either reading may be BMS_UNKNOWN. */
void bms_throughput_update(struct bms_throughput *throughput, s32 current_ua, s32 voltage_uv,
			   ktime_t now)
{
	s64 elapsed_us = ktime_us_delta(now, throughput->updated);
	bool charging = current_ua > 0;
	u64 magnitude_ua;

	if (!throughput->updated || elapsed_us > BMS_THROUGHPUT_MAX_GAP_US)
		elapsed_us = 0;
	throughput->updated = now;
	if (current_ua == BMS_UNKNOWN)
		return;

	magnitude_ua = abs(current_ua);
	bms_throughput_add(throughput, charging ? BMS_CHARGE_IN_UAH : BMS_CHARGE_OUT_UAH,
			   magnitude_ua * elapsed_us);
	if (voltage_uv != BMS_UNKNOWN && voltage_uv > 0)
		bms_throughput_add(throughput, charging ? BMS_ENERGY_IN_UWH : BMS_ENERGY_OUT_UWH,
				   div_u64(magnitude_ua * voltage_uv, 1000000) * elapsed_us);
}
