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
#define JW3370_PROGRAM_ROUNDS		8
#define JW3370_GOOD_ROUNDS		2

/* Every poll feeds it. It alone ends the balancing of a chip that has gone out of reach. */
#define JW3370_WATCHDOG_MS		5120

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

static int jw3370_write_control(struct jw3370 *jw, const struct jw3370_chip *chip, u64 options)
{
	u8 data[JW3370_CONTROL_SIZE];

	jw3370_encode_control(jw->chip_count, chip->cell_count, JW3370_WATCHDOG_MS, options, data);

	return jw3370_write(jw, chip->address, JW3370_WRITE_CONTROL, data, sizeof(data));
}

int jw3370_write_voltage_limits(struct jw3370 *jw, const struct jw3370_chip *chip, u16 mode)
{
	u8 data[JW3370_LIMITS_SIZE];

	if (chip->thermistors & BIT(2))
		mode |= JW3370_MODE_TS3;
	jw3370_encode_voltage_limits(jw->settings, mode, data);

	return jw3370_write(jw, chip->address, JW3370_WRITE_VOLTAGE_LIMITS, data, sizeof(data));
}

static int jw3370_write_settings(struct jw3370 *jw, const struct jw3370_chip *chip)
{
	bool checks_line = jw->alarm_line_check && jw->chip_count > 1;
	u8 data[JW3370_LIMITS_SIZE];
	int ret;

	ret = jw3370_write_control(jw, chip, 0) ?:
	      jw3370_write_switches(jw, chip->address, JW3370_ALARM_SET |
				    (checks_line ? 0 : JW3370_ALARM_SET_NO_CHECK)) ?:
	      jw3370_write_switches(jw, chip->address, JW3370_BALANCE_SET | chip->balance) ?:
	      jw3370_write_voltage_limits(jw, chip, 0);
	if (ret || chip->address)
		return ret;

	jw3370_encode_current_limits(jw->settings, data);

	return jw3370_write(jw, 0, JW3370_WRITE_CURRENT_LIMITS, data, sizeof(data));
}

/* A set-OK flag may be left over from an earlier write, so one good round is not enough. */
static int jw3370_program(struct jw3370 *jw, const struct jw3370_chip *chip)
{
	u8 needed = JW3370_SET_OK_ALL & ~(chip->address ? JW3370_SET_OK_CURRENT : 0);
	unsigned int round, good = 0;
	struct jw3370_current reply;
	int ret;

	for (round = 0; round < JW3370_PROGRAM_ROUNDS; round++) {
		ret = jw3370_write_settings(jw, chip) ?:
		      jw3370_read_current(jw, chip->address, &reply);
		if (ret)
			return ret;

		if ((reply.set_ok & needed) == needed && ++good == JW3370_GOOD_ROUNDS)
			return 0;
	}

	bms_warn(jw->bms, "chip %u does not confirm its settings\n", chip->address);
	jw->silent_address = chip->address;

	return -EIO;
}

/* "Cascade Configuration", note 6: programming locks an address, so check each one first. */
static int jw3370_verify_addresses(struct jw3370 *jw)
{
	struct jw3370_voltages voltages;
	struct jw3370_chip *chip;
	int ret;

	msleep(JW3370_WAKE_MS);

	for (chip = jw->chips; chip < jw->chips_end; chip++) {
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

static int jw3370_wake(struct jw3370 *jw)
{
	struct jw3370_chip *chip;
	bool any_asleep = false;
	int ret;

	for (chip = jw->chips; chip < jw->chips_end; chip++) {
		if (!(chip->alarm.status & JW3370_ALARM_ASLEEP))
			continue;

		any_asleep = true;
		if (!jw->sleep_expected)
			jw->reset_chips |= BIT(chip->address);
	}

	if (!any_asleep)
		return 0;

	ret = jw3370_broadcast(jw, JW3370_WAKE);

	return ret || jw->chip_count == 1 ? ret : jw3370_verify_addresses(jw);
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
int jw3370_start_chain(struct jw3370 *jw)
{
	struct jw3370_current reply;
	struct jw3370_chip *chip;
	int ret;

	jw->ready = false;
	jw->system_control_taken = false;
	jw3370_forget_readings(jw);

	ret = jw3370_find_chips(jw) ?: jw3370_wake(jw);
	for (chip = jw->chips; chip < jw->chips_end; chip++)
		ret = ret ?: jw3370_program(jw, chip);
	ret = ret ?: jw3370_read_current(jw, 0, &reply);
	if (ret)
		return ret;

	jw->set_ok_lasts = reply.set_ok == JW3370_SET_OK_ALL;

	for (chip = jw->chips; chip < jw->chips_end; chip++) {
		if (!(chip->alarm.status & ~chip->noted.status & JW3370_ALARM_WOKE))
			continue;

		/* A charger can wake a chip that has reset before a scan sees it asleep. */
		if (!jw->sleep_expected)
			jw->reset_chips |= BIT(chip->address);
		chip->noted.status |= JW3370_ALARM_WOKE;
		jw->flags_stale = true;
	}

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

	/* A flag that keeps ALARM high would hide the wake-up. */
	ret = jw3370_clear_flags(jw);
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
