// SPDX-License-Identifier: GPL-2.0-only
/* The bottom chip's four gate drivers. This is the only file that writes its system control. */
#include <linux/delay.h>

#include "jw3370.h"

#define JW3370_BYPASS_FETS		(BMS_FET_PRECHARGE | BMS_FET_PREDISCHARGE)
#define JW3370_PRECHARGE_HYSTERESIS_UV	100000
#define JW3370_RECOVERY_GAP_MS		900
#define JW3370_BLOCKED_MS		3000
#define JW3370_UNSEEN_CHARGE_MS		3000

/* The chip does not report the two bypasses, so what it was told has to do. */
static unsigned int jw3370_fets_on(const struct jw3370 *jw)
{
	return jw3370_conducting(jw) |
	       (jw->system_control & JW3370_SYSTEM_PCHG ? BMS_FET_PRECHARGE : 0) |
	       (jw->system_control & JW3370_SYSTEM_PDSG ? BMS_FET_PREDISCHARGE : 0);
}

/* A FET that the chip has tripped may trip again, which only a diode in danger is worth. */
static unsigned int jw3370_wanted_fets(const struct jw3370 *jw)
{
	unsigned int held = jw3370_held_fets(jw);
	unsigned int fets = jw->orders.allowed & ~(held & ~jw->orders.strained);

	if (held & BMS_FET_CHARGE)
		fets &= ~BMS_FET_PRECHARGE;
	if (held & BMS_FET_DISCHARGE)
		fets &= ~BMS_FET_PREDISCHARGE;

	if (jw->precharging && (fets & BMS_FET_CHARGE) && (fets & BMS_FET_PRECHARGE))
		return fets & ~BMS_FET_CHARGE;

	return fets & ~BMS_FET_PRECHARGE;
}

/*
 * The two detectors can be read back, after a fashion, and so note the user's wishes: charger
 * detection is off with the discharge FET, and load detection is on while the charge FET is off.
 * That draws from the pack with the discharge FET off. There it runs only for an overcurrent, and
 * while a flag would make the user's off look like a trip to a probe that has no charger.
 */
static u32 jw3370_system_control(const struct jw3370 *jw, unsigned int fets)
{
	const struct jw3370_alarm *alarm = &jw->chips[0].alarm;
	bool ignore = (jw->orders.user_off & BMS_FET_DISCHARGE) && !jw->needs_charger;
	bool hidden = ignore && ((jw3370_flagged_fets(jw) & BMS_FET_DISCHARGE) ||
				 alarm->hot || alarm->cold);
	bool detect = fets & BMS_FET_DISCHARGE ? jw->orders.user_off & BMS_FET_CHARGE :
						 hidden || jw3370_holds_discharge_current(jw);

	return JW3370_SYSTEM | JW3370_SYSTEM_DRIVE_FETS |
	       (fets & BMS_FET_CHARGE ? JW3370_SYSTEM_CHG : 0) |
	       (fets & BMS_FET_DISCHARGE ? JW3370_SYSTEM_DSG : 0) |
	       (fets & BMS_FET_PRECHARGE ? JW3370_SYSTEM_PCHG : 0) |
	       (fets & BMS_FET_PREDISCHARGE ? JW3370_SYSTEM_PDSG : 0) |
	       (ignore ? JW3370_SYSTEM_IGNORE_CHARGER : 0) |
	       (jw->ignores_current ? JW3370_SYSTEM_IGNORE_CURRENT : 0) |
	       (detect ? JW3370_SYSTEM_DETECT_LOAD : 0);
}

int jw3370_write_fets(struct jw3370 *jw, unsigned int fets)
{
	u32 control = jw3370_system_control(jw, fets);
	int ret;

	if (fets & jw->waiting_notes) {
		ret = jw3370_write_voltage_limits(jw, &jw->chips[0], 0);
		if (ret)
			return ret;
	}

	ret = jw3370_write_switches(jw, 0, control);
	jw->system_control = ret ? jw->system_control | control : control;
	jw->system_control_taken = !ret;

	return ret ?: jw3370_read_alarm(jw, &jw->chips[0]);
}

