// SPDX-License-Identifier: GPL-2.0-only
/* Telling at probe why a FET is off. One that conducts stays on. */
#include <linux/minmax.h>

#include "jw3370.h"

#define JW3370_ALARM_CURRENTS	(JW3370_ALARM_OCC | JW3370_ALARM_OCD1 | JW3370_ALARM_OCD2 | \
				 JW3370_ALARM_SHORT)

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
 * not documented, so its answer has to change when it is put back. Load detection shows only
 * without a load on VM, and charger detection only with a charger.
 */
static int jw3370_read_detectors(struct jw3370 *jw)
{
	u64 before = jw->chips[0].alarm.status, fallen;
	int ret;

	if (jw3370_conducting(jw) == BMS_FET_MAIN || (before & JW3370_ALARM_ASLEEP))
		return 0;

	ret = jw3370_write_fets(jw, jw3370_conducting(jw));
	if (ret)
		return ret;

	fallen = before & ~jw->chips[0].alarm.status;
	if (fallen & JW3370_ALARM_NO_CHARGER)
		return BMS_FET_DISCHARGE & ~jw3370_conducting(jw);
	if (!(fallen & JW3370_ALARM_NO_LOAD))
		return 0;

	/* With the discharge FET off, a driver that ran load detection has noted its holds. */
	if ((before & JW3370_ALARM_DSG) ||
	    !((jw3370_conducting(jw) | jw3370_flagged_fets(jw)) & BMS_FET_CHARGE))
		return BMS_FET_CHARGE;

	return (before & JW3370_ALARM_NO_CHARGER) && !(before & JW3370_ALARM_CURRENTS) ?
	       BMS_FET_DISCHARGE : 0;
}

/* Return: 1 if a hold of @fet would have left a note, which not every chip may allow. */
static int jw3370_takes_notes(struct jw3370 *jw, unsigned int fet)
{
	if (jw->chips[0].alarm.status & JW3370_ALARM_ASLEEP)
		return 1;

	jw->flags_stale = true;

	return jw3370_write_notes(jw, fet) ?: !!(jw3370_flagged_fets(jw) & fet);
}

/* Return: 1 if a charger shows that the discharge FET's note would hide. */
static int jw3370_lacks_discharge_note(struct jw3370 *jw)
{
	const struct jw3370_alarm *alarm = &jw->chips[0].alarm;
	bool hides;
	int ret;

	if (alarm->status & (JW3370_ALARM_NO_CHARGER | JW3370_ALARM_ASLEEP | JW3370_ALARM_WOKE))
		return 0;

	jw->orders.user_off = BMS_FET_DISCHARGE;
	ret = jw3370_write_fets(jw, jw3370_conducting(jw));
	hides = alarm->status & JW3370_ALARM_NO_CHARGER;
	jw->orders.user_off = 0;

	return jw3370_write_fets(jw, jw3370_conducting(jw)) ?: ret ?: hides;
}

/*
 * Return: the FETs that the last driver held without a note. Either the chip takes none, or that
 * driver died: after it had cleared an overcurrent's flag, and so with load detection on, or while
 * it brought the chip up, with both FETs off. Otherwise other software has turned the discharge FET
 * off.
 */
static int jw3370_find_unnoted_holds(struct jw3370 *jw, unsigned int unexplained, bool sought_load)
{
	int ret = unexplained & BMS_FET_DISCHARGE ? jw3370_lacks_discharge_note(jw) : 0;

	if (ret <= 0)
		return ret;
	if (sought_load)
		return BMS_FET_MAIN;

	ret = jw3370_takes_notes(jw, BMS_FET_DISCHARGE);
	if (ret <= 0)
		return ret ?: BMS_FET_DISCHARGE;

	return unexplained == BMS_FET_MAIN ? BMS_FET_MAIN : 0;
}

static int jw3370_find_wishes(struct jw3370 *jw, unsigned int unexplained)
{
	bool sought_load = jw->chips[0].alarm.status & JW3370_ALARM_NO_LOAD;
	int noted, ret;

	noted = jw3370_read_detectors(jw);
	if (noted < 0)
		return noted;

	sought_load &= !(jw->chips[0].alarm.status & JW3370_ALARM_NO_LOAD);
	ret = jw3370_find_unnoted_holds(jw, unexplained & ~noted, sought_load);
	if (ret < 0)
		return ret;

	noted &= ~ret;
	unexplained &= ~ret;
	jw->orders.user_off = noted | (unexplained & BMS_FET_DISCHARGE ? unexplained : 0);

	/* Of the two wishes that this may be, inhibit-charge cannot burn the FET. */
	if (unexplained & ~jw->orders.user_off) {
		ret = jw3370_takes_notes(jw, BMS_FET_CHARGE);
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
