// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reading the chain. A frame's sum misses some corruptions, and the current converter is known to
 * glitch, so a reading that jumps is read again. What is read twice is believed, however odd.
 */
#include <linux/delay.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "core/math/ntc.h"
#include "jw3370.h"

/* The largest changes, in counts, that need no second read */
#define JW3370_CELL_STEP	16	/* 4.9 mV, beyond what the chip's other cells did */
#define JW3370_TS_STEP		32	/* 9.8 mV, or 0.3 K at room temperature */
#define JW3370_SENSE_STEP	32	/* 195 uV */

#define JW3370_CASCADE_TS_OFFSET_UV	18000

/* In a cascade, one chip's thermistors hold the bus for 78 ms. The chips take turns. */
#define JW3370_TEMPS_TURN_MS		240
#define JW3370_TEMPS_MAX_TURNS		4
#define JW3370_TEMPS_GAP_MS		900

static int jw3370_median(int one, int two, int three)
{
	return clamp(three, min(one, two), max(one, two));
}

/* A change of load moves all cells together, whereas a corruption spoils one or two. */
static bool jw3370_plausible(const struct jw3370_chip *chip, const struct jw3370_voltages *before,
			     const struct jw3370_voltages *now, bool with_temps)
{
	unsigned int i, first = jw3370_first_channel(chip);
	int steps[JW3370_CHANNELS], common;

	for (i = 0; i < JW3370_CHANNELS; i++)
		steps[i] = now->channel[i] - before->channel[i];

	common = jw3370_median(steps[first], steps[first + 1], steps[first + 2]);
	for (i = first; i < JW3370_CHANNELS; i++)
		if (abs(steps[i] - common) > JW3370_CELL_STEP + abs(common) / 4)
			return false;

	for (i = 0; with_temps && i < JW3370_TEMP_INPUTS; i++)
		if ((chip->thermistors & BIT(i)) &&
		    abs(now->ts[i] - before->ts[i]) > JW3370_TS_STEP)
			return false;

	return true;
}

/* Return: -ESTALE if the chip may have lost its settings. */
static int jw3370_check_awake(struct jw3370 *jw, struct jw3370_chip *chip)
{
	int ret;

	ret = jw3370_read_alarm(jw, chip);
	if (ret)
		return ret;

	if (chip->alarm.status & ~chip->noted.status & (JW3370_ALARM_ASLEEP | JW3370_ALARM_WOKE))
		return -ESTALE;

	return 0;
}

/* A chip that has reset since its alarm was read gives zeros. */
static int jw3370_read_live_voltages(struct jw3370 *jw, struct jw3370_chip *chip, bool with_temps,
				     struct jw3370_voltages *voltages)
{
	int ret;

	ret = jw3370_read_voltages(jw, chip, with_temps, voltages);
	if (ret || memchr_inv(voltages->channel, 0, sizeof(voltages->channel)))
		return ret;

	return jw3370_check_awake(jw, chip);
}

static int jw3370_scan_voltages(struct jw3370 *jw, struct jw3370_chip *chip, bool with_temps)
{
	bool comparable = chip->has_cells && (chip->has_temps || !with_temps);
	struct jw3370_voltages reads[3], *now;
	unsigned int count, i;
	int ret;

	for (count = 0; count < ARRAY_SIZE(reads); count++) {
		now = &reads[count];
		ret = jw3370_read_live_voltages(jw, chip, with_temps, now);
		if (ret)
			return ret;

		if ((comparable && jw3370_plausible(chip, &chip->voltages, now, with_temps)) ||
		    (count && jw3370_plausible(chip, now - 1, now, with_temps)))
			break;
	}

	/* No two agree: the cells are really moving, or two replies were spoiled. */
	if (count == ARRAY_SIZE(reads)) {
		for (i = 0; i < JW3370_CHANNELS; i++)
			now->channel[i] = jw3370_median(reads[0].channel[i], reads[1].channel[i],
							reads[2].channel[i]);
		for (i = 0; i < JW3370_TEMP_INPUTS; i++)
			now->ts[i] = jw3370_median(reads[0].ts[i], reads[1].ts[i], reads[2].ts[i]);
	}

	memcpy(chip->voltages.channel, now->channel, sizeof(now->channel));
	chip->has_cells = true;
	if (with_temps) {
		memcpy(chip->voltages.ts, now->ts, sizeof(now->ts));
		chip->has_temps = true;
	}

	return 0;
}

