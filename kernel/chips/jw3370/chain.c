// SPDX-License-Identifier: GPL-2.0-only
/*
 * Bringing the chain up and putting it to sleep. Nothing here touches a FET, so a pack that is
 * already running goes through the same steps as a fresh one.
 */
#include <linux/delay.h>
#include <linux/string.h>

#include "jw3370.h"

#define JW3370_WAKE_MS			100	/* "Normal Mode" */
#define JW3370_SELECT_PULSE_GAP_MS	5000

static int jw3370_call_chips(struct jw3370 *jw)
{
	struct jw3370_chip *chip;
	int ret = 0;

	/* A chip that has its settings ignores this. */
	if (jw->chip_count > 1)
		ret = jw3370_broadcast(jw, JW3370_UPDATE_ADDRESS);

	for (chip = jw->chips; chip < jw->chips_end; chip++)
		ret = ret ?: jw3370_read_alarm(jw, chip);

	return ret;
}

/* Reads every chip's alarm. After an error, jw->silent_address is the first that is missing. */
int jw3370_find_chips(struct jw3370 *jw)
{
	int ret;

	ret = jw3370_call_chips(jw);
	if (ret != -EBADMSG || !jw3370_due(&jw->select_pulse_due, JW3370_SELECT_PULSE_GAP_MS))
		return ret;

	return jw3370_pulse_select(jw) ?: jw3370_call_chips(jw);
}

/* "Cascade Configuration", note 6: programming locks an address, so check each one first. */
static int jw3370_verify_addresses(struct jw3370 *jw, const struct jw3370_chip *end)
{
	struct jw3370_voltages voltages;
	struct jw3370_chip *chip;
	int ret;

	msleep(JW3370_WAKE_MS);

	for (chip = jw->chips; chip < end; chip++) {
		ret = jw3370_read_voltages(jw, chip, false, &voltages);
		if (ret)
			return ret;

		if (!memchr_inv(voltages.channel, 0, sizeof(voltages.channel))) {
			jw->silent_address = chip->address;
			return -ENXIO;
		}
	}

	return 0;
}

static int jw3370_wake(struct jw3370 *jw, const struct jw3370_chip *end)
{
	struct jw3370_chip *chip;
	bool any_asleep = false;
	int ret;

	for (chip = jw->chips; chip < end; chip++) {
		if (!(chip->alarm.status & JW3370_ALARM_ASLEEP))
			continue;

		any_asleep = true;
		chip->programmed = false;
		if (!jw->sleep_expected)
			jw->reset_chips |= BIT(chip->address);
	}

	if (!any_asleep)
		return 0;

	ret = jw3370_broadcast(jw, JW3370_WAKE);

	return ret || jw->chip_count == 1 ? ret : jw3370_verify_addresses(jw, end);
}

void jw3370_forget_readings(struct jw3370 *jw)
{
	struct jw3370_chip *chip;

	jw->has_sense = false;
	for (chip = jw->chips; chip < jw->chips_end; chip++) {
		chip->has_cells = false;
		chip->has_temps = false;
	}
}

/*
 * A chip that resets is asleep, which is how a scan notices. Waking comes before programming, so
 * that a reset at any moment leaves either that sign or a programmed chip.
 */
static int jw3370_start_chips(struct jw3370 *jw, const struct jw3370_chip *end)
{
	struct jw3370_chip *chip;
	int ret;

	ret = jw3370_wake(jw, end);
	for (chip = jw->chips; !ret && chip < end; chip++) {
		bool woke = chip->alarm.status & ~chip->noted.status & JW3370_ALARM_WOKE;

		/* A broken chain is tried at every poll, and its good chips are best left alone. */
		if (woke || !chip->programmed || end == jw->chips_end)
			ret = jw3370_program(jw, chip);
		if (ret || !woke)
			continue;

		/* A charger can wake a chip that has reset before a scan sees it asleep. */
		if (!jw->sleep_expected)
			jw->reset_chips |= BIT(chip->address);
		chip->noted.status |= JW3370_ALARM_WOKE;
		jw->flags_stale = true;
	}

	return ret;
}

/* The chips that answer get their settings even if another is missing. */
int jw3370_start_chain(struct jw3370 *jw)
{
	unsigned int answering, address;
	struct jw3370_current reply;
	int missing, ret;

	jw->ready = false;
	jw->system_control_taken = false;
	jw3370_forget_readings(jw);

	missing = jw3370_find_chips(jw);
	answering = missing ? jw->silent_address : jw->chip_count;
	for (address = answering; address < jw->chip_count; address++)
		jw->chips[address].programmed = false;
	if (answering)
		jw->notes &= jw3370_flagged_fets(jw) | jw->waiting_notes;

	ret = jw3370_start_chips(jw, jw->chips + answering) ?: missing ?:
	      jw3370_read_current(jw, 0, &reply);
	if (ret)
		return ret;

	jw->set_ok_lasts = reply.set_ok == JW3370_SET_OK_ALL;

	/* The first current conversion, which outlasts the voltage converter's settling. */
	msleep(JW3370_CURRENT_MS);

	jw->sleep_expected = false;
	jw->ready = true;
	jw->recovery_due = 0;
	jw->fets_obeyed = ktime_get_boottime();

	return 0;
}

static int jw3370_allow_ship(struct jw3370 *jw)
{
	struct jw3370_chip *chip;
	int ret = 0;

	for (chip = jw->chips; chip < jw->chips_end; chip++)
		ret = ret ?: jw3370_write_control(jw, chip, JW3370_CONTROL_SHIP |
						  JW3370_CONTROL_SELECT_WAKES);

	return ret;
}

/* Ship mode begins a second after sleep, which leaves time to see that the chips obeyed. */
static int jw3370_power_down(struct jw3370 *jw, bool ship)
{
	struct jw3370_chip *chip;
	int ret;

	if (!jw->ready)
		return -EIO;

	/* A flag that keeps ALARM high hides the wake-up, but one may be the note of a hold. */
	ret = jw3370_held_off(jw) ? 0 : jw3370_clear_flags(jw);
	jw->ready = false;
	jw->sleep_expected = true;

	if (!ret && ship)
		ret = jw3370_allow_ship(jw);
	ret = ret ?: jw3370_broadcast(jw, JW3370_POWER_DOWN);

	for (chip = jw->chips; chip < jw->chips_end; chip++) {
		ret = ret ?: jw3370_read_alarm(jw, chip);
		if (!ret && !(chip->alarm.status & JW3370_ALARM_ASLEEP))
			ret = -EBUSY;
	}

	/* Some chips may be asleep, and on their way to ship mode. */
	if (ret)
		jw3370_start_chain(jw);

	return ret;
}

int jw3370_set_power_state(struct bms *bms, enum bms_power_state state)
{
	struct jw3370 *jw = bms->priv;

	if (state != BMS_POWER_ACTIVE)
		return jw3370_power_down(jw, state == BMS_POWER_SHIP);

	jw->select_pulse_due = 0;

	return jw3370_start_chain(jw) ? -EIO : 0;
}

bool jw3370_has_woken(struct bms *bms)
{
	struct jw3370 *jw = bms->priv;

	return !jw3370_read_alarm(jw, &jw->chips[0]) &&
	       !(jw->chips[0].alarm.status & JW3370_ALARM_ASLEEP);
}
