// SPDX-License-Identifier: GPL-2.0-only
/*
 * The chip trips, and the host releases. A chip's flags can only be cleared all at once, so the
 * driver holds each fault itself, and its FET off, until that fault's own cause has gone. The
 * flags stay latched for as long as they can, as they tell the next probe why a FET is off.
 */
#include <linux/bitops.h>
#include <linux/string.h>

#include "jw3370.h"

#define JW3370_DIE_HOT_HOLD_MS		3000

/* Two steps of a threshold: the cascade's offset, and what a reading may have moved since. */
#define JW3370_TS_MARGIN_UV		39000

static const u8 jw3370_fault_fets[BMS_FAULT_COUNT] = {
	[BMS_FAULT_OVERVOLTAGE] = BMS_FET_CHARGE,
	[BMS_FAULT_UNDERVOLTAGE] = BMS_FET_DISCHARGE,
	[BMS_FAULT_CHARGE_OVERCURRENT] = BMS_FET_CHARGE,
	[BMS_FAULT_DISCHARGE_OVERCURRENT] = BMS_FET_DISCHARGE,
	[BMS_FAULT_DISCHARGE_OVERCURRENT2] = BMS_FET_DISCHARGE,
	[BMS_FAULT_SHORT_CIRCUIT] = BMS_FET_DISCHARGE,
	[BMS_FAULT_CHARGE_OVERTEMPERATURE] = BMS_FET_CHARGE,
	[BMS_FAULT_CHARGE_UNDERTEMPERATURE] = BMS_FET_CHARGE,
	[BMS_FAULT_DISCHARGE_OVERTEMPERATURE] = BMS_FET_DISCHARGE,
	[BMS_FAULT_DISCHARGE_UNDERTEMPERATURE] = BMS_FET_DISCHARGE,
	[BMS_FAULT_SHORT_CIRCUIT_LOCKOUT] = BMS_FET_DISCHARGE,
	[BMS_FAULT_CHARGE_BLOCKED] = BMS_FET_CHARGE,
	[BMS_FAULT_DISCHARGE_BLOCKED] = BMS_FET_DISCHARGE,
};

unsigned int jw3370_held_fets(const struct jw3370 *jw)
{
	unsigned int fault, fets = 0;

	for_each_set_bit(fault, &jw->held.mask, BMS_FAULT_COUNT)
		fets |= jw3370_fault_fets[fault];

	return fets;
}

/* How far an input is on the bad side of a temperature limit. TS falls as it gets hotter. */
static s32 jw3370_ts_excess_uv(const struct jw3370 *jw, const struct jw3370_chip *chip,
			       unsigned int input, unsigned int protection)
{
	s32 above_uv = jw3370_ts_uv(jw, chip, input) -
		       jw3370_level_uv(protection, jw->settings[protection]);

	return protection == JW3370_OTC || protection == JW3370_OTD ? -above_uv : above_uv;
}

void jw3370_hold_cells(struct jw3370 *jw, const struct jw3370_chip *chip, enum bms_fault fault,
		       unsigned long channels)
{
	unsigned long cells = channels >> jw3370_first_channel(chip);
	unsigned int cell;

	for_each_set_bit(cell, &cells, chip->cell_count)
		bms_fault_at(&jw->held, fault, chip->first_cell + cell + 1);
}

/* The flags' names cannot be trusted, and do not tell charge from discharge: the reading does. */
static bool jw3370_hold_temperature(struct jw3370 *jw, const struct jw3370_chip *chip,
				    unsigned int input)
{
	bool explained = false;
	unsigned int limit;

	for (limit = JW3370_OTC; limit <= JW3370_UTD; limit++) {
		bool conducts = jw3370_conducting(jw) & jw3370_fault_fets[limit];

		if (jw3370_ts_excess_uv(jw, chip, input, limit) >
		    (conducts ? 0 : -JW3370_TS_MARGIN_UV)) {
			bms_fault_at(&jw->held, limit,
				     chip->address * JW3370_TEMP_INPUTS + input + 1);
			explained = true;
		}
	}

	return explained;
}

/* For a flag whose reading is back in range: the nearer limit of the FET that went off. */
static enum bms_fault jw3370_passed_temperature(const struct jw3370 *jw,
						const struct jw3370_chip *chip, unsigned int input)
{
	bool discharge = !(jw3370_conducting(jw) & BMS_FET_DISCHARGE);
	unsigned int hot = discharge ? JW3370_OTD : JW3370_OTC;
	unsigned int cold = discharge ? JW3370_UTD : JW3370_UTC;

	return jw3370_ts_excess_uv(jw, chip, input, hot) >
	       jw3370_ts_excess_uv(jw, chip, input, cold) ? hot : cold;
}

