/* SPDX-License-Identifier: GPL-2.0-only */
/* The device tree's thresholds against the chip's: which is in force, and who enforces it. */
#ifndef BMS_POLICY_SETTINGS_H
#define BMS_POLICY_SETTINGS_H

#include "fault-info.h"

struct bms_thresholds {
	struct bms_settings chip;
	struct bms_limit effective[BMS_LIMIT_COUNT];
	unsigned long enforced;		/* checked by the core, as well as by the chip */
};

bool bms_stricter(enum bms_fault fault, enum bms_limit_field field, s64 one, s64 other);
bool bms_thresholds_set_chip(struct bms_thresholds *thresholds, const struct bms_settings *chip);
void bms_thresholds_resolve(struct bms_thresholds *thresholds, const struct bms_chip *chip,
			    const struct bms_limit *tree_limits);

#endif /* BMS_POLICY_SETTINGS_H */
