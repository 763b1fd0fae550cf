/* SPDX-License-Identifier: GPL-2.0-only */
/* Waking a suspended computer, for a node with wakeup-source. */
#ifndef BMS_ENGINE_WAKEUP_H
#define BMS_ENGINE_WAKEUP_H

#include "pack.h"

int devm_bms_wakeup_init(struct bms_pack *pack);
void bms_wakeup_set_timer(struct bms_pack *pack);
void bms_wakeup_arm_irq(struct bms_pack *pack);
void bms_wakeup_end(struct bms_pack *pack);

#endif /* BMS_ENGINE_WAKEUP_H */
