// SPDX-License-Identifier: GPL-2.0-only
/* Checking a cell model, and reading voltages from it. */
#include <linux/kernel.h>
#include <linux/string.h>

#include "model.h"

#define MIN_OCV_SPAN_MV		100
#define SEARCH_STEPS		12
#define OCV_UNIT		(Q_ONE / BMS_MODEL_OCV_PER_MV)
/* The weights of a table's four corners are whole numbers that add up to 1 << WEIGHT_BITS. */
#define AXIS_BITS		12
#define WEIGHT_BITS		(2 * AXIS_BITS)

const s8 bms_model_charges[BMS_MODEL_CHARGES] = {
	0, 5, 10, 15, 20, 30, 40, 50, 60, 70, 80, 90, 97, 100
};

const s8 bms_model_temps[BMS_MODEL_TEMPS] = { -20, -10, 0, 10, 25, 45 };

/* CRC-16/CCITT-FALSE of the words, high byte first. The kernel's own is optional. */
u16 bms_checksum(const void *words, size_t count)
{
	u16 crc = U16_MAX;

	for (size_t i = 0; i < count; i++) {
		u16 word;

		memcpy(&word, (const u8 *)words + i * sizeof(word), sizeof(word));
		crc ^= word;
		for (int bit = 0; bit < 16; bit++)
			crc = crc & BIT(15) ? crc << 1 ^ 0x1021 : crc << 1;
	}
	return crc;
}

void bms_model_seal(struct bms_model *model)
{
	model->format = BMS_MODEL_FORMAT;
	model->checksum = bms_checksum(model, BMS_MODEL_WORDS - 1);
}

static const char *check_tables(const struct bms_model *model)
{
	for (unsigned int row = 0; row < BMS_MODEL_CHARGES; row++) {
		for (unsigned int column = 0; column < BMS_MODEL_TEMPS; column++) {
			if (model->table[BMS_TABLE_ERROR][row][column] < BMS_MODEL_TABLE_PER_MV)
				return "it claims an error of less than 1 mV";
			for (unsigned int term = 0; term < BMS_TERM_COUNT; term++)
				if (model->table[term][row][column] < 0 &&
				    !bms_term_is_signed(term))
					return "a resistance or the hysteresis is negative";
		}
	}
	return NULL;
}

/* Return: what is wrong with @model, or NULL. */
const char *bms_model_check(const struct bms_model *model)
{
	unsigned int lowest = model->ocv[0], highest = model->ocv[BMS_MODEL_OCV_POINTS - 1];

	if (model->format != BMS_MODEL_FORMAT)
		return "its format is unknown";
	if (model->checksum != bms_checksum(model, BMS_MODEL_WORDS - 1))
		return "its checksum is wrong";
	if (model->resistance_doubt_percent < 1 || model->resistance_doubt_percent > 100)
		return "its doubt about resistance is outside 1 to 100 %";
	for (unsigned int i = 1; i < BMS_MODEL_OCV_POINTS; i++)
		if (model->ocv[i] < model->ocv[i - 1])
			return "its open-circuit voltage falls as the charge rises";
	if (lowest < BMS_MODEL_MIN_OCV_MV * BMS_MODEL_OCV_PER_MV ||
	    highest > BMS_MODEL_MAX_OCV_MV * BMS_MODEL_OCV_PER_MV)
		return "its open-circuit voltage is outside 1 to 5 V a cell";
	if (highest - lowest < MIN_OCV_SPAN_MV * BMS_MODEL_OCV_PER_MV)
		return "its open-circuit voltage spans less than 0.1 V";
	return check_tables(model);
}

s64 bms_model_ocv(const struct bms_model *model, s64 charge)
{
	s64 within = clamp_t(s64, charge, 0, BMS_FULL - 1);
	const u16 *below = &model->ocv[within >> Q_SHIFT];

	return below[0] * OCV_UNIT +
	       bms_q_mul((below[1] - below[0]) * OCV_UNIT, within & (Q_ONE - 1));
}

/* The inverse of bms_model_ocv(). */
s64 bms_model_ocv_charge(const struct bms_model *model, s64 ocv)
{
	unsigned int low = 0, high = BMS_MODEL_OCV_POINTS - 1;

	if (ocv <= model->ocv[low] * OCV_UNIT)
		return 0;
	if (ocv >= model->ocv[high] * OCV_UNIT)
		return BMS_FULL;
	while (high - low > 1) {
		unsigned int middle = (low + high) / 2;

		if (ocv < model->ocv[middle] * OCV_UNIT)
			high = middle;
		else
			low = middle;
	}
	return Q(low) + bms_q_div(ocv - model->ocv[low] * OCV_UNIT,
				  (model->ocv[high] - model->ocv[low]) * OCV_UNIT);
}

/* Return: the knot below @value. @weight becomes the share of the one above. */
static unsigned int locate(const s8 *knots, unsigned int count, s64 value, s32 *weight)
{
	s32 scaled = clamp_t(s64, value, Q(knots[0]), Q(knots[count - 1])) >> (Q_SHIFT - AXIS_BITS);
	unsigned int below = 0;

	while (below < count - 2 && scaled > knots[below + 1] * (1 << AXIS_BITS))
		below++;
	*weight = (scaled - knots[below] * (1 << AXIS_BITS)) / (knots[below + 1] - knots[below]);
	return below;
}

void bms_model_look_up(const struct bms_model *model, s64 charge, s64 temp,
		       struct bms_model_point *point)
{
	s32 up, warm, down, cool;
	unsigned int row = locate(bms_model_charges, BMS_MODEL_CHARGES, charge, &up);
	unsigned int column = locate(bms_model_temps, BMS_MODEL_TEMPS, temp, &warm);

	down = (1 << AXIS_BITS) - up;
	cool = (1 << AXIS_BITS) - warm;
	point->ocv = bms_model_ocv(model, charge);
	for (unsigned int i = 0; i < BMS_TABLE_COUNT; i++) {
		const s16 *lower = &model->table[i][row][column];
		const s16 *upper = &model->table[i][row + 1][column];
		s64 sum = (s64)down * (cool * lower[0] + warm * lower[1]) +
			  (s64)up * (cool * upper[0] + warm * upper[1]);

		point->table[i] = (sum * ((1 << WEIGHT_BITS) / BMS_MODEL_TABLE_PER_MV)) >>
				  (2 * WEIGHT_BITS - Q_SHIFT);
	}
}

s64 bms_model_sum(const struct bms_model_point *point, const s64 *terms, enum bms_term first,
		  enum bms_term last)
{
	s64 sum = 0;

	for (unsigned int term = first; term <= last; term++)
		sum += bms_q_mul(point->table[term], terms[term]);
	return sum;
}

s64 bms_model_voltage(const struct bms_model *model, s64 charge, s64 temp, const s64 *terms)
{
	struct bms_model_point point;

	bms_model_look_up(model, charge, temp, &point);
	return point.ocv + bms_model_sum(&point, terms, BMS_TERM_OHMIC, BMS_TERM_OFFSET);
}

/* The inverse of bms_model_voltage(), to 0.02 points. */
s64 bms_model_charge(const struct bms_model *model, s64 voltage, s64 temp, const s64 *terms)
{
	s64 charge = BMS_FULL / 2, step = BMS_FULL / 4;

	for (int i = 0; i < SEARCH_STEPS; i++, step /= 2)
		charge += bms_model_voltage(model, charge, temp, terms) < voltage ? step : -step;
	return charge;
}
