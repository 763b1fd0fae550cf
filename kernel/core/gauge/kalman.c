// SPDX-License-Identifier: GPL-2.0-only
#include <linux/kernel.h>
#include <linux/math64.h>

#include "kalman.h"

/* A measurement further off than this many standard deviations counts as if it were not. */
#define OUTLIER_SIGMAS	3

static s64 *at(const struct bms_kalman *filter, unsigned int row, unsigned int column)
{
	return &filter->covariance[row * filter->states + column];
}

static void put(const struct bms_kalman *filter, unsigned int row, unsigned int column, s64 value)
{
	*at(filter, row, column) = value;
	*at(filter, column, row) = value;
}

/* Starts a state afresh, independent of the others. */
void bms_kalman_set(const struct bms_kalman *filter, unsigned int state, s64 mean, s64 sigma)
{
	for (unsigned int other = 0; other < filter->states; other++)
		put(filter, state, other, 0);
	*at(filter, state, state) = bms_q_square(sigma);
	filter->mean[state] = mean;
}

s64 bms_kalman_sigma(const struct bms_kalman *filter, unsigned int state)
{
	return bms_q_sqrt(*at(filter, state, state));
}

/* The error of state @to has grown by @factor times that of @from. */
void bms_kalman_couple(const struct bms_kalman *filter, unsigned int to, unsigned int from,
		       s64 factor)
{
	for (unsigned int other = 0; other < filter->states; other++)
		put(filter, to, other, bms_q_add(*at(filter, to, other),
						 bms_q_mul(factor, *at(filter, from, other))));
	*at(filter, to, to) = bms_q_add(*at(filter, to, to),
					bms_q_mul(factor, *at(filter, to, from)));
}

/* A step of a random walk, which stops adding doubt at @max_sigma. */
void bms_kalman_wander(const struct bms_kalman *filter, unsigned int state, s64 variance,
		       s64 max_sigma)
{
	s64 *own = at(filter, state, state);
	s64 limit = bms_q_square(max_sigma);

	if (*own < limit)
		*own = min(*own + variance, limit);
}

/* A step of a process that keeps the share @kept of its value and has a spread of @sigma. */
void bms_kalman_fade(const struct bms_kalman *filter, unsigned int state, s64 kept, s64 sigma)
{
	s64 *own = at(filter, state, state);

	filter->mean[state] = bms_q_mul(filter->mean[state], kept);
	for (unsigned int other = 0; other < filter->states; other++)
		put(filter, state, other, bms_q_mul(*at(filter, state, other), kept));
	*own = bms_q_add(bms_q_mul(*own, kept),
			 bms_q_mul(bms_q_square(sigma), Q_ONE - bms_q_square(kept)));
}

/**
 * bms_kalman_observe() - take in one measurement
 * @filter: the filter
 * @sensitivity: of the measurement to each state
 * @surprise: the measurement less its prediction
 * @noise_variance: of the measurement alone
 * @variance: returns the variance that @surprise was expected to have
 *
 * Return: the square of @surprise, in units of that variance.
 */
s64 bms_kalman_observe(const struct bms_kalman *filter, const s64 *sensitivity, s64 surprise,
		       s64 noise_variance, s64 *variance)
{
	s64 shared[BMS_KALMAN_MAX_STATES];
	s64 predicted = 0, square = bms_q_square(surprise), divisor;

	for (unsigned int row = 0; row < filter->states; row++) {
		shared[row] = 0;
		for (unsigned int column = 0; column < filter->states; column++)
			if (sensitivity[column])
				shared[row] += bms_q_mul(*at(filter, row, column),
							 sensitivity[column]);
		predicted += bms_q_mul(shared[row], sensitivity[row]);
	}
	*variance = bms_q_add(max_t(s64, predicted, 0), noise_variance);
	divisor = max_t(s64, *variance, div_s64(square, OUTLIER_SIGMAS * OUTLIER_SIGMAS));

	for (unsigned int row = 0; row < filter->states; row++) {
		s64 gain = bms_q_div(shared[row], divisor);

		filter->mean[row] = bms_q_add(filter->mean[row], bms_q_mul(gain, surprise));
		for (unsigned int column = row; column < filter->states; column++)
			put(filter, row, column, bms_q_add(*at(filter, row, column),
							   -bms_q_mul(gain, shared[column])));
		*at(filter, row, row) = max_t(s64, *at(filter, row, row), 0);
	}
	return bms_q_div(square, *variance);
}