/*
 * No write leaves a FET as it is, so the other one is sent as it was last seen. A chip that has
 * reset meanwhile would turn that on, and so gets its settings first.
 */
static int jw3370_turn_off_blind(struct jw3370 *jw, unsigned int wanted)
{
	unsigned int fets = wanted & jw3370_conducting(jw);
	u32 control = jw3370_system_control(jw, fets);

	if (!(jw3370_fets_on(jw) & ~wanted))
		return -EIO;

	if (fets)
		jw3370_program_blind(jw);
	jw3370_write_notes(jw, jw3370_conducting(jw) & ~wanted & ~jw3370_wished_off(jw) &
			   BMS_FET_CHARGE);
	if (jw3370_write_switches(jw, 0, control))
		return -EIO;

	jw->system_control = control;
	jw->system_control_taken = false;
	jw->chips[0].alarm.status &= ~((fets & BMS_FET_CHARGE ? 0 : JW3370_ALARM_CHG) |
				       (fets & BMS_FET_DISCHARGE ? 0 : JW3370_ALARM_DSG));

	return -EIO;
}

/* Never turns a FET on. Return: an error unless those that are not @wanted are known to be off. */
static int jw3370_turn_off(struct jw3370 *jw, unsigned int wanted)
{
	struct jw3370_chip *bottom = &jw->chips[0];
	int ret;

	if (jw3370_read_alarm(jw, bottom))
		return jw3370_turn_off_blind(jw, wanted);

	/* A bypass is on only by hearsay, and the chip may have reset since. */
	if (bottom->alarm.status & JW3370_ALARM_ASLEEP)
		jw->ready = false;
	if (!jw->ready || jw3370_has_news(bottom))
		wanted &= BMS_FET_MAIN;

	/* The note comes first, as no driver may be left to write it afterwards. */
	if (jw3370_write_notes(jw, jw3370_conducting(jw) & ~wanted & ~jw3370_wished_off(jw)))
		return jw3370_turn_off_blind(jw, wanted);

	ret = jw3370_write_fets(jw, wanted & jw3370_fets_on(jw));

	return ret ?: jw3370_conducting(jw) & ~wanted ? -EIO : 0;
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
			jw3370_turn_off(jw, wanted);
	}

	if (ret)
		return ret == -EAGAIN ? 0 : ret;

	return jw3370_write_fets(jw, wanted);
}

static void jw3370_update_precharge(struct jw3370 *jw)
{
	jw->precharging = jw->precharge_uv && jw3370_lowest_cell_uv(jw) < jw->precharge_uv +
			  (jw->precharging ? JW3370_PRECHARGE_HYSTERESIS_UV : 0);
}

static unsigned int jw3370_missing_fets(const struct jw3370 *jw)
{
	return jw3370_wanted_fets(jw) & ~jw3370_fets_on(jw);
}

static int jw3370_recover(struct jw3370 *jw)
{
	unsigned int missing = jw3370_missing_fets(jw);
	int ret;

	/* Each attempt can raise ALARM, and so start the next. */
	if ((!jw->flags_stale && !missing) ||
	    !jw3370_due(&jw->recovery_due, JW3370_RECOVERY_GAP_MS))
		return 0;

	/* A flag that is cleared may come again at once, and it is the other FET's note. */
	if (!jw->flags_stale && (missing & ~jw3370_flagged_fets(jw))) {
		ret = jw3370_turn_on(jw);
		missing = jw3370_missing_fets(jw);
		if (ret || !(missing & BMS_FET_MAIN))
			return ret;
	}

	/* An empty pack must be able to charge. */
	if (missing == BMS_FET_CHARGE && (jw->held.mask & BIT(BMS_FAULT_UNDERVOLTAGE)) &&
	    !(jw3370_conducting(jw) & BMS_FET_DISCHARGE)) {
		ret = jw3370_restart_undervoltage_delay(jw);
		if (ret)
			return ret;
	}

	/* One FET's flag may lock the other out too. */
	ret = jw3370_clear_flags(jw);

	return ret || !missing ? ret : jw3370_turn_on(jw);
}

