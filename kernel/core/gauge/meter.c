// SPDX-License-Identifier: GPL-2.0-only
/* From samples to windows, and what to do when the thread of the estimate is lost. */
#include <linux/kernel.h>
#include <linux/string.h>

#include "meter.h"

#define MAX_STEP_MS		(3600 * 1000)
#define MIN_TEMP_MC		(-100 * 1000)
#define MAX_TEMP_MC		(200 * 1000)
#define AVERAGE_SECONDS		Q(60)
#define TOLD_SIGMA		Q_MILLI(300)
/* Resistance changes this much with a temperature that nobody measures. */
#define UNKNOWN_TEMP_DOUBT	Q(60)

/* What may have flowed during a gap that the voltage does not give away. */
#define GAP_CURRENT		Q_MILLI(250)
#define MAX_GAP_SIGMA		Q(4)
#define BRIEF_GAP_MS		10000

#define RESTING_CURRENT		Q_MILLI(50)
#define LOOSE_MODEL_PERCENT	25
#define TRUSTED_REST_MINUTES	60
#define MIN_SLACK		Q(12)
#define MAX_DOUBTED_SECONDS	Q(120)

#define MAX_INFERRED_CURRENT	Q(8)
#define INFERENCE_STEPS		18
#define VOLTAGE_DOUBT		Q(20)

static void set_resistance_doubt(struct bms_meter *meter)
{
	s64 doubt = Q(meter->model->resistance_doubt_percent);

	meter->filter.resistance_doubt = meter->has_temp ? doubt : max(doubt, UNKNOWN_TEMP_DOUBT);
}

static void forget_resistance(struct bms_meter *meter)
{
	set_resistance_doubt(meter);
	bms_filter_set(&meter->filter, BMS_STATE_RESISTANCE, 0, meter->filter.resistance_doubt);
}

void bms_meter_init(struct bms_meter *meter, const struct bms_meter_config *config,
		    const struct bms_model *model, struct bms_cell *cells, unsigned int cell_count)
{
	memset(meter, 0, sizeof(*meter));
	meter->config = *config;
	meter->model = model;
	bms_load_init_rested(&meter->load, -Q_ONE, Q_ONE);
	bms_load_forget(&meter->load, 0);
	bms_filter_init(&meter->filter);
	bms_cells_init(&meter->cells, cells, cell_count);
	bms_range_init(meter);
}

/* Before the first sample: the cells have rested at @charge. */
void bms_meter_tell(struct bms_meter *meter, s64 charge)
{
	meter->told = true;
	bms_load_init_rested(&meter->load, charge >= BMS_FULL ? Q_ONE : -Q_ONE, Q_ONE);
	bms_filter_place(&meter->filter, charge, TOLD_SIGMA);
}

/* The typical cell's charge, with what has flowed since the last window. */
s64 bms_meter_charge(const struct bms_meter *meter)
{
	s64 counted = bms_charge_of(Q_ONE, meter->load.terms[BMS_TERM_OHMIC]);

	return clamp_t(s64, meter->filter.mean[BMS_STATE_CHARGE] +
		       bms_filter_scale(&meter->filter, counted, meter->load.seconds), 0, BMS_FULL);
}

/* Only while no window is open. */
static void look_now(struct bms_meter *meter, struct bms_window *window)
{
	bms_load_instant(&meter->load, meter->current_c, meter->temp, window);
	window->voltage = bms_cells_instant(&meter->cells);
}

/* Whether no charge near @charge explains the voltage, whatever the model's error. */
static bool contradicts(const struct bms_meter *meter, const struct bms_window *window, s64 charge,
			s64 sigma)
{
	const struct bms_model *model = meter->model;
	s64 reach = 2 * sigma + Q_ONE, slack;
	struct bms_model_point point;

	bms_model_look_up(model, charge, window->temp, &point);
	slack = MIN_SLACK + 2 * point.table[BMS_TABLE_ERROR] +
		bms_model_sum(&point, window->doubts, BMS_TERM_OHMIC, BMS_TERM_HYSTERESIS) +
		abs(bms_model_sum(&point, window->terms, BMS_TERM_OHMIC, BMS_TERM_RELAX_2500S)) / 2;

	if (charge + reach < BMS_FULL &&
	    window->voltage > bms_model_voltage(model, charge + reach, window->temp,
						window->terms) + slack)
		return true;
	return charge - reach > 0 &&
	       window->voltage < bms_model_voltage(model, charge - reach, window->temp,
						   window->terms) - slack;
}

/* By the voltage alone, the charge is as uncertain as the curve is flat. */
static void place_by_voltage(struct bms_meter *meter, s64 charge)
{
	s64 ocv = bms_model_ocv(meter->model, charge);
	s64 span = bms_model_ocv_charge(meter->model, ocv + VOLTAGE_DOUBT) -
		   bms_model_ocv_charge(meter->model, ocv - VOLTAGE_DOUBT);

	bms_filter_place(&meter->filter, charge, span / 2 + Q_ONE);
}

