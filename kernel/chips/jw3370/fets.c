// SPDX-License-Identifier: GPL-2.0-only
/* The bottom chip's four gate drivers. This is the only file that writes its system control. */
#include <linux/delay.h>

#include "jw3370.h"

#define JW3370_BYPASS_FETS		(BMS_FET_PRECHARGE | BMS_FET_PREDISCHARGE)
#define JW3370_PRECHARGE_HYSTERESIS_UV	100000
#define JW3370_RECOVERY_GAP_MS		900
#define JW3370_BLOCKED_MS		3000

/* The chip does not report the two bypasses, so what it was told has to do. */
static unsigned int jw3370_fets_on(const struct jw3370 *jw)
{
	return jw3370_conducting(jw) |
	       (jw->system_control & JW3370_SYSTEM_PCHG ? BMS_FET_PRECHARGE : 0) |
	       (jw->system_control & JW3370_SYSTEM_PDSG ? BMS_FET_PREDISCHARGE : 0);
}

static unsigned int jw3370_wanted_fets(const struct jw3370 *jw)
{
	unsigned int held = jw3370_held_fets(jw);
	unsigned int fets = jw->allowed & ~held;

	if (held & BMS_FET_DISCHARGE)
		fets &= ~BMS_FET_PREDISCHARGE;

	if (jw->precharging && (fets & BMS_FET_CHARGE) && (fets & BMS_FET_PRECHARGE))
		return fets & ~BMS_FET_CHARGE;

	return fets & ~BMS_FET_PRECHARGE;
}

/* Load detection draws from the pack, so it runs only while a fault waits for it. */
static u32 jw3370_system_control(const struct jw3370 *jw, unsigned int fets)
{
	return JW3370_SYSTEM | JW3370_SYSTEM_DRIVE_FETS |
	       (fets & BMS_FET_CHARGE ? JW3370_SYSTEM_CHG : 0) |
	       (fets & BMS_FET_DISCHARGE ? JW3370_SYSTEM_DSG : 0) |
	       (fets & BMS_FET_PRECHARGE ? JW3370_SYSTEM_PCHG : 0) |
	       (fets & BMS_FET_PREDISCHARGE ? JW3370_SYSTEM_PDSG : 0) |
	       (jw3370_holds_discharge_current(jw) ? JW3370_SYSTEM_DETECT_LOAD : 0);
}

static int jw3370_write_fets(struct jw3370 *jw, unsigned int fets)
{
	u32 control = jw3370_system_control(jw, fets);
	int ret;

	ret = jw3370_write_switches(jw, 0, control);
	jw->system_control = ret ? jw->system_control | control : control;
	jw->system_control_taken = !ret;

	return ret ?: jw3370_read_alarm(jw, &jw->chips[0]);
}

/* Never turns a FET on. Return: an error unless those that are not wanted are off. */
static int jw3370_turn_off(struct jw3370 *jw)
{
	unsigned int wanted = jw3370_wanted_fets(jw);
	int ret;

	/* If the chip cannot be heard it may still listen, and the last reading has to do. */
	jw3370_read_alarm(jw, &jw->chips[0]);

	/* A bypass is on only by hearsay, and the chip may have reset since. */
	if (!jw->ready || (jw->chips[0].alarm.status & JW3370_ALARM_ASLEEP) ||
	    jw3370_has_news(&jw->chips[0]))
		wanted &= JW3370_MAIN_FETS;

	ret = jw3370_write_fets(jw, wanted & jw3370_fets_on(jw));
	if (ret)
		return ret;

	return jw3370_conducting(jw) & ~wanted ? -EIO : 0;
}

/* A FET that stays off is no error: a trip may have come first, and the next scan tries again. */
static int jw3370_turn_on(struct jw3370 *jw)
{
	unsigned int wanted = jw3370_wanted_fets(jw);
	int ret;

	ret = jw3370_check_no_news(jw);
	if (!ret && jw->predischarge_ms && (wanted & ~jw3370_conducting(jw) & BMS_FET_DISCHARGE)) {
		ret = jw3370_write_fets(jw, (wanted & ~BMS_FET_DISCHARGE) | BMS_FET_PREDISCHARGE);
		if (!ret) {
			msleep(jw->predischarge_ms);
			ret = jw3370_check_no_news(jw);
		}
		if (ret)
			jw3370_turn_off(jw);
	}

	if (ret)
		return ret == -EAGAIN ? 0 : ret;

	return jw3370_write_fets(jw, wanted);
}

