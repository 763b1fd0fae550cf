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

/* A peak counts once it has come back, and for about this long. */
#define PEAK_SECONDS		Q(3600)
/* At rest, a heavy load is less and less likely to come back. */
#define RESTED_LOAD_SECONDS	Q(1800)

/*
 * Whatever the count, the lowest cell's headroom above its lowest voltage bounds what is left: by
 * the charge that the model has within these multiples of it. The lower bound only keeps the
 * computer running, so it ends at a few points.
 */
#define MOST_HEADROOMS		Q(2)
#define LEAST_HEADROOMS		Q_MILLI(700)
#define LEAST_AT_MOST		Q(6)
#define AMPLE_HEADROOM		Q(600)
#define LAST_RESERVE		Q(2)
#define LAST_HEADROOM		Q(30)

#define NEARLY_EMPTY		Q(15)
#define NO_LONGER_EMPTY		Q(30)
#define MIN_USABLE		Q(1)
/* A cell on a plateau, beside others in their knee, can seem full, and an empty pack with it. */
#define MOST_LEAD		Q(50)
/* For a battery that does not say where its cells are empty. */
#define LEAST_DEFAULT_VOLTAGE	Q(2500)
#define MOST_DEFAULT_VOLTAGE	Q(3000)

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
		range->min_voltage = clamp(bms_model_ocv(meter->model, 0), LEAST_DEFAULT_VOLTAGE,
					   MOST_DEFAULT_VOLTAGE);

	if (config->max_cell_uv > 0)
		max_voltage = cell_voltage(config->max_cell_uv);
	if (overvoltage_uv > 0)
		max_voltage = min(max_voltage, cell_voltage(overvoltage_uv));
	if (max_voltage != range->max_voltage) {
		range->max_voltage = max_voltage;
		find_top(meter);
	}
}

/* After a gap nothing says that the load is still what it was. */
void bms_range_rest(struct bms_meter *meter)
{
	struct bms_range *range = &meter->range;

	range->usual_load = min(range->usual_load, max(-meter->current_c, FIRST_USUAL_LOAD));
	range->peak_load = 0;
	range->highest_load = 0;
	range->voltage_error = 0;
	range->low_seconds = 0;
}

static void watch_load(struct bms_meter *meter, const struct bms_window *window)
{
	struct bms_range *range = &meter->range;
	s64 drawn = -window->terms[BMS_TERM_OHMIC];

	/* One pulse can span two windows, so the last is not yet among the earlier ones. */
	range->peak_load = max(bms_q_follow(range->peak_load, 0, window->seconds, PEAK_SECONDS),
			       min(range->window_peak, range->highest_load));
	range->highest_load = max(bms_q_follow(range->highest_load, 0, window->seconds,
					       PEAK_SECONDS), range->last_peak);
	range->last_peak = range->window_peak;
	range->window_peak = 0;

	if (drawn > 0 && (meter->direction < 0 || !meter->has_current))
		range->usual_load = bms_q_follow(range->usual_load, drawn, window->seconds,
						 USUAL_LOAD_SECONDS);
	else if (range->usual_load > FIRST_USUAL_LOAD)
		range->usual_load = bms_q_follow(range->usual_load, FIRST_USUAL_LOAD,
						 window->seconds, RESTED_LOAD_SECONDS);
}

static void watch_lowest_cell(struct bms_meter *meter, const struct bms_window *window)
{
	const struct bms_cell *lowest = meter->cells.lowest;
	s64 charge = bms_cell_charge(lowest, meter->filter.mean[BMS_STATE_CHARGE]);
	s64 terms[BMS_TERM_COUNT], drop, error;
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
	bms_true_terms(meter->filter.mean, meter->model, window->terms, terms);
	drop = -bms_model_sum(&point, terms, BMS_TERM_OHMIC, BMS_TERM_RELAX_2500S);
	error = lowest->voltage + drop - point.ocv -
		bms_model_sum(&point, window->terms, BMS_TERM_HYSTERESIS, BMS_TERM_OFFSET);
	range->drop = bms_q_follow(range->drop, drop, window->seconds, ERROR_SECONDS);
	range->voltage_error = bms_q_follow(range->voltage_error, error, window->seconds,
					    ERROR_SECONDS);
}

