// SPDX-License-Identifier: GPL-2.0-only
/* The pack's capacity and resistance under fixed conditions, so that only wear changes them. */
#include <linux/kernel.h>

#include "meter.h"

#define RATED_LOAD		Q_MILLI(200)
#define REVIEW_SECONDS		Q(60)

/* A value counts as learned once its standard deviation is below this share of it. */
#define LEARNED_CAPACITY	Q_MILLI(45)
#define LEARNED_RESISTANCE	Q_MILLI(200)
#define LEARNED_STEPS		4
#define COUNTED_STEP		Q_MILLI(80)

/* What the filter cannot know: the sensor's gain, and how this cell differs from its model. */
#define CAPACITY_ERROR		Q_MILLI(12)
#define RESISTANCE_ERROR	Q_MILLI(60)
#define ERROR_PER_KELVIN	Q_MILLI(8)

/* How far each relaxation has come ten seconds after a step. */
#define RISEN_12S		Q_MILLI(565)
#define RISEN_70S		Q_MILLI(133)

static s64 share_of_doubt(const struct bms_filter *filter, enum bms_state state)
{
	return bms_q_div(filter->sigma[state], Q(100) + filter->mean[state]);
}

/* The gain of the smallest cell, as far as it is beyond doubt. */
static s64 worst_cell_gain(const struct bms_cells *cells)
{
	s64 worst = 0;

	for (unsigned int i = 0; i < cells->count; i++) {
		const struct bms_cell *cell = &cells->cell[i];

		if (cell->mean[BMS_CELL_GAIN] > bms_cell_sigma(cell, BMS_CELL_GAIN))
			worst = max(worst, cell->mean[BMS_CELL_GAIN]);
	}
	return worst;
}

static void rate_capacity(struct bms_meter *meter)
{
	const struct bms_filter *filter = &meter->filter;
	struct bms_health *health = &meter->health;
	s64 terms[BMS_TERM_COUNT], span;

	bms_load_steady_terms(-RATED_LOAD, -Q_ONE, terms);
	bms_true_terms(filter->mean, meter->model, terms, terms);
	span = meter->range.top -
	       bms_model_charge(meter->model, meter->range.min_voltage, BMS_ROOM_TEMP, terms);
	health->capacity = bms_without_gain(bms_without_gain(max_t(s64, span, 0),
							     worst_cell_gain(&meter->cells)),
					    filter->mean[BMS_STATE_GAIN]);
	health->capacity_sigma = bms_q_mul(health->capacity,
					   bms_q_hypot(share_of_doubt(filter, BMS_STATE_GAIN),
						       CAPACITY_ERROR));
}

static void rate_resistance(struct bms_meter *meter)
{
	s64 terms[BMS_TERM_COUNT], error;
	struct bms_health *health = &meter->health;
	struct bms_model_point point;

	bms_load_steady_terms(-Q_ONE, 0, terms);
	terms[BMS_TERM_RELAX_12S] = -RISEN_12S;
	terms[BMS_TERM_RELAX_70S] = -RISEN_70S;
	bms_true_terms(meter->filter.mean, meter->model, terms, terms);
	bms_model_look_up(meter->model, BMS_FULL / 2, BMS_ROOM_TEMP, &point);
	health->drop = -bms_model_sum(&point, terms, BMS_TERM_OHMIC, BMS_TERM_RELAX_70S);

	error = RESISTANCE_ERROR + bms_q_mul(abs(meter->temp - BMS_ROOM_TEMP), ERROR_PER_KELVIN);
	error = bms_q_hypot(share_of_doubt(&meter->filter, BMS_STATE_RESISTANCE), error);
	health->drop_sigma = bms_q_mul(health->drop, error);
}

void bms_health_update(struct bms_meter *meter, const struct bms_window *window)
{
	struct bms_health *health = &meter->health;
	const struct bms_filter *filter = &meter->filter;
	s64 current_c = window->terms[BMS_TERM_OHMIC];

	if (!meter->has_current)
		return;
	if (window->seconds && abs(current_c - health->last_current) > COUNTED_STEP)
		health->steps = min(health->steps + 1, LEARNED_STEPS);
	health->last_current = current_c;

	health->waited_seconds += window->seconds;
	if (window->seconds && health->waited_seconds < REVIEW_SECONDS)
		return;
	health->waited_seconds = 0;

	if (share_of_doubt(filter, BMS_STATE_GAIN) < LEARNED_CAPACITY)
		health->has_capacity = true;
	if (meter->has_temp && health->steps == LEARNED_STEPS &&
	    share_of_doubt(filter, BMS_STATE_RESISTANCE) < LEARNED_RESISTANCE)
		health->has_resistance = true;

	if (health->has_capacity)
		rate_capacity(meter);
	if (health->has_resistance)
		rate_resistance(meter);
}
