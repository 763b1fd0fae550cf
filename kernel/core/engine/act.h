/* SPDX-License-Identifier: GPL-2.0-only */
/* Telling the chip what the policy has decided. A write that fails is repeated by the next call. */
#ifndef BMS_ENGINE_ACT_H
#define BMS_ENGINE_ACT_H

#include "pack.h"

int bms_act_on_fets(struct bms_pack *pack);
int bms_act_on_wishes(struct bms_pack *pack, const struct bms_fets *wished);
int bms_leave_fets(struct bms_pack *pack, bool must_not_charge);

bool bms_host_balances(struct bms_pack *pack);
struct bms_balance_input bms_balance_input(struct bms_pack *pack);
int bms_act_on_balance(struct bms_pack *pack);
void bms_end_balancing(struct bms_pack *pack);

#endif /* BMS_ENGINE_ACT_H */
