// SPDX-License-Identifier: GPL-2.0-only
/* Taking up the thread of the estimate: at the start, after a gap, and when the cells deny it. */
#include <linux/kernel.h>

#include "meter.h"

#define VOLTAGE_DOUBT		Q(20)
/* Whatever the pack did last, a charger or a load of this size may have come unseen. */
#define UNSEEN_CURRENT		Q_MILLI(500)
#define UNSEEN_SHARE		Q_MILLI(600)
/* What is shown goes on from where it was unless the estimate is now further away than this. */
#define SHOWN_TOLERANCE		Q(3)
/* A charge below this rises with the voltage after a gap, and is given up if that is far above. */
#define LOW_CHARGE		Q(15)
#define LEAST_RISE		Q(4)
#define RECHARGED_RISE		Q(25)
#define RISE_SIGMAS		3

/* By the voltage alone, the charge is as uncertain as the curve is flat. */
void bms_place_by_voltage(struct bms_meter *meter, s64 charge)
{
	s64 ocv = bms_model_ocv(meter->model, charge), doubt, span;
	struct bms_model_point point;

	bms_model_look_up(meter->model, charge, meter->temp, &point);
	doubt = max(point.table[BMS_TABLE_ERROR], VOLTAGE_DOUBT);
	span = bms_model_ocv_charge(meter->model, ocv + doubt) -
	       bms_model_ocv_charge(meter->model, ocv - doubt);
	bms_filter_place(&meter->filter, charge, span / 2 + Q_ONE);
}

static void drop_estimate(struct bms_meter *meter)
{
	meter->misfit = 0;
	meter->doubted_seconds = 0;
	meter->unseen_sigma = 0;
	meter->full.reached = false;
}

static void search(struct bms_meter *meter, const struct bms_window *window)
{
	s64 sigma, likeliest = bms_charge_by_voltage(meter, window, &sigma);

	drop_estimate(meter);
	if (meter->has_current) {
		/* One reading hardly tells the guesses apart, so at rest their mean says less. */
		bms_filter_search(&meter->filter, likeliest, bms_window_is_resting(window));
		bms_filter_correct(&meter->filter, meter->model, window);
	} else {
		bms_place_by_voltage(meter, likeliest);
	}
}

/* Cells that deny the estimate may be other cells. What was learned stays, but can move again. */
static void suspect_other_cells(struct bms_meter *meter)
{
	struct bms_filter *filter = &meter->filter;
	s64 gain = filter->mean[BMS_STATE_GAIN];

	bms_filter_set(filter, BMS_STATE_GAIN, gain, BMS_GAIN_SIGMA + abs(gain) / 2);
	bms_filter_set(filter, BMS_STATE_RESISTANCE, filter->mean[BMS_STATE_RESISTANCE],
		       max(filter->sigma[BMS_STATE_RESISTANCE], filter->resistance_doubt / 2));
	bms_filter_forget_curve(filter);
}

/* The voltage has denied the estimate for minutes: since a leap, or more and more. */
void bms_start_again(struct bms_meter *meter, const struct bms_window *window, bool gradually)
{
	s64 sigma, charge = bms_charge_by_voltage(meter, window, &sigma);

	if (!gradually || !bms_measure_capacity(meter, charge, sigma))
		suspect_other_cells(meter);
	drop_estimate(meter);
	bms_filter_place(&meter->filter, charge, Q_ONE);
	bms_filter_doubt(&meter->filter, 3 * sigma / 2, false);
	if (!gradually)
		bms_set_mark(meter);
}

/* Only while no window is open. The current's history is kept. */
void bms_start_by_voltage(struct bms_meter *meter)
{
	struct bms_window window;

	bms_meter_look(meter, &window);
	search(meter, &window);
	bms_set_mark(meter);
	bms_meter_review(meter, &window);
	bms_meter_show(meter);
}

void bms_start_blind(struct bms_meter *meter)
{
	bms_load_init_unknown(&meter->load);
	bms_start_by_voltage(meter);
}

/* The standard deviation of the charge that may have flowed in @seconds that nobody watched. */
s64 bms_unseen_sigma(const struct bms_meter *meter, s64 last_current, s64 seconds)
{
	s64 current_c = max3(abs(last_current), meter->range.usual_load, UNSEEN_CURRENT);

	return min(bms_q_mul(bms_charge_of(current_c, seconds), UNSEEN_SHARE), BMS_FULL);
}

