// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/minmax.h>

#include "fault-info.h"
#include "fets.h"

#define BMS_END_THRESHOLD_MIN_PERCENT		10
#define BMS_END_THRESHOLD_HYSTERESIS_PERCENT	3

/* Return: the BMS_FET_* that have any of @reasons to be off. */
unsigned int bms_fets_off_for(const struct bms_fets *fets, unsigned long reasons)
{
	unsigned int i, off = 0;

	for (i = 0; i < BMS_FET_COUNT; i++)
		if (fets->reasons[i] & reasons)
			off |= BIT(i);

	return off;
}

bool bms_fets_limit_charge(const struct bms_fets *fets)
{
	return fets->end_threshold_percent < 100;
}

static void bms_fets_assign(struct bms_fets *fets, unsigned int which, unsigned long reasons,
			    bool apply)
{
	unsigned int i;

	for (i = 0; i < BMS_FET_COUNT; i++)
		if (which & BIT(i))
			fets->reasons[i] = (fets->reasons[i] & ~reasons) | (apply ? reasons : 0);
}

/* Return: the FETs that a hold of an earlier driver has left off. */
unsigned int bms_fets_adopt(struct bms_fets *fets, const struct bms_fet_orders *found)
{
	*fets = (struct bms_fets) { .end_threshold_percent = 100 };
	bms_fets_assign(fets, found->user_off, BMS_OFF_USER, true);
	bms_fets_assign(fets, BMS_FET_CHARGE, BMS_OFF_INHIBIT, found->inhibited);

	return BMS_FET_MAIN & ~found->allowed & ~bms_fets_off_for(fets, BMS_OFF_WISHES);
}

void bms_fets_enable(struct bms_fets *fets, unsigned int fet, bool enable)
{
	bms_fets_assign(fets, fet, BMS_OFF_WISHES, false);
	bms_fets_assign(fets, fet, BMS_OFF_USER, !enable);
}

void bms_fets_inhibit_charge(struct bms_fets *fets, bool inhibit)
{
	bms_fets_assign(fets, BMS_FET_CHARGE, inhibit ? BMS_OFF_INHIBIT : BMS_OFF_WISHES, inhibit);
}

/* The two thresholds may be written in either order, so they are not checked against each other. */
int bms_fets_set_start_threshold(struct bms_fets *fets, int percent)
{
	if (percent < 0 || percent > 99)
		return -ERANGE;

	fets->start_threshold_percent = percent;
	bms_fets_assign(fets, BMS_FET_CHARGE, BMS_OFF_CHARGE_END, false);

	return 0;
}

int bms_fets_set_end_threshold(struct bms_fets *fets, int percent)
{
	if (percent < BMS_END_THRESHOLD_MIN_PERCENT || percent > 100)
		return -ERANGE;

	fets->end_threshold_percent = percent;
	bms_fets_assign(fets, BMS_FET_CHARGE, BMS_OFF_CHARGE_END, false);

	return 0;
}

void bms_fets_set_unattended(struct bms_fets *fets, bool must_not_charge)
{
	bms_fets_assign(fets, BMS_FET_CHARGE, BMS_OFF_UNATTENDED, must_not_charge);
}

void bms_fets_follow_limits(struct bms_fets *fets, unsigned long tripped)
{
	unsigned int fault;

	for (fault = 0; fault < BMS_LIMIT_COUNT; fault++)
		bms_fets_assign(fets, bms_fault_info[fault].fet, BIT(fault), tripped & BIT(fault));
}

void bms_fets_follow_charge(struct bms_fets *fets, int capacity_percent, bool charging)
{
	int start = fets->start_threshold_percent, end = fets->end_threshold_percent;
	bool waits_for_start = start && !charging;

	start = min(start ?: 100, end - BMS_END_THRESHOLD_HYSTERESIS_PERCENT);
	if (capacity_percent < start)
		bms_fets_assign(fets, BMS_FET_CHARGE, BMS_OFF_CHARGE_END, false);
	else if (waits_for_start || (bms_fets_limit_charge(fets) && capacity_percent >= end))
		bms_fets_assign(fets, BMS_FET_CHARGE, BMS_OFF_CHARGE_END, true);
}

/* The FET whose body diode would carry the present current, if it is worth sparing. */
static unsigned int bms_fet_to_spare(const struct bms_fet_input *input)
{
	const struct bms_flow *flow = input->flow;

	if (!flow->clear || input->attention == BMS_BLIND)
		return 0;

	/* The discharge FET may feed the computer, and so stays as it is when the driver leaves. */
	if (flow->clear > 0)
		return BMS_FET_DISCHARGE;

	return input->attention == BMS_WATCHED || flow->heavy ? BMS_FET_CHARGE : 0;
}

struct bms_fet_orders bms_fets_decide(const struct bms_fets *fets,
				      const struct bms_fet_input *input)
{
	unsigned int held = bms_fets_off_for(fets, ~BMS_OFF_USER), barred = held;
	struct bms_fet_orders orders = {
		.user_off = bms_fets_off_for(fets, BMS_OFF_USER),
		.inhibited = bms_fets_off_for(fets, BMS_OFF_INHIBIT),
	};
	unsigned int fault, spared, off;

	for_each_set_bit(fault, &input->faults, BMS_LIMIT_COUNT)
		barred |= bms_fault_info[fault].fet;

	spared = bms_fet_to_spare(input) & barred;
	off = orders.user_off | (held & ~spared);
	if ((orders.user_off | held) & BMS_FET_CHARGE)
		off |= BMS_FET_PRECHARGE;
	if (held & BMS_FET_DISCHARGE)
		off |= BMS_FET_PREDISCHARGE;

	orders.allowed = input->switchable & ~off;
	if (input->attention != BMS_WATCHED)
		orders.allowed &= input->allowed;
	orders.spared = spared & orders.allowed;
	orders.strained = input->flow->heavy ? orders.spared : 0;

	return orders;
}
