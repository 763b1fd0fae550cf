/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef BMS_CONFIG_RATINGS_H
#define BMS_CONFIG_RATINGS_H

#include "core/policy/envelope.h"
#include "config.h"

int bms_read_ratings(struct device *dev, const struct bms_battery *battery,
		     struct bms_ratings *ratings);

#endif /* BMS_CONFIG_RATINGS_H */
