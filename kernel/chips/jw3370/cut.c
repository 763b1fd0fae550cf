// SPDX-License-Identifier: GPL-2.0-only
/*
 * Cutting the output by ship mode. Only a charger's arrival ends that, so it must not begin with a
 * charger that is there already.
 */
#include <linux/delay.h>
#include <linux/minmax.h>

#include "jw3370.h"

#define JW3370_CHARGER_DEGLITCH_MS	40

static bool jw3370_sees_charger(const struct jw3370 *jw)
{
	return !(jw->chips[0].alarm.status & JW3370_ALARM_NO_CHARGER);
}

/*
 * Only with the charge FET off can CHSE be trusted. It stays off where a note can say why.
 * Return: 1 if there is a charger.
 */
static int jw3370_look_for_charger(struct jw3370 *jw)
{
	unsigned int fets;
	bool present;
	int ret;

	ret = jw3370_write_notes(jw, jw3370_conducting(jw) & BMS_FET_CHARGE);
	fets = jw3370_conducting(jw);
	ret = ret ?: jw3370_write_fets(jw, fets & ~BMS_FET_CHARGE);
	if (ret)
		return ret;

	msleep(JW3370_CHARGER_DEGLITCH_MS);
	ret = jw3370_read_alarm(jw, &jw->chips[0]);
	present = jw3370_sees_charger(jw);

	return ret ?: jw3370_write_fets(jw, fets & (jw3370_conducting(jw) | BMS_FET_CHARGE)) ?:
	       present;
}

int jw3370_cut_output(struct bms *bms)
{
	struct jw3370 *jw = bms->priv;
	int ret;

	if (!jw->ready)
		return -EIO;

	jw->needs_charger = true;
	jw->ignores_current = true;
	ret = jw3370_read_alarm(jw, &jw->chips[0]) ?: jw3370_look_for_charger(jw);
	if (ret)
		return min(ret, 0);

	ret = jw3370_set_power_state(bms, BMS_POWER_SHIP);
	if (!jw3370_sees_charger(jw) || (jw3370_conducting(jw) & BMS_FET_CHARGE))
		return ret;

	/* One has come since. If that was before the chip slept, it has woken nothing. */
	return jw3370_start_chain(jw);
}
