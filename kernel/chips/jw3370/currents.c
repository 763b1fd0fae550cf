// SPDX-License-Identifier: GPL-2.0-only
/* Overcurrents: whether their load or charger is still there, and when to try again. */
#include "jw3370.h"

#define JW3370_CURRENT_REST_MS		2000	/* the least time off */
#define JW3370_LOAD_DEBOUNCE_MS		400

#define JW3370_DISCHARGE_OVERCURRENTS	(BIT(BMS_FAULT_DISCHARGE_OVERCURRENT) | \
					 BIT(BMS_FAULT_DISCHARGE_OVERCURRENT2))

bool jw3370_holds_discharge_current(const struct jw3370 *jw)
{
	return jw->held.mask & (JW3370_DISCHARGE_OVERCURRENTS | BIT(BMS_FAULT_SHORT_CIRCUIT));
}

/* @flags are new in the bottom chip. */
void jw3370_hold_currents(struct jw3370 *jw, u64 flags)
{
	ktime_t now = ktime_get_boottime();

	if (flags & JW3370_ALARM_OCC) {
		jw->held.mask |= BIT(BMS_FAULT_CHARGE_OVERCURRENT);
		bms_retry_trip(&jw->charge_retry, now);
	}

	if (flags & JW3370_ALARM_OCD1)
		jw->held.mask |= BIT(BMS_FAULT_DISCHARGE_OVERCURRENT);
	if (flags & JW3370_ALARM_OCD2)
		jw->held.mask |= BIT(BMS_FAULT_DISCHARGE_OVERCURRENT2);
	if (flags & (JW3370_ALARM_OCD1 | JW3370_ALARM_OCD2))
		bms_retry_trip(&jw->discharge_retry, now);

	if (flags & JW3370_ALARM_SHORT) {
		jw->held.mask |= BIT(BMS_FAULT_SHORT_CIRCUIT);
		bms_retry_trip(&jw->short_retry, now);
		if (jw->short_retry.strikes > jw->short_retries)
			jw->held.mask |= BIT(BMS_FAULT_SHORT_CIRCUIT_LOCKOUT);
	}
}

/* With the charge FET on, CHSE may be tied to ground and so always say that there is one. */
static s32 jw3370_charger_present(struct jw3370 *jw)
{
	bool conducts = jw3370_conducting(jw) & BMS_FET_CHARGE;

	if (jw->system_control & JW3370_SYSTEM_IGNORE_CHARGER)
		return jw3370_sense_uv(jw) > JW3370_CLEAR_SENSE_UV ? 1 : BMS_UNKNOWN;

	if (jw->chips[0].alarm.status & JW3370_ALARM_NO_CHARGER) {
		jw->tells_chargers |= conducts;
		return 0;
	}

	return !conducts || jw->tells_chargers || jw3370_sense_uv(jw) > JW3370_CLEAR_SENSE_UV ?
	       1 : BMS_UNKNOWN;
}

/* A plug that is being pulled makes and breaks a few times. */
static s32 jw3370_load_present(struct jw3370 *jw, ktime_t now)
{
	if (!jw3370_detects_load(jw) || !(jw->chips[0].alarm.status & JW3370_ALARM_NO_LOAD)) {
		jw->load_gone_since = 0;
		return jw3370_detects_load(jw) ? 1 : BMS_UNKNOWN;
	}

	if (!jw->load_gone_since)
		jw->load_gone_since = now;

	return ktime_ms_delta(now, jw->load_gone_since) < JW3370_LOAD_DEBOUNCE_MS;
}

static unsigned long jw3370_retry(struct jw3370 *jw, struct bms_retry *retry, unsigned long faults,
				  ktime_t now)
{
	if (jw->held.mask & faults)
		retry->released = now;

	return faults;
}

/* Also fills in the sample's two detectors. Return: a mask of faults. */
unsigned long jw3370_currents_to_release(struct jw3370 *jw, struct bms_sample *sample)
{
	ktime_t now = ktime_get_boottime();
	unsigned long due = 0;
	u32 first_ms;

	sample->charger_present = jw3370_charger_present(jw);
	sample->load_present = jw3370_load_present(jw, now);

	/* A good charger may have taken the place of a bad one unseen. */
	first_ms = sample->charger_present ? BMS_RETRY_BLIND_MS : JW3370_CURRENT_REST_MS;
	if (bms_retry_due(&jw->charge_retry, first_ms, now))
		due |= jw3370_retry(jw, &jw->charge_retry, BIT(BMS_FAULT_CHARGE_OVERCURRENT), now);

	/* A host that the pack feeds is a load that never goes, and runs only with a charger. */
	if (sample->load_present && sample->charger_present != 1 &&
	    jw3370_sense_uv(jw) <= JW3370_CLEAR_SENSE_UV)
		return due;

	if (bms_retry_due(&jw->discharge_retry, JW3370_CURRENT_REST_MS, now))
		due |= jw3370_retry(jw, &jw->discharge_retry, JW3370_DISCHARGE_OVERCURRENTS, now);
	if (ktime_ms_delta(now, jw->short_retry.tripped) >= JW3370_CURRENT_REST_MS &&
	    !(jw->held.mask & BIT(BMS_FAULT_SHORT_CIRCUIT_LOCKOUT)))
		due |= jw3370_retry(jw, &jw->short_retry, BIT(BMS_FAULT_SHORT_CIRCUIT), now);

	return due;
}

/* At the user's request. Return: a mask of the faults to release. */
unsigned long jw3370_forgive_currents(struct jw3370 *jw)
{
	jw->charge_retry.strikes = 0;
	jw->discharge_retry.strikes = 0;
	jw->short_retry.strikes = 0;

	return BIT(BMS_FAULT_CHARGE_OVERCURRENT) | JW3370_DISCHARGE_OVERCURRENTS |
	       BIT(BMS_FAULT_SHORT_CIRCUIT) | BIT(BMS_FAULT_SHORT_CIRCUIT_LOCKOUT);
}