/* How many points more the emptiest cell holds by its voltage, if its estimate is low. */
static s64 rise_from_low(const struct bms_meter *meter, const struct bms_window *window)
{
	s64 terms[BMS_TERM_COUNT], charge = LOW_CHARGE, voltage = 0, rise = 0;
	const s64 *mean = meter->filter.mean;

	for (unsigned int i = 0; i < meter->cells.count; i++) {
		const struct bms_cell *cell = &meter->cells.cell[i];
		s64 own = bms_cell_charge(cell, mean[BMS_STATE_CHARGE]);

		if (own < charge) {
			charge = own;
			voltage = min(cell->voltage, window->voltage);
		}
	}
	if (charge == LOW_CHARGE)
		return 0;

	bms_true_terms(mean, meter->model, window->terms, terms);
	while (rise < RECHARGED_RISE &&
	       voltage > bms_learned_voltage(mean, meter->model, charge + rise + Q_ONE,
					     window->temp, terms))
		rise += Q_ONE;
	return rise;
}

/*
 * A low pack is likely to be charged or swapped while nobody watches. At the knee the model's error
 * is wide enough to excuse any voltage, and a low charge that is kept shuts the computer down
 * again. So here the voltage has to confirm the estimate.
 *
 * Return: whether the pack is still low.
 */
static bool follow_recharge(struct bms_meter *meter, const struct bms_window *window,
			    s64 unseen_sigma)
{
	s64 rise = rise_from_low(meter, window), most = RISE_SIGMAS * unseen_sigma;

	/* After a short gap, a charger is the likelier cause of a high voltage. */
	if (!unseen_sigma || (meter->direction > 0 && most < RECHARGED_RISE))
		return true;
	if (rise == RECHARGED_RISE)
		return false;
	rise = min(rise, most);
	if (rise >= LEAST_RISE)
		bms_filter_shift(&meter->filter, rise);
	return true;
}

/*
 * New guesses are copies of the first. If the charge was in doubt, that one has bent the curve to
 * suit itself, and the same voltage would confirm it after every gap. So what the voltage has said
 * is taken back before it is weighed again, which leaves the doubt of the count alone.
 *
 * Return: whether there are new guesses.
 */
static bool add_doubt(struct bms_meter *meter, s64 doubt, bool favoured)
{
	struct bms_filter *filter = &meter->filter;
	s64 sigma = filter->sigma[BMS_STATE_CHARGE];
	bool spread = !bms_filter_can_widen(filter, doubt);

	if (spread && sigma > BMS_KNOWN_SIGMA) {
		bms_filter_forget_curve(filter);
		if (meter->mark.sigma > bms_q_hypot(sigma, doubt))
			doubt = bms_q_sqrt(bms_q_square(meter->mark.sigma) - bms_q_square(sigma));
	}
	bms_filter_doubt(filter, doubt, favoured);
	return spread;
}

/**
 * bms_resume() - go on from the filter's estimate, which is from before a time unwatched
 * @meter: the gauge, with no window open
 * @unseen_sigma: that of the charge that may have flowed meanwhile
 * @favoured: most likely none did
 *
 * Return: whether the latest sample allows that estimate.
 */
bool bms_resume(struct bms_meter *meter, s64 unseen_sigma, bool favoured)
{
	struct bms_filter *filter = &meter->filter;
	s64 before = min(meter->unseen_sigma, filter->sigma[BMS_STATE_CHARGE]);
	s64 sigma = filter->sigma[BMS_STATE_CHARGE], charge, doubt;
	bool recharged, spread, denied, shows_full;
	struct bms_window window;

	/* One load may run through many gaps, so their doubts add up in full. */
	meter->unseen_sigma = before + unseen_sigma;
	meter->mark.sigma = min(meter->mark.sigma + unseen_sigma, BMS_FULL);
	meter->doubted_seconds = 0;
	bms_range_rest(meter);
	bms_meter_look(meter, &window);
	recharged = !follow_recharge(meter, &window, unseen_sigma);
	charge = filter->mean[BMS_STATE_CHARGE];
	doubt = bms_q_sqrt(bms_q_square(meter->unseen_sigma) - bms_q_square(before));
	spread = add_doubt(meter, doubt, favoured);

	denied = bms_filter_misfit(filter, meter->model, &window) >= Q_ONE;
	if (denied)
		suspect_other_cells(meter);
	if (denied || recharged) {
		bms_start_blind(meter);
		return false;
	}
	/* Old guesses know this voltage. Weighed at each wake-up, it would favour the flattest. */
	if (meter->has_current && spread)
		bms_filter_correct(filter, meter->model, &window);
	bms_filter_remember(filter, &window);
	if (!filter->guesses[0].favoured &&
	    abs(filter->mean[BMS_STATE_CHARGE] - charge) > 2 * sigma + SHOWN_TOLERANCE) {
		bms_start_blind(meter);
		return false;
	}
	bms_meter_review(meter, &window);

	shows_full = meter->display.percent == 100;
	if (abs(bms_range_level(meter) - meter->display.level) > SHOWN_TOLERANCE ||
	    meter->full.reached != shows_full)
		bms_meter_show(meter);
	return true;
}
