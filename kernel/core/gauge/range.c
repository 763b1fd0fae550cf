// SPDX-License-Identifier: GPL-2.0-only
/* The weakest cell sets where the pack is empty, and the fullest where it is full. */
#include <linux/kernel.h>
#include <linux/math64.h>

#include "meter.h"

/* Empty comes this far before the protection trips, in voltage and then again in charge. */
#define TRIP_MARGIN_UV		150000
#define RESERVE			Q(1)
#define LOW_SECONDS		Q(30)
#define LAST_KNEE		Q(150)
#define LEAST_DROP_SHARE	Q_MILLI(100)

/* Slow enough that a pulse hardly counts. */
#define USUAL_LOAD_SECONDS	Q(300)
#define FIRST_USUAL_LOAD	Q_MILLI(200)
#define ERROR_SECONDS		Q(60)

#define DEFAULT_TAPER		Q_MILLI(50)
#define TAPER_SECONDS		Q(30)
/* A charger may stop this far below its nominal voltage. */
#define CHARGER_TOLERANCE	Q(30)
#define NEARLY_FULL		Q(1)
#define BELOW_THE_KNEE		Q(10)
#define NO_LONGER_FULL		Q(2)
#define FULL_SIGMA		Q_MILLI(500)
#define MIN_USABLE		Q(1)

static void find_top(struct bms_meter *meter)
{
	s64 terms[BMS_TERM_COUNT];

	bms_load_steady_terms(0, Q_ONE, terms);
	meter->range.top = bms_model_charge(meter->model, meter->range.max_voltage, BMS_ROOM_TEMP,
					    terms);
}

/* At the start, and for a new model. */
void bms_range_init(struct bms_meter *meter)
{
	struct bms_range *range = &meter->range;

	range->voltage_error = 0;
	find_top(meter);
	if (!range->usual_load)
		range->usual_load = FIRST_USUAL_LOAD;
}

static s64 cell_voltage(s32 microvolts)
{
	return bms_q_from(clamp(microvolts, 0, BMS_MODEL_MAX_OCV_MV * 1000), 1000);
}

void bms_range_set_limits(struct bms_meter *meter, s32 undervoltage_uv, s32 overvoltage_uv)
{
	const struct bms_meter_config *config = &meter->config;
	struct bms_range *range = &meter->range;
	s64 max_voltage = Q(BMS_MODEL_MAX_OCV_MV);

	/* An unknown voltage is negative, so it loses here. */
	range->min_voltage = cell_voltage(config->min_cell_uv);
	if (undervoltage_uv > 0)
		range->min_voltage = max(range->min_voltage, cell_voltage(undervoltage_uv) +
							     cell_voltage(TRIP_MARGIN_UV));
	if (!range->min_voltage)
		range->min_voltage = bms_model_ocv(meter->model, 0);

	if (config->max_cell_uv > 0)
		max_voltage = cell_voltage(config->max_cell_uv);
	if (overvoltage_uv > 0)
		max_voltage = min(max_voltage, cell_voltage(overvoltage_uv));
	if (max_voltage != range->max_voltage) {
		range->max_voltage = max_voltage;
		find_top(meter);
	}
}

s64 bms_range_taper(const struct bms_meter *meter)
{
	const struct bms_meter_config *config = &meter->config;

	return config->taper_ua > 0 ? bms_q_from(config->taper_ua, config->capacity_uah) :
				      DEFAULT_TAPER;
}

/*
 * The voltage that only a full cell has. LFP's knee is so narrow that a model may miss it, so this
 * is never less than half way up from the plateau.
 */
static s64 full_voltage(const struct bms_meter *meter, const struct bms_window *window)
{
	const struct bms_model *model = meter->model;
	s64 top = meter->range.top, terms[BMS_TERM_COUNT], nearly, half_way;

	bms_load_steady_terms(max_t(s64, window->terms[BMS_TERM_OHMIC], 0), Q_ONE, terms);
	nearly = bms_model_voltage(model, top - NEARLY_FULL, window->temp, terms);
	half_way = (bms_model_voltage(model, top - BELOW_THE_KNEE, window->temp, terms) +
		    bms_model_voltage(model, top, window->temp, terms)) / 2;
	return min(max(nearly, half_way), meter->range.max_voltage - CHARGER_TOLERANCE);
}