static int jw3370_steer_fets(struct jw3370 *jw, bool reread)
{
	unsigned int wanted = jw3370_wanted_fets(jw);
	unsigned int on = jw3370_fets_on(jw);
	int ret = 0;

	if (reread || (on & ~wanted) || !jw->system_control_taken ||
	    jw->system_control != jw3370_system_control(jw, on))
		ret = jw3370_turn_off(jw, wanted);
	if (ret || !jw->ready)
		return ret;

	return jw3370_recover(jw) ?: jw3370_write_notes(jw, jw3370_held_off(jw) & ~wanted);
}

int jw3370_set_fets(struct bms *bms, const struct bms_fet_orders *orders)
{
	struct jw3370 *jw = bms->priv;
	unsigned int wished_off = jw3370_wished_off(jw);

	/* A flag that is left would make the next probe take the user's wish for a hold. */
	jw->orders = *orders;
	if (jw3370_wished_off(jw) & ~wished_off)
		jw->flags_stale = true;

	jw->recovery_due = 0;
	jw->fets_obeyed = ktime_get_boottime();

	return jw3370_steer_fets(jw, true) ? -EIO : 0;
}

/* After a scan and jw3370_update_faults(). */
int jw3370_update_fets(struct jw3370 *jw, struct bms_sample *sample)
{
	unsigned int stuck;
	int ret;

	jw3370_update_precharge(jw);
	ret = jw3370_steer_fets(jw, false);
	if (ret)
		return ret;

	sample->fets = jw3370_fets_on(jw);
	stuck = jw3370_wanted_fets(jw) & ~sample->fets & BMS_FET_MAIN;
	if (!stuck)
		jw->fets_obeyed = ktime_get_boottime();
	else if (jw3370_ms_since(jw->fets_obeyed) > JW3370_BLOCKED_MS)
		sample->faults.mask |=
			(stuck & BMS_FET_CHARGE ? BIT(BMS_FAULT_CHARGE_BLOCKED) : 0) |
			(stuck & BMS_FET_DISCHARGE ? BIT(BMS_FAULT_DISCHARGE_BLOCKED) : 0);

	return 0;
}

/*
 * For when the chain is left alone, or part of it is lost. The datasheet does not say that a trip
 * turns a bypass off, so none stays on.
 */
int jw3370_leave_fets(struct jw3370 *jw)
{
	int ret = 0;

	if (jw3370_fets_on(jw) & JW3370_BYPASS_FETS)
		ret = jw3370_turn_off(jw, jw3370_conducting(jw));
	if (ret || !jw->chips[0].programmed)
		return ret;

	return jw3370_write_notes(jw, jw3370_held_off(jw));
}

/* After a failed scan. The chips above a break cannot stop a charge, and the host needs none. */
void jw3370_stop_unseen_charge(struct jw3370 *jw)
{
	struct jw3370_current now;

	if (!jw->silent_address || !(jw3370_conducting(jw) & BMS_FET_CHARGE) ||
	    jw3370_read_current(jw, 0, &now) ||
	    jw3370_current_ua(now.raw, MICRO) <= JW3370_CLEAR_SENSE_UV)
		jw->charge_seen = ktime_get_boottime();
	else if (jw3370_ms_since(jw->charge_seen) > JW3370_UNSEEN_CHARGE_MS)
		jw3370_turn_off(jw, jw3370_conducting(jw) & ~BMS_FET_CHARGE);
}
