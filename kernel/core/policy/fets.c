// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>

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

static void bms_fets_assign(struct bms_fets *fets, unsigned int which, unsigned long reasons,
			    bool apply)
{
	unsigned int i;

	for (i = 0; i < BMS_FET_COUNT; i++)
		if (which & BIT(i))
			fets->reasons[i] = (fets->reasons[i] & ~reasons) | (apply ? reasons : 0);
}

void bms_fets_init(struct bms_fets *fets, unsigned int user_off)
{
	*fets = (struct bms_fets) { .end_threshold_percent = 100 };
	bms_fets_assign(fets, user_off, BMS_OFF_USER, true);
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

int bms_fets_set_end_threshold(struct bms_fets *fets, int percent)
{
	if (percent < BMS_END_THRESHOLD_MIN_PERCENT || percent > 100)
		return -ERANGE;

	fets->end_threshold_percent = percent;
	bms_fets_assign(fets, BMS_FET_CHARGE, BMS_OFF_CHARGE_END, false);

	return 0;
}

/* @capacity_percent may be BMS_UNKNOWN. */
void bms_fets_update(struct bms_fets *fets, unsigned long tripped, s32 capacity_percent)
{
	int end_percent = fets->end_threshold_percent;
	unsigned int fault;

	for (fault = 0; fault < BMS_LIMIT_COUNT; fault++)
		bms_fets_assign(fets, bms_fault_info[fault].fet, BIT(fault), tripped & BIT(fault));

	if (end_percent == 100 || capacity_percent == BMS_UNKNOWN)
		return;

	if (bms_fets_off_for(fets, BMS_OFF_CHARGE_END))
		end_percent -= BMS_END_THRESHOLD_HYSTERESIS_PERCENT;
	bms_fets_assign(fets, BMS_FET_CHARGE, BMS_OFF_CHARGE_END, capacity_percent >= end_percent);
}

struct bms_fet_orders bms_fets_decide(const struct bms_fets *fets, unsigned int switchable,
				      s32 current_ua)
{
	unsigned long counted = ~0UL;
	unsigned int wished, held, off;

	/* A discharge through the body diode of an open charge FET would overheat it. */
	if (current_ua != BMS_UNKNOWN && current_ua < 0)
		counted &= ~(BMS_OFF_INHIBIT | BMS_OFF_CHARGE_END);

	wished = bms_fets_off_for(fets, counted & BMS_OFF_WISHES);
	held = bms_fets_off_for(fets, counted & ~BMS_OFF_WISHES);
	off = wished | held;
	if (off & BMS_FET_CHARGE)
		off |= BMS_FET_PRECHARGE;
	if (held & BMS_FET_DISCHARGE)
		off |= BMS_FET_PREDISCHARGE;

	return (struct bms_fet_orders) { switchable & ~off, held & ~wished };
}
