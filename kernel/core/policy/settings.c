// SPDX-License-Identifier: GPL-2.0-only
#include <linux/minmax.h>
#include <linux/string.h>

#include "settings.h"

/* Longer than any one conversion, so that a lone bad reading never trips a limit. */
#define BMS_HOST_MIN_DELAY_US		200000
#define BMS_HOST_DEFAULT_DELAY_US	1000000

/* The chips set temperatures in steps of up to a degree. */
#define BMS_TEMP_TOLERANCE_MC		1000

/* 1 if a higher value is the more lenient one, else -1. */
static int bms_leniency(enum bms_fault fault, enum bms_limit_field field)
{
	if (field == BMS_LIMIT_DELAY || bms_fault_info[fault].subject == BMS_CURRENT)
		return 1;

	return bms_fault_info[fault].sense;
}

bool bms_stricter(enum bms_fault fault, enum bms_limit_field field, s64 one, s64 other)
{
	bool is_temp = field != BMS_LIMIT_DELAY && bms_fault_info[fault].subject == BMS_TEMP;

	return one != BMS_UNKNOWN && other != BMS_UNKNOWN &&
	       (other - one) * bms_leniency(fault, field) > (is_temp ? BMS_TEMP_TOLERANCE_MC : 0);
}

static s64 bms_default_release(enum bms_fault fault, s64 trip)
{
	switch (bms_fault_info[fault].subject) {
	case BMS_CELL:
		return fault == BMS_FAULT_OVERVOLTAGE ? trip - 100000 : trip + 200000;
	case BMS_TEMP:
		return trip - 5000 * bms_fault_info[fault].sense;
	default:
		return BMS_UNKNOWN;
	}
}

static bool bms_can_enforce(const struct bms_chip *chip, enum bms_fault fault)
{
	return bms_subject_count(chip, bms_fault_info[fault].subject) &&
	       ((chip->fets_switchable & bms_fault_info[fault].fet) ||
		(chip->host_limits & BIT(fault)));
}

/* Fills in the effective limit, and says whether the core has to enforce it. */
static bool bms_resolve_limit(struct bms_thresholds *thresholds, const struct bms_chip *chip,
			      enum bms_fault fault, struct bms_limit tree)
{
	struct bms_limit *limit = &thresholds->effective[fault];
	bool enforce = chip->host_limits & BIT(fault);
	unsigned int field;

	*limit = thresholds->chip.limits[fault];
	if (!bms_can_enforce(chip, fault))
		return false;

	if (bms_fault_info[fault].subject == BMS_CELL &&
	    thresholds->chip.cell_count < chip->cell_count)
		enforce = true;

	if (tree.delay_us != BMS_UNKNOWN)
		tree.delay_us = max_t(s64, tree.delay_us, BMS_HOST_MIN_DELAY_US);

	for (field = 0; field < BMS_LIMIT_FIELD_COUNT; field++) {
		s64 *value = bms_limit_field(limit, field);
		s64 wanted = bms_limit_get(&tree, field);

		if (*value == BMS_UNKNOWN) {
			enforce |= field == BMS_LIMIT_TRIP;
			*value = wanted;
		} else if (bms_stricter(fault, field, wanted, *value)) {
			enforce = true;
			*value = wanted;
		}
	}

	if (limit->trip == BMS_UNKNOWN)
		return false;

	if (limit->release == BMS_UNKNOWN ||
	    (enforce && (limit->trip - limit->release) * bms_fault_info[fault].sense <= 0))
		limit->release = bms_default_release(fault, limit->trip);

	if (enforce && limit->delay_us == BMS_UNKNOWN)
		limit->delay_us = BMS_HOST_DEFAULT_DELAY_US;
	else if (enforce)
		limit->delay_us = max_t(s64, limit->delay_us, BMS_HOST_MIN_DELAY_US);

	return enforce;
}

/* Return: whether the thresholds have to be resolved again. */
bool bms_thresholds_set_chip(struct bms_thresholds *thresholds, const struct bms_settings *chip)
{
	bool differ = thresholds->chip.cell_count != chip->cell_count ||
		      memcmp(thresholds->chip.limits, chip->limits, sizeof(chip->limits));

	thresholds->chip = *chip;

	return differ;
}

void bms_thresholds_resolve(struct bms_thresholds *thresholds, const struct bms_chip *chip,
			    const struct bms_limit *tree_limits)
{
	unsigned int fault;

	for (fault = 0; fault < BMS_LIMIT_COUNT; fault++)
		__assign_bit(fault, &thresholds->enforced,
			     bms_resolve_limit(thresholds, chip, fault, tree_limits[fault]));
}