/* The terms of the usual load when it peaks at @load, for the cell as it was learned. */
static void load_terms(const struct bms_meter *meter, s64 load, s64 *terms)
{
	s64 usual = meter->range.usual_load, peak[BMS_TERM_COUNT];

	bms_load_steady_terms(-usual, -Q_ONE, terms);
	bms_load_steady_terms(-max(load, usual), -Q_ONE, peak);
	terms[BMS_TERM_OHMIC] = peak[BMS_TERM_OHMIC];
	terms[BMS_TERM_TRANSFER] = peak[BMS_TERM_TRANSFER];
	terms[BMS_TERM_RELAX_12S] += (peak[BMS_TERM_RELAX_12S] - terms[BMS_TERM_RELAX_12S]) / 2;
	bms_true_terms(meter->filter.mean, meter->model, terms, terms);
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

	load_terms(meter, range->peak_load, terms);
	if (error > 0 && range->drop > 0) {
		s64 share = max(Q_ONE - bms_q_div(error, range->drop), LEAST_DROP_SHARE);

		for (unsigned int term = BMS_TERM_OHMIC; term <= BMS_TERM_RELAX_2500S; term++)
			terms[term] = bms_q_mul(terms[term], share);
		error = 0;
	}
	return bms_model_charge(meter->model, range->min_voltage - error, temp, terms) + RESERVE;
}

/* How far the lowest cell would be above its lowest voltage if the current stepped to @load. */
static s64 headroom(const struct bms_meter *meter, const struct bms_window *window, s64 load)
{
	const struct bms_cell *lowest = meter->cells.lowest;
	const s64 *mean = meter->filter.mean;
	struct bms_model_point point;
	s64 terms[BMS_TERM_COUNT];

	bms_load_steady_terms(-load, 0, terms);
	for (unsigned int term = 0; term < BMS_TERM_COUNT; term++)
		terms[term] = min_t(s64, terms[term] - window->terms[term], 0);
	bms_true_terms(mean, meter->model, terms, terms);
	bms_model_look_up(meter->model, bms_cell_charge(lowest, mean[BMS_STATE_CHARGE]),
			  window->temp, &point);
	return lowest->voltage - meter->range.min_voltage +
	       bms_model_sum(&point, terms, BMS_TERM_OHMIC, BMS_TERM_CHARGING);
}

/* What can be drawn of the charge that the model has within @voltage of the lowest, at @load. */
static s64 charge_within(const struct bms_meter *meter, s64 temp, s64 load, s64 voltage)
{
	s64 terms[BMS_TERM_COUNT], lowest = meter->range.min_voltage;

	load_terms(meter, load, terms);
	return bms_model_charge(meter->model, lowest + voltage, temp, terms) -
	       bms_model_charge(meter->model, lowest, temp, terms) - RESERVE;
}

static bool is_pulse(const struct bms_range *range, s64 load)
{
	return load > 3 * max(range->usual_load, range->peak_load) / 2;
}

static void bound_by_voltage(struct bms_meter *meter, const struct bms_window *window)
{
	s64 gain = meter->filter.mean[BMS_STATE_GAIN], load, above, bound;
	struct bms_range *range = &meter->range;

	range->most = BMS_FULL;
	if (meter->direction > 0)
		return;

	if (range->remaining < LEAST_AT_MOST) {
		above = headroom(meter, window, max(range->usual_load, range->peak_load));
		bound = charge_within(meter, window->temp, range->peak_load,
				      bms_q_mul(above, LEAST_HEADROOMS));
		range->remaining = max(range->remaining,
				       bms_without_gain(min(bound, LEAST_AT_MOST), gain));
	}

	/* A cell that has only just leapt away from the others is a glitch so far. */
	if (bms_cell_is_doubted(meter->cells.lowest) ||
	    is_pulse(range, -window->terms[BMS_TERM_OHMIC]))
		return;
	load = min(range->last_peak, range->peak_load);
	above = headroom(meter, window, load);
	if (above < AMPLE_HEADROOM) {
		bound = charge_within(meter, window->temp, load, bms_q_mul(above, MOST_HEADROOMS)) -
			LAST_RESERVE;
		range->most = bms_without_gain(max_t(s64, bound, 0), gain);
	}
}

/*
 * The last knee can be over within a window, so here a single reading counts: unless it is in a
 * pulse, or comes out of the blue.
 */