static s64 fullest_charge(const struct bms_meter *meter)
{
	s64 fullest = 0;

	for (unsigned int i = 0; i < meter->cells.count; i++)
		fullest = max(fullest, bms_cell_charge(&meter->cells.cell[i],
						       meter->filter.mean[BMS_STATE_CHARGE]));
	return fullest;
}

/* The end of a charge is the one moment at which even an LFP cell's charge is known. */
static void anchor_at_top(struct bms_meter *meter, const struct bms_window *window, s64 threshold)
{
	struct bms_cell *highest = meter->cells.highest;
	s64 least = meter->range.top - NEARLY_FULL;
	s64 typical;

	if (window->voltage >= threshold) {
		typical = bms_model_charge(meter->model, window->voltage, window->temp,
					   window->terms);
		bms_filter_anchor(&meter->filter, max(typical, least), FULL_SIGMA);
	}
	typical = meter->filter.mean[BMS_STATE_CHARGE];
	if (bms_cell_charge(highest, typical) < least)
		bms_cell_set(highest, BMS_CELL_LEAD, least - typical, FULL_SIGMA);
}

static void detect_full(struct bms_meter *meter, const struct bms_window *window)
{
	struct bms_range *range = &meter->range;
	bool by_voltage = false, by_charge = false;
	s64 threshold = 0;

	if (meter->direction >= 0 &&
	    abs(window->terms[BMS_TERM_OHMIC]) <= bms_range_taper(meter)) {
		threshold = full_voltage(meter, window);
		by_voltage = meter->cells.highest->voltage >= threshold;
		by_charge = !meter->direction && fullest_charge(meter) >= range->top - NEARLY_FULL;
	}
	/* An inferred current never tapers while a charger holds a cell above the model's top. */
	if (!meter->has_current && window->terms[BMS_TERM_OHMIC] > 0)
		by_charge = fullest_charge(meter) >= range->top - NEARLY_FULL;
	if (!by_voltage && !by_charge) {
		range->taper_seconds = 0;
		if (meter->direction < 0 || fullest_charge(meter) < range->top - NO_LONGER_FULL)
			range->full = false;
		return;
	}

	/* A single reading is all that there is after a start or a gap. */
	range->taper_seconds = min(range->taper_seconds + window->seconds, TAPER_SECONDS);
	if (window->seconds && range->taper_seconds < TAPER_SECONDS)
		return;
	if (by_voltage && (window->seconds || !meter->told) &&
	    (!range->full || fullest_charge(meter) < range->top - NEARLY_FULL))
		anchor_at_top(meter, window, threshold);
	range->full = true;
}

static void watch_lowest_cell(struct bms_meter *meter, const struct bms_window *window)
{
	const struct bms_cell *lowest = meter->cells.lowest;
	s64 charge = bms_cell_charge(lowest, meter->filter.mean[BMS_STATE_CHARGE]);
	s64 drawn = -window->terms[BMS_TERM_OHMIC], drop, error;
	struct bms_range *range = &meter->range;
	struct bms_model_point point;

	if (lowest->voltage <= range->min_voltage)
		range->low_seconds = min(range->low_seconds + window->seconds, LOW_SECONDS);
	else
		range->low_seconds = 0;

	if (meter->direction >= 0 && meter->has_current) {
		range->voltage_error = bms_q_follow(range->voltage_error, 0, window->seconds,
						    USUAL_LOAD_SECONDS);
		return;
	}

	bms_model_look_up(meter->model, charge, window->temp, &point);
	drop = -bms_model_sum(&point, window->terms, BMS_TERM_OHMIC, BMS_TERM_RELAX_2500S);
	error = lowest->voltage + drop - point.ocv -
		bms_model_sum(&point, window->terms, BMS_TERM_HYSTERESIS, BMS_TERM_OFFSET);
	range->drop = bms_q_follow(range->drop, drop, window->seconds, ERROR_SECONDS);
	range->voltage_error = bms_q_follow(range->voltage_error, error, window->seconds,
					    ERROR_SECONDS);
	if (drawn > 0)
		range->usual_load = bms_q_follow(range->usual_load, drawn, window->seconds,
						 USUAL_LOAD_SECONDS);
}

