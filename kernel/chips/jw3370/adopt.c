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

/*
 * Return: the FETs that the detectors note as the user's. What a detector says while it is off is
 * not documented, so its answer has to change when it is put back. The charge FET's note shows only
 * without a load on VM, and the discharge FET's only with a charger.
 */
static int jw3370_read_detectors(struct jw3370 *jw)
{
	u64 before = jw->chips[0].alarm.status, fallen;
	unsigned int fets = 0;
	int ret;

	if (jw3370_conducting(jw) == BMS_FET_MAIN || (before & JW3370_ALARM_ASLEEP))
		return 0;

	ret = jw3370_write_fets(jw, jw3370_conducting(jw));
	if (ret)
		return ret;

	fallen = before & ~jw->chips[0].alarm.status;
	if (fallen & JW3370_ALARM_NO_CHARGER)
		fets |= BMS_FET_DISCHARGE;

	/* A driver that was waiting for a load to go has noted its holds by flags. */
	if ((fallen & JW3370_ALARM_NO_LOAD) &&
	    ((before & JW3370_ALARM_DSG) || !(jw3370_flagged_fets(jw) & BMS_FET_CHARGE)))
		fets |= BMS_FET_CHARGE;

	return fets & ~jw3370_conducting(jw);
}

/* Return: 1 if a hold of the charge FET would have left a note, which not every chip may allow. */
static int jw3370_takes_notes(struct jw3370 *jw)
{
	if (jw->chips[0].alarm.status & JW3370_ALARM_ASLEEP)
		return 1;

	jw->flags_stale = true;

	return jw3370_write_notes(jw, BMS_FET_CHARGE) ?: !!jw->chips[0].alarm.overvoltage;
}

static int jw3370_find_wishes(struct jw3370 *jw, unsigned int unexplained)
{
	int ret = jw3370_read_detectors(jw);

	if (ret < 0)
		return ret;

	jw->orders.user_off = ret | (unexplained & BMS_FET_DISCHARGE ? unexplained : 0);

	/* Of the two wishes that this may be, inhibit-charge cannot burn the FET. */
	if (unexplained & ~jw->orders.user_off) {
		ret = jw3370_takes_notes(jw);
		if (ret < 0)
			return ret;

		jw->orders.inhibited = ret;
	}

	if (!jw->orders.user_off)
		return 0;

	jw->flags_stale = true;

	return jw3370_write_fets(jw, jw3370_conducting(jw));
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
		ret = jw3370_find_wishes(jw, unexplained);
	}

	jw->orders.user_off |= pack->fets_switchable & BMS_FET_PREDISCHARGE;
	pack->fets_found = jw->orders;

	return min(ret, 0);
}