static bool is_running_out(const struct bms_meter *meter)
{
	const struct bms_cell *lowest = meter->cells.lowest;
	const struct bms_range *range = &meter->range;

	return meter->direction < 0 && !is_pulse(range, -meter->current_c) &&
	       lowest->voltage < range->min_voltage + LAST_KNEE &&
	       cell_voltage(lowest->last_uv) <= range->min_voltage + LAST_HEADROOM;
}

/* A deep discharge is over. Most end when the computer is warned, short of the last knee. */
static bool has_turned(const struct bms_meter *meter)
{
	if (meter->range.emptied)
		return meter->direction >= 0;
	return meter->direction > 0 && meter->filter.mean[BMS_STATE_CHARGE] < NEARLY_EMPTY;
}

static void anchor_if_empty(struct bms_meter *meter, const struct bms_window *window)
{
	s64 charge = meter->filter.mean[BMS_STATE_CHARGE];
	struct bms_range *range = &meter->range;

	if (!meter->has_current || !window->seconds)
		return;

	if (has_turned(meter) && meter->mark.charge > NO_LONGER_EMPTY &&
	    bms_anchor_at_empty(meter, window, 0))
		bms_set_mark(meter);

	if (meter->cells.lowest->voltage > range->min_voltage + LAST_KNEE) {
		if (charge > NO_LONGER_EMPTY)
			range->emptied = false;
	} else if (!range->emptied && -window->terms[BMS_TERM_OHMIC] < 3 * range->usual_load / 2) {
		range->emptied = bms_anchor_at_empty(meter, window, range->usual_load);
	}
}

void bms_range_update(struct bms_meter *meter, const struct bms_window *window)
{
	const s64 *typical = meter->filter.mean;
	s64 remaining = Q_MAX, room = Q_MAX, leads = 0, empty;
	struct bms_range *range = &meter->range;

	watch_load(meter, window);
	anchor_if_empty(meter, window);
	watch_lowest_cell(meter, window);
	empty = empty_charge(meter, window->temp);

	for (unsigned int i = 0; i < meter->cells.count; i++) {
		const struct bms_cell *cell = &meter->cells.cell[i];
		s64 charge = bms_cell_charge(cell, typical[BMS_STATE_CHARGE]);
		s64 believed = min(charge, typical[BMS_STATE_CHARGE] + MOST_LEAD);

		remaining = min(remaining,
				bms_without_gain(charge - empty, cell->mean[BMS_CELL_GAIN]));
		room = min(room, bms_without_gain(bms_full_charge(meter) - believed,
						  cell->mean[BMS_CELL_GAIN]));
		leads += charge - typical[BMS_STATE_CHARGE];
	}
	range->remaining = bms_without_gain(remaining, typical[BMS_STATE_GAIN]);
	range->room = bms_without_gain(max_t(s64, room, 0), typical[BMS_STATE_GAIN]);
	range->mean_lead = div_s64(leads, meter->cells.count);
	bound_by_voltage(meter, window);
}

/* From points of the design capacity to those that users see. */
static s64 level_scale(const struct bms_range *range)
{
	return bms_q_div(BMS_FULL, max(range->remaining + range->room, MIN_USABLE));
}

static s64 level_of(const struct bms_meter *meter, s64 remaining)
{
	remaining += bms_charge_of(Q_ONE, meter->load.terms[BMS_TERM_OHMIC]);
	return clamp_t(s64, bms_q_mul(remaining, level_scale(&meter->range)), 0, BMS_FULL);
}

/* The usable share of the usable capacity. */
s64 bms_range_level(const struct bms_meter *meter)
{
	return level_of(meter, min(meter->range.remaining, meter->range.most));
}

/* @moved is the charge that has flowed in since the last sample. */
void bms_range_goal(const struct bms_meter *meter, s64 moved, struct bms_display_goal *goal)
{
	const struct bms_range *range = &meter->range;

	goal->level = bms_range_level(meter);
	goal->most = range->most < BMS_FULL ? level_of(meter, range->most) : BMS_FULL;
	goal->moved = bms_q_mul(moved, level_scale(range));
	goal->margin = meter->has_current ? 2 * meter->filter.sigma[BMS_STATE_CHARGE] : 0;
	goal->direction = meter->direction;
	if ((range->low_seconds >= LOW_SECONDS && meter->direction <= 0) || is_running_out(meter))
		goal->most = 0;
	goal->full = meter->full.reached && goal->most > 0;
}