/*
 * The rest voltage is what a model that was not fitted knows best. Weighing it as a long rest lets
 * the filter blame whatever a load then changes on the resistance, and not on the charge.
 */
static void trust_rest_voltage(struct bms_meter *meter, const struct bms_window *window, s64 charge)
{
	struct bms_window one_minute = *window;

	one_minute.seconds = Q(60);
	one_minute.charge = 0;
	place_by_voltage(meter, charge);
	for (int i = 0; i < TRUSTED_REST_MINUTES; i++)
		bms_filter_correct(&meter->filter, meter->model, &one_minute);
}

static void search(struct bms_meter *meter, const struct bms_window *window)
{
	s64 likeliest = bms_model_charge(meter->model, window->voltage, window->temp,
					 window->terms);
	bool resting = abs(window->terms[BMS_TERM_OHMIC]) < RESTING_CURRENT;

	meter->doubted_seconds = 0;
	meter->range.full = false;

	if (!meter->has_current) {
		place_by_voltage(meter, likeliest);
		return;
	}
	if (resting && meter->model->resistance_doubt_percent >= LOOSE_MODEL_PERCENT) {
		trust_rest_voltage(meter, window, likeliest);
		return;
	}
	bms_filter_search(&meter->filter, likeliest);
	bms_filter_correct(&meter->filter, meter->model, window);

	/* One reading hardly tells the guesses apart, so until the next their mean says less. */
	if (resting)
		meter->filter.mean[BMS_STATE_CHARGE] = likeliest;
}

static void review(struct bms_meter *meter, const struct bms_window *window)
{
	bms_cells_correct(&meter->cells, meter->model, window,
			  meter->filter.mean[BMS_STATE_CHARGE]);
	bms_range_update(meter, window);
}

/* Brings cells and range up to date with an estimate that was set from outside. */
void bms_meter_review(struct bms_meter *meter)
{
	struct bms_window window;

	look_now(meter, &window);
	review(meter, &window);
}

static void show_at_once(struct bms_meter *meter)
{
	struct bms_display_goal goal;

	bms_range_goal(meter, 0, &goal);
	bms_display_jump(&meter->display, goal.level, goal.full);
}

static void start_blind(struct bms_meter *meter)
{
	struct bms_window window;

	bms_load_init_rested(&meter->load, -Q_ONE, Q_ONE);
	bms_load_forget(&meter->load, 0);
	look_now(meter, &window);
	search(meter, &window);
	review(meter, &window);
	show_at_once(meter);
}

/**
 * bms_meter_resume() - go on from an earlier estimate, unless the latest sample contradicts it
 * @meter: the gauge, after bms_load_forget()
 * @charge: the earlier estimate
 * @sigma: its standard deviation
 * @unseen_sigma: that of the charge that may have flowed since
 *
 * Return: whether the estimate was taken.
 */
bool bms_meter_resume(struct bms_meter *meter, s64 charge, s64 sigma, s64 unseen_sigma)
{
	struct bms_window window;

	look_now(meter, &window);
	if (contradicts(meter, &window, charge, sigma))
		return false;
	bms_filter_place(&meter->filter, charge, bms_q_hypot(sigma, unseen_sigma));
	meter->doubted_seconds = 0;
	return true;
}

/* Nothing is counted for the time unwatched. The estimate only becomes less certain. */
static void bridge_gap(struct bms_meter *meter, s64 unseen_sigma)
{
	s64 charge = bms_meter_charge(meter);

	bms_load_forget(&meter->load, bms_load_recent(&meter->load));
	if (bms_meter_resume(meter, charge, meter->filter.sigma[BMS_STATE_CHARGE], unseen_sigma))
		bms_meter_review(meter);
	else
		start_blind(meter);
}

/* The caller has put another model behind &bms_meter.model. */
void bms_meter_model_changed(struct bms_meter *meter)
{
	forget_resistance(meter);
	bms_range_init(meter);
	if (!meter->started)
		return;
	if (meter->filter.sigma[BMS_STATE_CHARGE] > MAX_GAP_SIGMA)
		start_blind(meter);
	else
		bridge_gap(meter, MAX_GAP_SIGMA);
}

static void count(struct bms_meter *meter, s64 seconds)
{
	s64 charge = bms_charge_of(meter->current_c, seconds);

	bms_load_advance(&meter->load, meter->current_c, meter->temp, seconds);
	meter->average_current = bms_q_follow(meter->average_current, meter->current_c, seconds,
					      AVERAGE_SECONDS);
	meter->counter = bms_q_add(meter->counter, charge);
	if (charge < 0 && (meter->direction < 0 || !meter->has_current))
		meter->discharged = bms_q_add(meter->discharged, -charge);
}

