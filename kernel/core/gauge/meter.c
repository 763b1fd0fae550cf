// SPDX-License-Identifier: GPL-2.0-only
/* From samples to windows. */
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

#define BRIEF_GAP_MS		10000
#define SHORT_GAP_SECONDS	Q(300)
#define LIKELY_DOUBT		Q_MILLI(200)
#define MAX_DOUBTED_SECONDS	Q(120)
/* A voltage that had been this far off for about this long has crept away, and not leapt. */
#define GRADUAL_MISFIT		Q_MILLI(400)
#define MISFIT_SECONDS		Q(30)
/* When the estimate is given up for one this far away, capacity does not glide there. */
#define LEAP_POINTS		Q(10)

#define MAX_INFERRED_CURRENT	Q(8)
#define INFERENCE_STEPS		18

static void set_resistance_doubt(struct bms_meter *meter)
{
	s64 doubt = Q(meter->model->resistance_doubt_percent);

	meter->filter.resistance_doubt = meter->has_temp ? doubt : max(doubt, UNKNOWN_TEMP_DOUBT);
}

static void forget_resistance(struct bms_meter *meter)
{
	set_resistance_doubt(meter);
	bms_filter_set(&meter->filter, BMS_STATE_RESISTANCE, 0, meter->filter.resistance_doubt);
	meter->health.has_resistance = false;
	meter->health.steps = 0;
}

