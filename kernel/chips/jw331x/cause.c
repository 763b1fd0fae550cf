// SPDX-License-Identifier: GPL-2.0-only
/*
 * Why a pin is off. Several protections give the same pin state, so one is named only if its pins
 * are off and the board's ADC saw its threshold crossed. The sample before counts too, because
 * the trip itself ends the current and lets the cells relax.
 */

#include <linux/bitops.h>
#include <linux/jiffies.h>
#include <linux/kernel.h>
#include <linux/units.h>

#include "jw331x.h"

#define JW331X_BOTH_FETS	(BMS_FET_CHARGE | BMS_FET_DISCHARGE)

/* How far past its release level, and for how long, a chip can still hold a trip. */
#define JW331X_CELL_TOLERANCE_UV	50000
#define JW331X_TEMP_TOLERANCE_MC	5000
#define JW331X_RELEASE_MS		15000

enum jw331x_quantity {
	JW331X_CELL,
	JW331X_TEMP,
	JW331X_CHARGE_CURRENT,
	JW331X_DISCHARGE_CURRENT,
};

static const struct jw331x_protection {
	enum bms_fault fault;
	enum jw331x_quantity quantity;
	int sense;		/* 1 if it trips above its threshold, -1 below */
	unsigned int fets;	/* that it turns off */
} jw331x_protections[] = {
	{ BMS_FAULT_OVERVOLTAGE, JW331X_CELL, 1, BMS_FET_CHARGE },
	{ BMS_FAULT_UNDERVOLTAGE, JW331X_CELL, -1, BMS_FET_DISCHARGE },
	{ BMS_FAULT_DEEP_DISCHARGE, JW331X_CELL, -1, BMS_FET_CHARGE },
	{ BMS_FAULT_CHARGE_OVERCURRENT, JW331X_CHARGE_CURRENT, 1, JW331X_BOTH_FETS },
	{ BMS_FAULT_SHORT_CIRCUIT, JW331X_DISCHARGE_CURRENT, 1, BMS_FET_DISCHARGE },
	{ BMS_FAULT_DISCHARGE_OVERCURRENT2, JW331X_DISCHARGE_CURRENT, 1, BMS_FET_DISCHARGE },
	{ BMS_FAULT_DISCHARGE_OVERCURRENT, JW331X_DISCHARGE_CURRENT, 1, BMS_FET_DISCHARGE },
	{ BMS_FAULT_CHARGE_OVERTEMPERATURE, JW331X_TEMP, 1, BMS_FET_CHARGE },
	{ BMS_FAULT_CHARGE_UNDERTEMPERATURE, JW331X_TEMP, -1, BMS_FET_CHARGE },
	{ BMS_FAULT_DISCHARGE_OVERTEMPERATURE, JW331X_TEMP, 1, JW331X_BOTH_FETS },
	{ BMS_FAULT_DISCHARGE_UNDERTEMPERATURE, JW331X_TEMP, -1, JW331X_BOTH_FETS },
};

static unsigned int jw331x_fets_of(const struct jw331x *chip,
				   const struct jw331x_protection *protection)
{
	if (protection->quantity == JW331X_DISCHARGE_CURRENT &&
	    chip->variant->family->overcurrent_blocks_charging)
		return JW331X_BOTH_FETS;

	return protection->fets;
}

static struct bms_limit jw331x_limit_of(const struct jw331x *chip, enum bms_fault fault)
{
	s64 dead_uv = chip->variant->family->dead_cell_mv * MILLI;

	if (fault != BMS_FAULT_DEEP_DISCHARGE)
		return chip->settings.limits[fault];

	return (struct bms_limit) { .trip = dead_uv ?: BMS_UNKNOWN, .release = dead_uv };
}

static bool jw331x_any_beyond(const s32 *values, unsigned int count, int sense, s64 threshold)
{
	unsigned int i;

	for (i = 0; i < count; i++)
		if (values[i] != BMS_UNKNOWN && sense * (values[i] - threshold) >= 0)
			return true;

	return false;
}

static bool jw331x_is_beyond(const struct bms_chip *chip, const struct bms_sample *sample,
			     const struct jw331x_protection *protection, s64 threshold)
{
	if (threshold == BMS_UNKNOWN)
		return false;

	switch (protection->quantity) {
	case JW331X_CELL:
		return chip->features & BMS_MEASURES_CELLS &&
		       jw331x_any_beyond(sample->cell_uv, chip->cell_count, protection->sense,
					 threshold);
	case JW331X_TEMP:
		return jw331x_any_beyond(sample->temp_mc, chip->temp_count, protection->sense,
					 threshold);
	case JW331X_CHARGE_CURRENT:
		return jw331x_any_beyond(sample->current_ua, chip->current_count, 1, threshold);
	default:
		return jw331x_any_beyond(sample->current_ua, chip->current_count, -1, -threshold);
	}
}

/* Whether a trip that was proven can still be what holds its pins off. */
static bool jw331x_may_last(struct jw331x *chip, const struct bms_sample *sample,
			    const struct jw331x_protection *protection, s64 release)
{
	s32 tolerance = protection->quantity == JW331X_CELL ? JW331X_CELL_TOLERANCE_UV
							    : JW331X_TEMP_TOLERANCE_MC;
	unsigned long *until = &chip->proven_until[protection->fault];

	/* These wait for the load or the charger to go, which no measurement shows. */
	if (release == BMS_UNKNOWN || protection->fault == BMS_FAULT_UNDERVOLTAGE)
		return true;

	if (!(chip->proven & BIT(protection->fault)) ||
	    jw331x_is_beyond(&chip->bms->chip, sample, protection,
			     release - protection->sense * tolerance))
		*until = jiffies + msecs_to_jiffies(JW331X_RELEASE_MS);

	return time_before(jiffies, *until);
}

void jw331x_explain_sample(struct bms *bms, struct bms_sample *sample)
{
	unsigned int unexplained = JW331X_BOTH_FETS & ~sample->fets;
	unsigned long exceeded = 0, proven = 0;
	struct jw331x *chip = bms->priv;
	bool higher_level_named = false;
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(jw331x_protections); i++) {
		const struct jw331x_protection *protection = &jw331x_protections[i];
		struct bms_limit limit = jw331x_limit_of(chip, protection->fault);
		unsigned int fets = jw331x_fets_of(chip, protection);
		unsigned long fault = BIT(protection->fault);

		if (jw331x_is_beyond(&bms->chip, sample, protection, limit.trip))
			exceeded |= fault;

		if (sample->fets & fets || !(fault & (exceeded | chip->exceeded | chip->proven)) ||
		    !jw331x_may_last(chip, sample, protection, limit.release))
			continue;

		if (protection->quantity == JW331X_DISCHARGE_CURRENT) {
			if (higher_level_named)
				continue;
			higher_level_named = true;
		}

		proven |= fault;
		unexplained &= ~fets;
	}

	chip->exceeded = exceeded;
	chip->proven = proven;

	sample->faults.mask |= proven;
	if (unexplained & BMS_FET_CHARGE)
		__set_bit(BMS_FAULT_CHARGE_BLOCKED, &sample->faults.mask);
	if (unexplained & BMS_FET_DISCHARGE)
		__set_bit(BMS_FAULT_DISCHARGE_BLOCKED, &sample->faults.mask);
}