/* The steady current at which the model would have had @voltage. */
static s64 infer_current(const struct bms_meter *meter, s64 voltage, s64 seconds)
{
	s64 current_c = 0, step = MAX_INFERRED_CURRENT / 2;

	for (int i = 0; i < INFERENCE_STEPS; i++, step /= 2) {
		struct bms_load load = meter->load;
		struct bms_window window;
		s64 charge;

		bms_load_advance(&load, current_c, meter->temp, seconds);
		bms_load_close(&load, &window);
		charge = meter->filter.mean[BMS_STATE_CHARGE] + window.charge;
		current_c += bms_model_voltage(meter->model, charge, meter->temp, window.terms) <
			     voltage ? step : -step;
	}
	return current_c;
}

static void close_inferred_window(struct bms_meter *meter)
{
	s64 seconds = bms_q_from(meter->cells.window_ms, 1000);
	s64 voltage = bms_cells_close(&meter->cells);
	struct bms_window window;

	meter->current_c = infer_current(meter, voltage, seconds);
	count(meter, seconds);
	bms_load_close(&meter->load, &window);
	window.voltage = voltage;
	place_by_voltage(meter, clamp_t(s64, meter->filter.mean[BMS_STATE_CHARGE] + window.charge,
					0, BMS_FULL));
	review(meter, &window);
}

static bool is_resting(const struct bms_meter *meter, const struct bms_window *window)
{
	return window->travel < bms_charge_of(RESTING_CURRENT, window->seconds) &&
	       abs(bms_load_recent(&meter->load)) < RESTING_CURRENT;
}

static void close_window(struct bms_meter *meter)
{
	struct bms_filter *filter = &meter->filter;
	struct bms_window window;

	bms_load_close(&meter->load, &window);
	window.voltage = bms_cells_close(&meter->cells);
	set_resistance_doubt(meter);
	bms_filter_count(filter, &window);

	/* Such a voltage would only spoil what has been learned. If it stays, start again. */
	if (is_resting(meter, &window) &&
	    contradicts(meter, &window, filter->mean[BMS_STATE_CHARGE],
			filter->sigma[BMS_STATE_CHARGE] + Q(2))) {
		meter->doubted_seconds += window.seconds;
		if (meter->doubted_seconds >= MAX_DOUBTED_SECONDS)
			search(meter, &window);
	} else {
		meter->doubted_seconds = 0;
		bms_filter_correct(filter, meter->model, &window);
	}
	review(meter, &window);
}

static void take_in(struct bms_meter *meter, const struct bms_gauge_input *input, u32 watched_ms)
{
	bool had_current = meter->has_current;

	meter->has_current = input->current_ua != BMS_METER_UNKNOWN;
	if (meter->has_current)
		meter->current_c = clamp(bms_q_from(input->current_ua, meter->config.capacity_uah),
					 -BMS_MAX_CURRENT, BMS_MAX_CURRENT);
	else if (had_current)
		meter->current_c = 0;

	meter->has_temp = input->temp_mc != BMS_METER_UNKNOWN;
	if (meter->has_temp)
		meter->temp = bms_q_from(clamp(input->temp_mc, MIN_TEMP_MC, MAX_TEMP_MC), 1000);
	else if (!meter->started)
		meter->temp = BMS_ROOM_TEMP;

	if (meter->direction != clamp(input->direction, -1, 1)) {
		meter->direction = clamp(input->direction, -1, 1);
		meter->average_current = meter->current_c;
	}
	bms_cells_add(&meter->cells, input->cell_uv, watched_ms);
	bms_range_set_limits(meter, input->undervoltage_uv, input->overvoltage_uv);
}

static void start(struct bms_meter *meter)
{
	meter->started = true;
	forget_resistance(meter);
	if (meter->told) {
		bms_meter_review(meter);
		show_at_once(meter);
	} else {
		start_blind(meter);
	}
}

void bms_meter_update(struct bms_meter *meter, const struct bms_gauge_input *input)
{
	bool sensor_changed = meter->has_current != (input->current_ua != BMS_METER_UNKNOWN);
	bool gap = input->after_gap || input->elapsed_ms > MAX_STEP_MS || sensor_changed;
	u32 watched_ms = gap || !meter->started ? 0 : input->elapsed_ms;
	s64 seconds = bms_q_from(watched_ms, 1000);
	struct bms_display_goal goal;

	take_in(meter, input, watched_ms);
	if (!meter->started) {
		start(meter);
		return;
	}

	if (gap && (input->elapsed_ms > BRIEF_GAP_MS || sensor_changed)) {
		s64 unwatched = bms_q_from(min_t(u32, input->elapsed_ms, MAX_STEP_MS), 1000);

		bridge_gap(meter, min(bms_charge_of(GAP_CURRENT, unwatched), MAX_GAP_SIGMA));
	} else if (!meter->has_current) {
		if (bms_q_from(meter->cells.window_ms, 1000) >= BMS_WINDOW_SECONDS)
			close_inferred_window(meter);
	} else if (watched_ms) {
		count(meter, seconds);
		if (bms_q_from(meter->cells.window_ms, 1000) >= BMS_WINDOW_SECONDS)
			close_window(meter);
	}

	bms_range_goal(meter, bms_charge_of(meter->current_c, seconds), &goal);
	bms_display_step(&meter->display, &goal, seconds);
}
