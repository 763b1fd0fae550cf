/* SPDX-License-Identifier: GPL-2.0-only */
/* Which FETs the chip may turn on: the user's wishes and the core's limits, combined. */
#ifndef BMS_POLICY_FETS_H
#define BMS_POLICY_FETS_H

#include "core/types.h"

#define BMS_FET_COUNT		4

/* Why a FET is off. The lower bits are the limits that have tripped, by enum bms_fault. */
#define BMS_OFF_LIMITS		GENMASK(BMS_LIMIT_COUNT - 1, 0)
#define BMS_OFF_USER		BIT(BMS_LIMIT_COUNT)
#define BMS_OFF_INHIBIT		BIT(BMS_LIMIT_COUNT + 1)
#define BMS_OFF_CHARGE_END	BIT(BMS_LIMIT_COUNT + 2)
#define BMS_OFF_WISHES		(BMS_OFF_USER | BMS_OFF_INHIBIT)

struct bms_fets {
	unsigned long reasons[BMS_FET_COUNT];	/* by the bit number of BMS_FET_* */
	u8 end_threshold_percent;
};

/* The arguments of &bms_ops.set_fets */
struct bms_fet_orders {
	unsigned int allowed;
	unsigned int temporary;
};

unsigned int bms_fets_off_for(const struct bms_fets *fets, unsigned long reasons);

void bms_fets_init(struct bms_fets *fets, unsigned int user_off);
void bms_fets_enable(struct bms_fets *fets, unsigned int fet, bool enable);
void bms_fets_inhibit_charge(struct bms_fets *fets, bool inhibit);
int bms_fets_set_end_threshold(struct bms_fets *fets, int percent);
void bms_fets_update(struct bms_fets *fets, unsigned long tripped, s32 capacity_percent);
struct bms_fet_orders bms_fets_decide(const struct bms_fets *fets, unsigned int switchable,
				      s32 current_ua);

#endif /* BMS_POLICY_FETS_H */