/*
 * The charge at which a cell would reach its lowest voltage under the usual load. The model's
 * present error for the lowest cell is carried along, so that a wrong model still ends on time.
 * A cell that sags less than the model is taken to do so in proportion.
 */
static s64 empty_charge(const struct bms_meter *meter, s64 temp)
{
	const struct bms_range *range = &meter->range;
	s64 error = range->voltage_error, terms[BMS_TERM_COUNT];

	bms_load_steady_terms(-range->usual_load, -Q_ONE, terms);
	if (error > 0 && range->drop > 0) {
		s64 share = max(Q_ONE - bms_q_div(error, range->drop), LEAST_DROP_SHARE);

		for (unsigned int term = BMS_TERM_OHMIC; term <= BMS_TERM_RELAX_2500S; term++)
			terms[term] = bms_q_mul(terms[term], share);
		error = 0;
	}
	return bms_model_charge(meter->model, range->min_voltage - error, temp, terms) + RESERVE;
}

/*
 * The last knee can be over within a window, so here a single reading counts: unless it is in a
 * pulse, or comes out of the blue.
 */
static bool is_running_out(const struct bms_meter *meter)
{
	const struct bms_cell *lowest = meter->cells.lowest;
	const struct bms_range *range = &meter->range;

	return meter->direction < 0 && -meter->current_c < 3 * range->usual_load / 2 &&
	       lowest->voltage < range->min_voltage + LAST_KNEE &&
	       cell_voltage(lowest->last_uv) <= range->min_voltage;
}

static s64 without_gain(s64 charge, s64 gain_percent)
{
	return bms_q_div(100 * charge, Q(100) + gain_percent);
}

void bms_range_update(struct bms_meter *meter, const struct bms_window *window)
{
	const s64 *typical = meter->filter.mean;
	s64 remaining = Q_MAX, room = Q_MAX, leads = 0, empty;
	struct bms_range *range = &meter->range;

	detect_full(meter, window);
	watch_lowest_cell(meter, window);
	empty = empty_charge(meter, window->temp);

	for (unsigned int i = 0; i < meter->cells.count; i++) {
		const struct bms_cell *cell = &meter->cells.cell[i];
		s64 charge = bms_cell_charge(cell, typical[BMS_STATE_CHARGE]);

		remaining = min(remaining, without_gain(charge - empty, cell->mean[BMS_CELL_GAIN]));
		room = min(room, without_gain(range->top - charge, cell->mean[BMS_CELL_GAIN]));
		leads += charge - typical[BMS_STATE_CHARGE];
	}
	range->remaining = without_gain(remaining, typical[BMS_STATE_GAIN]);
	range->room = without_gain(max_t(s64, room, 0), typical[BMS_STATE_GAIN]);
	range->mean_lead = div_s64(leads, meter->cells.count);
}

/* @moved is the charge that has flowed in since the last sample. */
void bms_range_goal(const struct bms_meter *meter, s64 moved, struct bms_display_goal *goal)
{
	const struct bms_range *range = &meter->range;
	s64 scale = bms_q_div(BMS_FULL, max(range->remaining + range->room, MIN_USABLE));
	s64 remaining = range->remaining + bms_charge_of(Q_ONE, meter->load.terms[BMS_TERM_OHMIC]);

	goal->level = clamp_t(s64, bms_q_mul(remaining, scale), 0, BMS_FULL);
	goal->moved = bms_q_mul(moved, scale);
	goal->margin = meter->has_current ? 2 * meter->filter.sigma[BMS_STATE_CHARGE] : 0;
	goal->direction = meter->direction;
	goal->empty = (range->low_seconds >= LOW_SECONDS && meter->direction <= 0) ||
		      is_running_out(meter);
	goal->full = range->full && meter->direction >= 0 && !goal->empty;
}
