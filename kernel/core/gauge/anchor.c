// SPDX-License-Identifier: GPL-2.0-only
/*
 * The moments at which the charge is known without the count: full, empty, and a fresh start. The
 * count between two of them measures the capacity, whatever the filter has come to believe.
 */
#include <linux/kernel.h>

#include "meter.h"

#define LEAST_MEASURED_POINTS	Q(30)
#define NEWS_SIGMAS		2
/* A load ends a discharge early, by more than another cell's model can tell. */
#define LEFT_AT_EMPTY		Q(1)
#define LEFT_PER_C		Q(3)
#define MAX_EMPTY_SIGMA		Q(8)

/* The count starts again from the present estimate. */
void bms_set_mark(struct bms_meter *meter)
{
	meter->mark = (struct bms_mark){
		.charge = meter->filter.mean[BMS_STATE_CHARGE],
		.sigma = meter->filter.sigma[BMS_STATE_CHARGE],
		.offset = meter->filter.mean[BMS_STATE_OFFSET],
		.offset_sigma = meter->filter.sigma[BMS_STATE_OFFSET],
	};
}

/**
 * bms_measure_capacity() - compare the count since the mark with a charge known from elsewhere
 * @meter: the gauge
 * @charge: that charge
 * @sigma: its standard deviation
 *
 * The filter takes a capacity far from what it expects for an error of the model, so this
 * overrules it.
 *
 * Return: whether it did.
 */
bool bms_measure_capacity(struct bms_meter *meter, s64 charge, s64 sigma)
{
	const struct bms_mark *mark = &meter->mark;
	struct bms_filter *filter = &meter->filter;
	s64 hours = bms_q_div(mark->seconds, Q(3600)), moved = charge - mark->charge;
	s64 counted = mark->counted - bms_q_mul(mark->offset, hours);
	s64 gain = 100 * clamp_t(s64, bms_q_div(moved, counted) - Q_ONE, -Q(10), Q(10));
	s64 drift = bms_q_mul(bms_q_mul(mark->offset_sigma, hours),
			      Q_ONE + bms_q_div(gain, Q(100)));
	s64 doubt = bms_q_hypot(bms_q_hypot(sigma, mark->sigma), drift);

	if (abs(moved) < max(LEAST_MEASURED_POINTS, 4 * doubt) ||
	    abs(gain - bms_state_bound(BMS_STATE_GAIN, gain)) > Q(20))
		return false;
	doubt = bms_q_div(100 * doubt, abs(counted));
	if (abs(gain - filter->mean[BMS_STATE_GAIN]) <
	    NEWS_SIGMAS * bms_q_hypot(doubt, filter->sigma[BMS_STATE_GAIN]))
		return false;

	bms_filter_set(filter, BMS_STATE_GAIN, gain, doubt);
	bms_filter_set(filter, BMS_STATE_OFFSET, mark->offset, mark->offset_sigma);
	bms_filter_forget_curve(filter);
	return true;
}

void bms_anchor(struct bms_meter *meter, s64 charge, s64 sigma)
{
	if (bms_measure_capacity(meter, charge, sigma))
		bms_filter_place(&meter->filter, charge, sigma);
	else
		bms_filter_anchor(&meter->filter, charge, sigma);
	bms_set_mark(meter);
	meter->anchored = true;
}

/* Return: the charge that the voltage alone gives. @sigma is as large as the curve is flat. */
s64 bms_charge_by_voltage(const struct bms_meter *meter, const struct bms_window *window,
			  s64 *sigma)
{
	const struct bms_model *model = meter->model;
	s64 terms[BMS_TERM_COUNT], charge, doubt, span;
	struct bms_model_point point;

	bms_true_terms(meter->filter.mean, model, window->terms, terms);
	charge = bms_model_charge(model, window->voltage, window->temp, terms);
	bms_model_look_up(model, charge, window->temp, &point);
	doubt = bms_q_hypot(point.table[BMS_TABLE_ERROR],
			    bms_model_sum(&point, terms, BMS_TERM_OHMIC, BMS_TERM_RELAX_2500S) / 4);
	span = bms_model_charge(model, window->voltage + doubt, window->temp, terms) -
	       bms_model_charge(model, window->voltage - doubt, window->temp, terms);
	*sigma = Q_ONE + span / 2;
	return charge;
}

/* A cell looks nearly empty under @load. Return: whether the others are down their knee too. */
bool bms_anchor_at_empty(struct bms_meter *meter, const struct bms_window *window, s64 load)
{
	s64 left = LEFT_AT_EMPTY + bms_q_mul(load, LEFT_PER_C);
	s64 sigma, charge = bms_charge_by_voltage(meter, window, &sigma);
	const struct bms_filter *filter = &meter->filter;

	charge = max(charge, left);
	sigma = bms_q_hypot(sigma, left);
	if (sigma > MAX_EMPTY_SIGMA)
		return false;

	/* The filter has weighed this voltage already, and only a surprise is news. */
	if (bms_measure_capacity(meter, charge, sigma) ||
	    abs(charge - filter->mean[BMS_STATE_CHARGE]) >
	    NEWS_SIGMAS * bms_q_hypot(sigma, filter->sigma[BMS_STATE_CHARGE])) {
		bms_filter_place(&meter->filter, charge, sigma);
		bms_filter_forget_curve(&meter->filter);
		bms_set_mark(meter);
	}
	meter->anchored = true;
	return true;
}
