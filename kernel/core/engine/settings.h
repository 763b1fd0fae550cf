/* SPDX-License-Identifier: GPL-2.0-only */
/* Keeping the thresholds in force up with the chip's. */
#ifndef BMS_ENGINE_SETTINGS_H
#define BMS_ENGINE_SETTINGS_H

#include "pack.h"

void bms_settings_resolve(struct bms_pack *pack);

#endif /* BMS_ENGINE_SETTINGS_H */
