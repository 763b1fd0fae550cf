/* SPDX-License-Identifier: GPL-2.0-only */
/* From one sample of the chip, through the policy, to the snapshot. */
#ifndef BMS_ENGINE_SAMPLE_H
#define BMS_ENGINE_SAMPLE_H

#include "pack.h"

void bms_sampler_init(struct bms_pack *pack);
void bms_calibrate(struct bms_pack *pack, unsigned int index, s32 gain_ppm, s32 bias);
void bms_take_first_sample(struct bms_pack *pack);
void bms_take_sample(struct bms_pack *pack);

#endif /* BMS_ENGINE_SAMPLE_H */