void bms_meter_init(struct bms_meter *meter, const struct bms_meter_config *config,
		    const struct bms_model *model, struct bms_cell *cells, unsigned int cell_count)
{
	memset(meter, 0, sizeof(*meter));
	meter->config = *config;
	meter->model = model;
	bms_load_init_unknown(&meter->load);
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

static void count_open_window(struct bms_meter *meter)
{
	struct bms_window window;

	if (!meter->load.seconds)
		return;
	bms_load_close(&meter->load, &window);
	bms_filter_count(&meter->filter, &window);
}

/*
 * A charger that was there at both ends of a short gap has most likely gone on. A load need not
 * have: it may be the computer's own, which is awake only at the ends.
 */
static s64 likely_charge(const struct bms_meter *meter, s64 current_before, s64 seconds)
{
	s64 current_c = min(current_before, meter->current_c);

	if (!meter->has_current || meter->direction <= 0 || current_c <= 0 ||
	    seconds > SHORT_GAP_SECONDS)
		return 0;
	return bms_charge_of(current_c, seconds);
}

/* The estimate becomes less certain, and moves only by the likely charge. The counter stays. */
static void bridge_gap(struct bms_meter *meter, s64 seconds, s64 current_before)
{
	s64 likely = likely_charge(meter, current_before, seconds);
	s64 recent = bms_load_recent(&meter->load);

	count_open_window(meter);
	bms_load_forget(&meter->load, recent, seconds);
	bms_filter_shift(&meter->filter, bms_true_charge(meter->filter.mean, likely, 0));
	meter->mark.counted = bms_q_add(meter->mark.counted, likely);
	if (seconds > SHORT_GAP_SECONDS)
		bms_filter_interrupt(&meter->filter);
	bms_resume(meter, likely ? bms_q_mul(likely, LIKELY_DOUBT) :
		   bms_unseen_sigma(meter, max(abs(recent), abs(current_before)), seconds), true);
	if (likely && bms_range_level(meter) > meter->display.level)
		bms_meter_show(meter);
}

/* The caller has put another model behind &bms_meter.model. */
void bms_meter_model_changed(struct bms_meter *meter)
{
	forget_resistance(meter);
	bms_filter_forget_curve(&meter->filter);
	bms_range_init(meter);
	if (!meter->started)
		return;
	count_open_window(meter);
	if (meter->filter.sigma[BMS_STATE_CHARGE] > BMS_KNOWN_SIGMA)
		bms_start_by_voltage(meter);
	else
		bms_resume(meter, 0, true);
}

static void count(struct bms_meter *meter, s64 seconds)
{
	s64 charge = bms_charge_of(meter->current_c, seconds);

	bms_load_advance(&meter->load, meter->current_c, meter->temp, seconds);
	meter->average_current = bms_q_follow(meter->average_current, meter->current_c, seconds,
					      AVERAGE_SECONDS);
	meter->counter = bms_q_add(meter->counter, charge);
	meter->mark.counted = bms_q_add(meter->mark.counted, charge);
	meter->mark.seconds = bms_q_add(meter->mark.seconds, seconds);
	meter->range.window_peak = max(meter->range.window_peak, -meter->current_c);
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
	bms_place_by_voltage(meter, bms_state_bound(BMS_STATE_CHARGE,
						    meter->filter.mean[BMS_STATE_CHARGE] +
						    window.charge));
	bms_meter_review(meter, &window);
}

static void close_window(struct bms_meter *meter)
{
	struct bms_filter *filter = &meter->filter;
	bool was_favoured = filter->guesses[0].favoured, leaps = false;
	s64 before = bms_meter_charge(meter), misfit;
	struct bms_window window;

	bms_load_close(&meter->load, &window);
	window.voltage = bms_cells_close(&meter->cells);
	set_resistance_doubt(meter);
	bms_filter_count(filter, &window);
	bms_filter_step(filter, meter->model, &window);

	/* A voltage that nothing explains would spoil the states. If it stays, start again. */
	misfit = bms_filter_misfit(filter, meter->model, &window);
	if (misfit < Q_ONE) {
		meter->misfit = bms_q_follow(meter->misfit, misfit, window.seconds, MISFIT_SECONDS);
		meter->doubted_seconds = 0;
		bms_filter_correct(filter, meter->model, &window);
	} else {
		meter->doubted_seconds += window.seconds;
	}
	if (meter->doubted_seconds >= MAX_DOUBTED_SECONDS || bms_filter_is_strained(filter)) {
		leaps = meter->doubted_seconds && meter->misfit <= GRADUAL_MISFIT;
		bms_start_again(meter, &window, !leaps);
	}
	bms_meter_review(meter, &window);

	leaps |= was_favoured && !filter->guesses[0].favoured;
	if (leaps && abs(filter->mean[BMS_STATE_CHARGE] - before) > LEAP_POINTS)
		bms_meter_show(meter);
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
	bms_cells_add(&meter->cells, input->cell_uv, watched_ms, input->open_wire);
	bms_range_set_limits(meter, input->undervoltage_uv, input->overvoltage_uv);
}

static void start(struct bms_meter *meter)
{
	struct bms_window window;

	meter->started = true;
	forget_resistance(meter);
	if (!meter->told) {
		bms_start_blind(meter);
		return;
	}
	bms_set_mark(meter);
	bms_meter_look(meter, &window);
	bms_filter_remember(&meter->filter, &window);
	bms_meter_review(meter, &window);
	bms_meter_show(meter);
}

void bms_meter_update(struct bms_meter *meter, const struct bms_gauge_input *input)
{
	bool sensor_changed = meter->has_current != (input->current_ua != BMS_METER_UNKNOWN);
	bool gap = input->after_gap || input->elapsed_ms > MAX_STEP_MS || sensor_changed;
	u32 watched_ms = gap || !meter->started ? 0 : input->elapsed_ms;
	s64 seconds = bms_q_from(watched_ms, 1000), charge;
	s64 current_before = meter->current_c;
	struct bms_display_goal goal;

	take_in(meter, input, watched_ms);
	charge = bms_charge_of(meter->current_c, seconds);
	bms_full_watch(meter, charge, seconds, input->charger_done);
	if (!meter->started) {
		start(meter);
		return;
	}

	if (gap && (input->elapsed_ms > BRIEF_GAP_MS || sensor_changed)) {
		bridge_gap(meter, Q((s64)(input->elapsed_ms / 1000)), current_before);
	} else if (!meter->has_current) {
		if (bms_q_from(meter->cells.window_ms, 1000) >= BMS_WINDOW_SECONDS)
			close_inferred_window(meter);
	} else if (watched_ms) {
		count(meter, seconds);
		if (bms_q_from(meter->cells.window_ms, 1000) >= BMS_WINDOW_SECONDS)
			close_window(meter);
	}

	bms_range_goal(meter, charge, &goal);
	bms_display_step(&meter->display, &goal, seconds);
}
