/* SPDX-License-Identifier: GPL-2.0-only */
/* The charge and the energy that have flowed each way since probe. */
#ifndef BMS_POLICY_THROUGHPUT_H
#define BMS_POLICY_THROUGHPUT_H

#include <linux/ktime.h>

#include "core/types.h"

enum bms_throughput_kind {
	BMS_CHARGE_IN_UAH,
	BMS_CHARGE_OUT_UAH,
	BMS_ENERGY_IN_UWH,
	BMS_ENERGY_OUT_UWH,
	BMS_THROUGHPUT_KINDS,
};

struct bms_throughput {
	u64 total[BMS_THROUGHPUT_KINDS];
	u32 remainder[BMS_THROUGHPUT_KINDS];	/* in microseconds where total has hours */
	ktime_t updated;
};

void bms_throughput_update(struct bms_throughput *throughput, s32 current_ua, s32 voltage_uv,
			   ktime_t now);

#endif /* BMS_POLICY_THROUGHPUT_H */
