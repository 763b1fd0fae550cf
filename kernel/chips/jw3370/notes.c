// SPDX-License-Identifier: GPL-2.0-only
/*
 * A probe takes a FET that is off without a flag for the user's wish, and the chip has no spare
 * field. So where no flag accounts for a hold, the driver has the chip itself trip that FET, by a
 * threshold that all its cells are beyond for one round of conversions. The flags are the note.
 */
#include <linux/bitops.h>
#include <linux/delay.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "jw3370.h"

#define JW3370_ROUND_US		((JW3370_CHANNELS + JW3370_TEMP_INPUTS + 1) * JW3370_CONVERSION_US)
#define JW3370_LEVEL_UV		19532
#define JW3370_LEVEL_MARGIN	8

/* The two thresholds must not cross, so @floor bounds the one that notes the charge FET. */
static int jw3370_move_threshold(struct jw3370 *jw, unsigned int fet, u8 floor)
{
	struct jw3370_setting settings[JW3370_PROTECTION_COUNT];
	struct jw3370_setting *over = &settings[JW3370_OV], *under = &settings[JW3370_UV];

	memcpy(settings, jw->settings, sizeof(settings));
	if (fet == BMS_FET_DISCHARGE) {
		*under = (struct jw3370_setting) { .level = over->level - 1 };
	} else {
		under->level = floor;
		*over = (struct jw3370_setting) { .level = floor + 1 };
	}

	return jw3370_write_thresholds(jw, &jw->chips[0], settings, 0);
}

/* The undervoltage threshold makes room only while the discharge FET is off anyway. */
static u8 jw3370_note_floor(const struct jw3370 *jw)
{
	int lowest = jw3370_lowest_cell_uv(jw) / JW3370_LEVEL_UV - JW3370_LEVEL_MARGIN;
	u8 level = jw->settings[JW3370_UV].level;

	if (jw3370_conducting(jw) & BMS_FET_DISCHARGE)
		return level;

	return jw->chips[0].has_cells ? clamp_t(int, lowest, 0, level) : 0;
}

static int jw3370_write_note(struct jw3370 *jw, unsigned int fet)
{
	struct jw3370_chip *chip = &jw->chips[0];
	int ret;

	jw->notes |= fet;
	ret = jw3370_move_threshold(jw, fet, jw3370_note_floor(jw));
	usleep_range(JW3370_ROUND_US, JW3370_ROUND_US + 500);
	ret = ret ?: jw3370_read_alarm(jw, chip);

	if (fet == BMS_FET_DISCHARGE)
		chip->noted.undervoltage = chip->alarm.undervoltage;
	else
		chip->noted.overvoltage = chip->alarm.overvoltage;

	if (jw3370_flagged_fets(jw) & fet)
		return jw3370_write_voltage_limits(jw, chip, 0) ?: ret;

	/*
	 * The chip may check this threshold in the other direction only. Left in place, it trips
	 * when the direction turns, and so before any probe can find that the chip takes notes.
	 */
	jw->waiting_notes |= fet;

	return jw3370_move_threshold(jw, fet, jw->settings[JW3370_UV].level) ?: ret;
}

/*
 * Turns @fets off, if the chip checks that threshold in its present direction. The discharge FET
 * comes last, as it may take the host's power with it.
 */
int jw3370_write_notes(struct jw3370 *jw, unsigned int fets)
{
	int ret = 0;

	fets &= BMS_FET_MAIN & ~jw->notes & ~jw3370_flagged_fets(jw);
	if (fets & BMS_FET_CHARGE)
		ret = jw3370_write_note(jw, BMS_FET_CHARGE);
	if (fets & BMS_FET_DISCHARGE)
		ret = ret ?: jw3370_write_note(jw, BMS_FET_DISCHARGE);

	return ret;
}

/*
 * At probe. Should most cells really have tripped at once, the core's own limits hold the FET.
 * That is how an even pack runs empty; a hold for a temperature would have had the charge FET too.
 */
void jw3370_find_notes(struct jw3370 *jw)
{
	const struct jw3370_chip *chip = &jw->chips[0];

	if (hweight16(chip->alarm.overvoltage) > chip->cell_count / 2)
		jw->notes |= BMS_FET_CHARGE;
	if (hweight16(chip->alarm.undervoltage) > chip->cell_count / 2)
		jw->notes |= BMS_FET_DISCHARGE;

	jw->found_empty = jw->notes == BMS_FET_DISCHARGE && !chip->alarm.hot && !chip->alarm.cold;
}

/*
 * A flag whose delay has run out may be back as soon as it is cleared, and lock the other FET out.
 * So for one round no cell is below the threshold. Only while the discharge FET is off.
 */
int jw3370_restart_undervoltage_delay(struct jw3370 *jw)
{
	struct jw3370_setting settings[JW3370_PROTECTION_COUNT];
	struct jw3370_chip *chip;
	int ret = 0;

	memcpy(settings, jw->settings, sizeof(settings));
	settings[JW3370_UV].level = 0;

	for (chip = jw->chips; chip < jw->chips_end; chip++)
		ret = ret ?: jw3370_write_thresholds(jw, chip, settings, 0);
	usleep_range(JW3370_ROUND_US, JW3370_ROUND_US + 500);
	for (chip = jw->chips; chip < jw->chips_end; chip++)
		ret = jw3370_program(jw, chip) ?: ret;
	if (ret)
		jw->ready = false;

	return ret;
}
