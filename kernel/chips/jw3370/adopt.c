// SPDX-License-Identifier: GPL-2.0-only
/* Telling at probe why a FET is off. One that conducts stays on. */
#include <linux/minmax.h>

#include "jw3370.h"

/* Whether the bottom chip has just come from power-up or ship mode. */
static int jw3370_is_fresh(struct jw3370 *jw)
{
	u64 status = jw->chips[0].alarm.status;
	struct jw3370_current reply;
	int ret;

	if (jw3370_conducting(jw) || !(status & (JW3370_ALARM_ASLEEP | JW3370_ALARM_WOKE)))
		return false;
	if (status & JW3370_ALARM_WOKE)
		return true;

	ret = jw3370_read_current(jw, 0, &reply);

	return ret ?: !reply.set_ok;
}

/* Return: 1 if load detection had been left on. With a load on VM that may not show. */
static int jw3370_finds_load_detection(struct jw3370 *jw)
{
	const struct jw3370_alarm *alarm = &jw->chips[0].alarm;

	if (jw3370_conducting(jw) != BMS_FET_DISCHARGE || !(alarm->status & JW3370_ALARM_NO_LOAD))
		return 0;

	/* What the bit says without load detection is not documented, so it has to change. */
	return jw3370_write_fets(jw, BMS_FET_DISCHARGE) ?: !(alarm->status & JW3370_ALARM_NO_LOAD);
}

/* Return: 1 if a hold of the charge FET would have left a note, which not every chip may allow. */
static int jw3370_takes_notes(struct jw3370 *jw)
{
	if (jw->chips[0].alarm.status & JW3370_ALARM_ASLEEP)
		return 1;

	jw->flags_stale = true;

	return jw3370_write_notes(jw, BMS_FET_CHARGE) ?: !!jw->chips[0].alarm.overvoltage;
}

static int jw3370_find_charge_wish(struct jw3370 *jw, unsigned int unexplained)
{
	int ret = jw3370_finds_load_detection(jw);

	if (ret > 0 || (!ret && unexplained == BMS_FET_MAIN)) {
		jw->orders.user_off |= BMS_FET_CHARGE;
		jw->flags_stale = true;
		return jw3370_write_fets(jw, jw3370_conducting(jw));
	}
	if (ret || !(unexplained & BMS_FET_CHARGE))
		return ret;

	/* Of the two wishes that it may be, this one cannot burn the FET. */
	ret = jw3370_takes_notes(jw);
	jw->orders.inhibited = ret > 0;

	return min(ret, 0);
}

/* Once the bottom chip's alarm has been read. */
int jw3370_adopt_fets(struct jw3370 *jw)
{
	const struct jw3370_alarm *alarm = &jw->chips[0].alarm;
	unsigned int unexplained = BMS_FET_MAIN & ~jw3370_conducting(jw) & ~jw3370_flagged_fets(jw);
	struct bms_chip *pack = &jw->bms->chip;
	int ret;

	if (alarm->hot || alarm->cold)
		unexplained = 0;

	jw3370_find_notes(jw);
	ret = jw3370_is_fresh(jw);
	if (ret > 0) {
		jw->orders.allowed = BMS_FET_MAIN;
	} else if (!ret) {
		jw->orders.allowed = jw3370_conducting(jw);
		jw->orders.user_off = unexplained & BMS_FET_DISCHARGE;
		ret = jw3370_find_charge_wish(jw, unexplained);
	}

	jw->orders.user_off |= pack->fets_switchable & BMS_FET_PREDISCHARGE;
	pack->fets_found = jw->orders;

	return min(ret, 0);
}
