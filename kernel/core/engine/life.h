/* SPDX-License-Identifier: GPL-2.0-only */
/* When samples are taken: polling, the alarm interrupt, low-power states and unbind. */
#ifndef BMS_ENGINE_LIFE_H
#define BMS_ENGINE_LIFE_H

#include "pack.h"

int devm_bms_life_start(struct bms_pack *pack);
void bms_life_end(struct bms_pack *pack);
int bms_leave_chip(struct bms_pack *pack, enum bms_power_state state, bool will_look);
void bms_life_suspend(struct bms_pack *pack);
void bms_life_resume(struct bms_pack *pack);
int bms_set_power_state(struct bms_pack *pack, enum bms_power_state state);
void bms_set_suspend_power_state(struct bms_pack *pack, enum bms_power_state state);
int bms_set_poll_interval(struct bms_pack *pack, u32 poll_ms);

#endif /* BMS_ENGINE_LIFE_H */
