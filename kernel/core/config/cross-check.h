/* SPDX-License-Identifier: GPL-2.0-only */
/* Values that are each in range, but cannot all be true of one pack. */
#ifndef BMS_CONFIG_CROSS_CHECK_H
#define BMS_CONFIG_CROSS_CHECK_H

#include "config.h"

/* Once, when bms->chip is known. It repairs or drops the battery's voltages. */
void bms_cross_check(struct bms *bms, struct bms_config *config);

/* Against the thresholds that the chip holds, which can change. */
void bms_cross_check_chip(struct bms_remarks *remarks, const struct bms *bms,
			  const struct bms_config *config, const struct bms_settings *chip);

#endif /* BMS_CONFIG_CROSS_CHECK_H */
