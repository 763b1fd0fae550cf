/* SPDX-License-Identifier: GPL-2.0-only */
/* Which FETs the chip may turn on: the user's wishes and the core's holds, combined. */
#ifndef BMS_POLICY_FETS_H
#define BMS_POLICY_FETS_H

#include "flow.h"

#define BMS_FET_COUNT		4

/* Why a FET is off. The lower bits are the limits that have tripped, by enum bms_fault. */
#define BMS_OFF_USER		BIT(BMS_LIMIT_COUNT)
#define BMS_OFF_INHIBIT		BIT(BMS_LIMIT_COUNT + 1)
#define BMS_OFF_CHARGE_END	BIT(BMS_LIMIT_COUNT + 2)
#define BMS_OFF_UNATTENDED	BIT(BMS_LIMIT_COUNT + 3)
#define BMS_OFF_WISHES		(BMS_OFF_USER | BMS_OFF_INHIBIT)

struct bms_fets {
	unsigned long reasons[BMS_FET_COUNT];	/* by the bit number of BMS_FET_* */
	u8 start_threshold_percent;		/* 0 for just below the end */
	u8 end_threshold_percent;
};

/* How closely the pack is watched from now on */
enum bms_attention {
	BMS_WATCHED,			/* there is a fresh sample, and more will follow */
	BMS_BLIND,			/* the chip does not answer */
	BMS_LEAVING,			/* there may be a fresh sample, but none will follow */
};

struct bms_fet_input {
	unsigned int switchable;
	unsigned int allowed;		/* by the orders in force */
	unsigned long faults;		/* all that are active, the chip's own too */
	const struct bms_flow *flow;
	enum bms_attention attention;
};

unsigned int bms_fets_off_for(const struct bms_fets *fets, unsigned long reasons);
bool bms_fets_limit_charge(const struct bms_fets *fets);

unsigned int bms_fets_adopt(struct bms_fets *fets, const struct bms_fet_orders *found);
void bms_fets_enable(struct bms_fets *fets, unsigned int fet, bool enable);
void bms_fets_inhibit_charge(struct bms_fets *fets, bool inhibit);
int bms_fets_set_start_threshold(struct bms_fets *fets, int percent);
int bms_fets_set_end_threshold(struct bms_fets *fets, int percent);
void bms_fets_set_unattended(struct bms_fets *fets, bool must_not_charge);

void bms_fets_follow_limits(struct bms_fets *fets, unsigned long tripped);
void bms_fets_follow_charge(struct bms_fets *fets, int capacity_percent, bool charging);
struct bms_fet_orders bms_fets_decide(const struct bms_fets *fets,
				      const struct bms_fet_input *input);

#endif /* BMS_POLICY_FETS_H */