int jw3370_set_fets(struct bms *bms, unsigned int allowed, unsigned int temporary)
{
	struct jw3370 *jw = bms->priv;
	int ret;

	jw->allowed = allowed;
	ret = jw3370_turn_off(jw);
	if (!ret && jw->ready && (jw3370_wanted_fets(jw) & ~jw3370_fets_on(jw)))
		ret = jw3370_turn_on(jw);

	jw->fets_obeyed = ktime_get_boottime();

	return ret ? -EIO : 0;
}

static void jw3370_update_precharge(struct jw3370 *jw)
{
	jw->precharging = jw->precharge_uv && jw3370_lowest_cell_uv(jw) < jw->precharge_uv +
			  (jw->precharging ? JW3370_PRECHARGE_HYSTERESIS_UV : 0);
}

static int jw3370_steer_fets(struct jw3370 *jw)
{
	unsigned int wanted = jw3370_wanted_fets(jw);
	unsigned int on = jw3370_fets_on(jw);
	int ret = 0;

	if ((on & ~wanted) || !jw->system_control_taken ||
	    jw->system_control != jw3370_system_control(jw, on))
		ret = jw3370_turn_off(jw);

	/* Each attempt can raise ALARM, and so start the next. */
	if (ret || (!jw->flags_stale && !(wanted & ~on)) ||
	    !jw3370_due(&jw->recovery_due, JW3370_RECOVERY_GAP_MS))
		return ret;

	/* One FET's flag may lock the other out too. */
	if (jw->flags_stale || (wanted & ~on & JW3370_MAIN_FETS))
		ret = jw3370_clear_flags(jw);

	return ret || !(wanted & ~on) ? ret : jw3370_turn_on(jw);
}

/* After a scan and jw3370_update_faults(). */
int jw3370_update_fets(struct jw3370 *jw, struct bms_sample *sample)
{
	u64 status = jw->chips[0].alarm.status;
	unsigned int stuck;
	int ret;

	sample->charger_present = !(status & JW3370_ALARM_NO_CHARGER);
	if (jw3370_detects_load(jw))
		sample->load_present = !(status & JW3370_ALARM_NO_LOAD);

	jw3370_update_precharge(jw);
	ret = jw3370_steer_fets(jw);
	if (ret)
		return ret;

	sample->fets = jw3370_fets_on(jw);
	stuck = jw3370_wanted_fets(jw) & ~sample->fets & JW3370_MAIN_FETS;
	if (!stuck)
		jw->fets_obeyed = ktime_get_boottime();
	else if (jw3370_ms_since(jw->fets_obeyed) > JW3370_BLOCKED_MS)
		sample->faults.mask |=
			(stuck & BMS_FET_CHARGE ? BIT(BMS_FAULT_CHARGE_BLOCKED) : 0) |
			(stuck & BMS_FET_DISCHARGE ? BIT(BMS_FAULT_DISCHARGE_BLOCKED) : 0);

	return 0;
}

/* The datasheet does not say that a trip turns a bypass off, so none is left on unattended. */
int jw3370_end_bypasses(struct bms *bms)
{
	struct jw3370 *jw = bms->priv;

	if (!(jw3370_fets_on(jw) & JW3370_BYPASS_FETS))
		return 0;

	return jw3370_read_alarm(jw, &jw->chips[0]) ?: jw3370_write_fets(jw, jw3370_conducting(jw));
}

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

	return ret ?: reply.set_ok != JW3370_SET_OK_ALL;
}

/*
 * At probe, once the bottom chip's alarm has been read. A FET that conducts stays on. One that is
 * off in a chip that has been running stays off as the user's wish, unless something explains it.
 */
int jw3370_adopt_fets(struct jw3370 *jw)
{
	unsigned int off = JW3370_MAIN_FETS & ~jw3370_conducting(jw) & ~jw3370_flagged_fets(jw);
	struct bms_chip *pack = &jw->bms->chip;
	int fresh;

	jw->allowed = jw3370_conducting(jw);
	fresh = jw3370_is_fresh(jw);
	if (fresh < 0)
		return fresh;
	if (fresh)
		off = 0;

	if (off && !jw3370_scan(jw)) {
		jw->precharging = true;
		jw3370_update_precharge(jw);
		if (jw->precharging)
			off &= ~BMS_FET_CHARGE;
		pack->fets_temporary = off & jw3370_fets_beyond_temperature(jw);
	}

	pack->fets_off = off | (pack->fets_switchable & BMS_FET_PREDISCHARGE);

	return 0;
}
