/* SPDX-License-Identifier: GPL-2.0-only */
/* The limits that the core enforces itself, because the chip's are looser or missing. */
#ifndef BMS_POLICY_LIMITS_H
#define BMS_POLICY_LIMITS_H

#include <linux/ktime.h>

#include "core/math/retry.h"
#include "settings.h"

struct bms_limits {
	struct bms_thresholds in_force;
	unsigned long exceeded;		/* of the enforced ones, those whose delay is running */
	unsigned long tripped;
	ktime_t since[BMS_LIMIT_COUNT];
	struct bms_retry retries[2];	/* for charge, and for discharge */
};

s64 bms_excess(const struct bms_readings *readings, enum bms_fault fault, unsigned int index,
	       s64 threshold);
s64 bms_worst_excess(const struct bms_readings *readings, enum bms_fault fault, s64 threshold,
		     unsigned int *index);
bool bms_limits_released(const struct bms_limits *limits, const struct bms_readings *readings,
			 enum bms_fault fault);

void bms_limits_resolve(struct bms_limits *limits, const struct bms_chip *chip,
			const struct bms_limit *tree_limits);
void bms_limits_check(struct bms_limits *limits, const struct bms_readings *readings, ktime_t now);
void bms_limits_restart_delays(struct bms_limits *limits);
void bms_limits_adopt(struct bms_limits *limits, unsigned int fets);
void bms_limits_retry_currents(struct bms_limits *limits);

#endif /* BMS_POLICY_LIMITS_H */
