/* SPDX-License-Identifier: GPL-2.0-only */
/* A pack while its computer powers off. */
#ifndef BMS_ENGINE_POWER_OFF_H
#define BMS_ENGINE_POWER_OFF_H

#include "pack.h"

int devm_bms_power_off_init(struct bms_pack *pack);
int bms_set_output_cut(struct bms_pack *pack, bool enable);

#endif /* BMS_ENGINE_POWER_OFF_H */
