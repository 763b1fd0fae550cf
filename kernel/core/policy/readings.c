// SPDX-License-Identifier: GPL-2.0-only
#include <linux/math64.h>
#include <linux/minmax.h>

#include "readings.h"

unsigned int bms_subject_count(const struct bms_chip *chip, enum bms_subject subject)
{
	switch (subject) {
	case BMS_CELL:
		return chip->features & BMS_MEASURES_CELLS ? chip->cell_count : 0;
	case BMS_TEMP:
		return chip->temp_count;
	case BMS_CURRENT:
		return chip->current_count;
	default:
		return 0;
	}
}

unsigned int bms_subject_first(const struct bms_chip *chip, enum bms_subject subject)
{
	unsigned int earlier, first = 0;

	for (earlier = BMS_CELL; earlier < subject; earlier++)
		first += bms_subject_count(chip, earlier);

	return first;
}

/* The number by which users know a subject's value. */
unsigned int bms_subject_number(const struct bms_chip *chip, enum bms_subject subject,
				unsigned int index)
{
	if (subject == BMS_TEMP)
		return chip->temp_inputs[index];

	return subject == BMS_CELL ? index + 1 : index;
}

const s32 *bms_subject_values(const struct bms_readings *readings, enum bms_subject subject)
{
	return readings->values + bms_subject_first(readings->chip, subject);
}

bool bms_subject_known(const struct bms_readings *readings, enum bms_subject subject)
{
	const s32 *values = bms_subject_values(readings, subject);
	unsigned int count = bms_subject_count(readings->chip, subject);

	while (count--)
		if (values[count] == BMS_UNKNOWN)
			return false;

	return true;
}

s32 bms_calibrated(const struct bms_calibration *calibration, s32 raw)
{
	s64 value = raw;

	if (raw == BMS_UNKNOWN)
		return raw;

	value += div_s64(value * (calibration->gain_ppm - BMS_UNITY_GAIN_PPM), BMS_UNITY_GAIN_PPM);

	return clamp_t(s64, value + calibration->bias, -S32_MAX, S32_MAX);
}

static s32 bms_pack_voltage_uv(const struct bms_readings *readings)
{
	unsigned int i, count = bms_measured_cells(readings->chip);
	s64 sum_uv = 0;

	if (!count || !bms_subject_known(readings, BMS_CELL))
		return BMS_UNKNOWN;

	for (i = 0; i < count; i++)
		sum_uv += readings->values[i];

	return clamp_t(s64, sum_uv, -S32_MAX, S32_MAX);
}

static void bms_summarise_temps(struct bms_readings *readings)
{
	const s32 *temp_mc = bms_subject_values(readings, BMS_TEMP);
	unsigned int i, known = 0;
	s64 sum_mc = 0;

	readings->hottest_mc = BMS_UNKNOWN;
	for (i = 0; i < readings->chip->temp_count; i++) {
		if (temp_mc[i] == BMS_UNKNOWN)
			continue;
		readings->hottest_mc = max(readings->hottest_mc, temp_mc[i]);
		sum_mc += temp_mc[i];
		known++;
	}

	readings->mean_mc = known ? div_s64(sum_mc, known) : BMS_UNKNOWN;
}

/* @values is NULL when the chip does not answer. */
void bms_readings_set(struct bms_readings *readings, const s32 *values)
{
	unsigned int i, count = bms_value_count(readings->chip);

	for (i = 0; i < count; i++)
		readings->values[i] = values ? values[i] : BMS_UNKNOWN;

	readings->online = values;
	readings->voltage_uv = bms_pack_voltage_uv(readings);
	readings->current_ua = readings->chip->current_count ?
			       *bms_subject_values(readings, BMS_CURRENT) : BMS_UNKNOWN;
	bms_summarise_temps(readings);
}
