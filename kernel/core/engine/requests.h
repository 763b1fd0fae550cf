/* SPDX-License-Identifier: GPL-2.0-only */
/* What the floor above can ask of a pack. Each call takes the pack's lock, and publishes. */
#ifndef BMS_ENGINE_REQUESTS_H
#define BMS_ENGINE_REQUESTS_H

#include "core/bms.h"

int devm_bms_start(struct bms *bms);

int bms_request_fet(struct bms *bms, unsigned int fet, bool enable);
int bms_request_inhibit_charge(struct bms *bms, bool inhibit);
int bms_request_start_threshold(struct bms *bms, int percent);
int bms_request_end_threshold(struct bms *bms, int percent);
int bms_request_clear_faults(struct bms *bms);
int bms_request_acknowledge_faults(struct bms *bms, unsigned long faults);
int bms_request_output_cut(struct bms *bms, bool enable);

void bms_request_sample(struct bms *bms);
int bms_request_poll_interval(struct bms *bms, u32 poll_ms);
void bms_request_calibration(struct bms *bms, unsigned int index, s32 gain_ppm, s32 bias);
int bms_request_power_state(struct bms *bms, enum bms_power_state state);
void bms_request_suspend_power_state(struct bms *bms, enum bms_power_state state);

int bms_request_balance_cell(struct bms *bms, unsigned int index, bool enable);
int bms_request_balance_timer(struct bms *bms, unsigned int index, s64 timer_ms);
int bms_request_balance_auto(struct bms *bms, bool automatic);
int bms_request_balance_pause(struct bms *bms, unsigned int seconds);
/* @offset is that of a member of struct bms_balance_policy. */
int bms_request_balance_policy(struct bms *bms, size_t offset, s32 value);

#endif /* BMS_ENGINE_REQUESTS_H */