static void jw3370_note_flags(struct jw3370 *jw, struct jw3370_chip *chip,
			      struct bms_sample *sample)
{
	struct jw3370_alarm news = jw3370_flags_beyond(&chip->alarm, &chip->noted);
	unsigned long inputs = chip->alarm.hot | chip->alarm.cold;
	unsigned int input, notes = chip->address ? 0 : jw->notes;

	chip->noted = jw3370_flags_beyond(&chip->alarm, &(struct jw3370_alarm) { });

	if (!(notes & BMS_FET_CHARGE))
		jw3370_hold_cells(jw, chip, BMS_FAULT_OVERVOLTAGE, news.overvoltage);
	if (!(notes & BMS_FET_DISCHARGE))
		jw3370_hold_cells(jw, chip, BMS_FAULT_UNDERVOLTAGE, news.undervoltage);
	if (!chip->address)
		jw3370_hold_currents(jw, news.status);

	for_each_set_bit(input, &inputs, JW3370_TEMP_INPUTS) {
		if (!jw3370_hold_temperature(jw, chip, input) &&
		    ((news.hot | news.cold) & BIT(input))) {
			sample->passed_faults |= BIT(jw3370_passed_temperature(jw, chip, input));
			jw->flags_stale = true;
		}
	}

	/* Nothing shows that the line is whole again, so this waits for the user. */
	if (news.status & JW3370_ALARM_LINE_OPEN) {
		bms_warn(jw->bms, "chip %u hears no heartbeat on ALARM from the chip above\n",
			 chip->address);
		bms_fault_at(&jw->held, BMS_FAULT_CHARGE_BLOCKED, chip->address);
		bms_fault_at(&jw->held, BMS_FAULT_DISCHARGE_BLOCKED, chip->address);
	}

	/* Only clearing the flag shows whether the chip is still hot. */
	if (chip->alarm.status & JW3370_ALARM_DIE_HOT) {
		bms_fault_at(&jw->held, BMS_FAULT_CHIP_OVERTEMPERATURE, chip->address);
		jw->die_hot_seen = ktime_get_boottime();
		jw->flags_stale = true;
	}
}

void jw3370_release(struct jw3370 *jw, enum bms_fault fault)
{
	if (!__test_and_clear_bit(fault, &jw->held.mask))
		return;

	memset(jw->held.where[fault], 0, sizeof(jw->held.where[fault]));
	jw->flags_stale = true;
}

static void jw3370_release_all(struct jw3370 *jw, unsigned long faults)
{
	unsigned int fault;

	for_each_set_bit(fault, &faults, BMS_FAULT_COUNT)
		jw3370_release(jw, fault);
}

/* The core judges by its last sample, which followed the trip as long as this comes first. */
static void jw3370_release_faults(struct jw3370 *jw, struct bms_sample *sample)
{
	unsigned int fault;

	for_each_set_bit(fault, &jw->held.mask, BMS_LIMIT_COUNT) {
		bool unmeasured = fault >= JW3370_OTC && !jw->bms->chip.temp_count;

		if (unmeasured || bms_limit_released(jw->bms, fault))
			jw3370_release(jw, fault);
	}

	jw3370_release_all(jw, jw3370_currents_to_release(jw, sample));

	if (jw3370_ms_since(jw->die_hot_seen) > JW3370_DIE_HOT_HOLD_MS)
		jw3370_release(jw, BMS_FAULT_CHIP_OVERTEMPERATURE);
}

/* After a scan. It sets all of @sample's faults. */
void jw3370_update_faults(struct jw3370 *jw, struct bms_sample *sample)
{
	struct jw3370_chip *chip;
	bool flagged = false;

	jw3370_release_faults(jw, sample);
	for (chip = jw->chips; chip < jw->chips_end; chip++) {
		jw3370_note_flags(jw, chip, sample);
		flagged |= jw3370_any_flag(&chip->noted);
	}
	if (flagged && !jw->held.mask && !jw3370_held_off(jw))
		jw->flags_stale = true;

	sample->faults = jw->held;

	if (jw->found_empty)
		sample->passed_faults |= BIT(BMS_FAULT_UNDERVOLTAGE);
	jw->found_empty = false;

	if (jw->reset_chips) {
		bms_warn(jw->bms, "programmed again after a reset: chip %*pbl\n", JW3370_MAX_CHIPS,
			 &jw->reset_chips);
		sample->passed_faults |= BIT(BMS_FAULT_CHIP_RESET);
		sample->faults.where[BMS_FAULT_CHIP_RESET][0] = jw->reset_chips;
		jw->reset_chips = 0;
	}
}

/* The faults that wait for the user. */
void jw3370_release_latched(struct jw3370 *jw)
{
	jw3370_release_all(jw, jw3370_forgive_currents(jw) | BIT(BMS_FAULT_CHARGE_BLOCKED) |
			   BIT(BMS_FAULT_DISCHARGE_BLOCKED));
	jw->recovery_due = 0;
}