/* Return: a bit for each chip whose thermistors this scan should read. */
static unsigned long jw3370_choose_temps(struct jw3370 *jw, bool hurry)
{
	s64 elapsed_ms = min_t(s64, jw3370_ms_since(jw->temps_read), MSEC_PER_SEC * 2);
	unsigned int i, turns = hurry ? 0 : (u32)elapsed_ms / JW3370_TEMPS_TURN_MS;
	unsigned long chosen = 0, wanted = 0;
	struct jw3370_chip *chip;

	if (jw->chip_count == 1)
		return BIT(0);

	for (chip = jw->chips; chip < jw->chips_end; chip++) {
		const struct jw3370_alarm *alarm = &chip->alarm;

		if (!chip->thermistors && !alarm->hot && !alarm->cold)
			continue;

		wanted |= BIT(chip->address);
		if (!chip->has_temps || (alarm->hot & ~chip->noted.hot) ||
		    (alarm->cold & ~chip->noted.cold))
			chosen |= BIT(chip->address);
	}

	if (turns)
		jw->temps_read = ktime_get_boottime();

	turns = min_t(unsigned int, turns, JW3370_TEMPS_MAX_TURNS);
	for (i = 0; turns && i < jw->chip_count; i++) {
		jw->temps_turn = (jw->temps_turn + 1) % jw->chip_count;
		if ((wanted & BIT(jw->temps_turn)) &&
		    jw3370_due(&jw->chips[jw->temps_turn].temps_due, JW3370_TEMPS_GAP_MS)) {
			chosen |= BIT(jw->temps_turn);
			turns--;
		}
	}

	return chosen;
}

/* On a bus that corrupts replies, two spoiled ones could confirm each other. */
static int jw3370_read_next_conversion(struct jw3370 *jw, struct jw3370_current *now)
{
	struct jw3370_current second, third;
	int ret;

	/* Without a first reading there is nothing to hurry with. */
	if (!jw->has_sense)
		msleep(JW3370_CURRENT_MS);
	else if (bms_wait_for_alarm(jw->bms, JW3370_CURRENT_MS))
		return -EINTR;

	ret = jw3370_read_current(jw, 0, now);
	if (ret || ktime_after(ktime_get_boottime(), jw->noisy_until))
		return ret;

	ret = jw3370_read_current(jw, 0, &second) ?: jw3370_read_current(jw, 0, &third);
	if (!ret)
		now->raw = jw3370_median(now->raw, second.raw, third.raw);

	return ret;
}

/*
 * A glitch lasts for a whole conversion, so only the next one can confirm a jump. A scan that has
 * a trip to report does not wait for that, and leaves the jump to the next poll.
 */
static int jw3370_scan_current(struct jw3370 *jw, bool hurry)
{
	struct jw3370_current now;
	u16 first;
	int ret;

	ret = jw3370_read_current(jw, 0, &now);
	if (!ret && jw->set_ok_lasts && now.set_ok != JW3370_SET_OK_ALL) {
		ret = jw3370_read_current(jw, 0, &now);
		if (!ret && now.set_ok != JW3370_SET_OK_ALL)
			return -ESTALE;
	}
	if (ret)
		return ret;

	/* With nothing to compare with, only two more conversions can outvote the first. */
	if (!jw->has_sense) {
		jw->sense = now;
		ret = jw3370_read_next_conversion(jw, &now);
		if (ret)
			return ret;
	}

	if (abs(now.raw - jw->sense.raw) > JW3370_SENSE_STEP) {
		if (hurry && jw->has_sense)
			return 0;

		first = now.raw;
		ret = jw3370_read_next_conversion(jw, &now);
		if (ret)
			return ret;

		now.raw = jw3370_median(jw->sense.raw, first, now.raw);
	}

	jw->sense = now;
	jw->has_sense = true;

	return 0;
}

/*
 * Only the bottom chip measures current, and the others check the temperature limits of one
 * direction only. They keep the last if the host dies, so in doubt they get the narrower ones.
 */
int jw3370_share_direction(struct jw3370 *jw, bool discharging)
{
	bool charging = !discharging && (jw3370_conducting(jw) & BMS_FET_CHARGE);
	struct jw3370_chip *chip;

	for (chip = jw->chips + 1; chip < jw->chips_end; chip++)
		if (!(chip->alarm.status & JW3370_ALARM_CHARGING) == charging)
			return jw3370_broadcast(jw, charging ? JW3370_STATE_CHARGE :
							       JW3370_STATE_DISCHARGE);

	return 0;
}

/* Return: -ESTALE if a chip may have lost its settings, and -EINTR if ALARM has risen meanwhile. */
static int jw3370_scan_once(struct jw3370 *jw, bool hurry)
{
	struct jw3370_chip *chip;
	unsigned long temps;
	int ret;

	/* Upwards, so that a trip which the bottom chip has heard of is seen at its source. */
	for (chip = jw->chips; chip < jw->chips_end; chip++) {
		ret = jw3370_check_awake(jw, chip);
		if (ret)
			return ret;

		hurry |= jw3370_has_news(chip);
	}

	ret = jw3370_scan_current(jw, hurry) ?:
	      jw3370_share_direction(jw, jw3370_sense_uv(jw) < -JW3370_CLEAR_SENSE_UV);
	temps = jw3370_choose_temps(jw, hurry);
	for (chip = jw->chips; !ret && chip < jw->chips_end; chip++) {
		ret = jw3370_scan_voltages(jw, chip, temps & BIT(chip->address));
		if (!ret && !hurry && bms_wait_for_alarm(jw->bms, 0))
			ret = -EINTR;
	}

	return ret;
}

static int jw3370_scan_ready(struct jw3370 *jw)
{
	int ret = jw3370_scan_once(jw, false);

	return ret == -EINTR ? jw3370_scan_once(jw, true) : ret;
}

/* Starts the chain first if it needs that. */
int jw3370_scan(struct jw3370 *jw)
{
	int ret = jw->ready ? jw3370_scan_ready(jw) : -ESTALE;

	if (ret == -ESTALE)
		ret = jw3370_start_chain(jw) ?: jw3370_scan_ready(jw);
	if (ret)
		jw->ready = false;

	return ret;
}

u32 jw3370_ts_uv(const struct jw3370 *jw, const struct jw3370_chip *chip, unsigned int input)
{
	return jw3370_adc_uv(chip->voltages.ts[input]) +
	       (jw->chip_count > 1 ? JW3370_CASCADE_TS_OFFSET_UV : 0);
}

u32 jw3370_lowest_cell_uv(const struct jw3370 *jw)
{
	const struct jw3370_chip *chip;
	u16 lowest = U16_MAX;
	unsigned int i;

	for (chip = jw->chips; chip < jw->chips_end; chip++)
		for (i = jw3370_first_channel(chip); i < JW3370_CHANNELS; i++)
			lowest = min(lowest, chip->voltages.channel[i]);

	return jw3370_adc_uv(lowest);
}

void jw3370_report_readings(const struct jw3370 *jw, struct bms_sample *sample)
{
	s32 *cell_uv = sample->cell_uv, *temp_mc = sample->temp_mc;
	const struct jw3370_chip *chip;
	unsigned int i;

	sample->current_ua[0] = jw3370_current_ua(jw->sense.raw, jw->bms->shunt_uohm);

	for (chip = jw->chips; chip < jw->chips_end; chip++) {
		for (i = jw3370_first_channel(chip); i < JW3370_CHANNELS; i++)
			*cell_uv++ = jw3370_adc_uv(chip->voltages.channel[i]);

		for (i = 0; i < JW3370_TEMP_INPUTS; i++) {
			u32 ohm;

			if (!(chip->thermistors & BIT(i)))
				continue;

			ohm = jw3370_thermistor_ohm(jw3370_ts_uv(jw, chip, i), jw->pullup_ohm);
			if (!bms_ntc_temperature(jw->bms->ntc, ohm, temp_mc)) {
				*temp_mc = BMS_UNKNOWN;
				bms_fault_at(&sample->faults, BMS_FAULT_TEMPERATURE_SENSOR,
					     chip->address * JW3370_TEMP_INPUTS + i + 1);
			}
			temp_mc++;
		}
	}
}
