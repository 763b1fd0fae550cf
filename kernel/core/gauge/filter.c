// SPDX-License-Identifier: GPL-2.0-only
/* docs/gauge-method.md says where the constants come from. */
#include <linux/kernel.h>
#include <linux/string.h>

#include "filter.h"

/* Standard deviations before anything is learned. */
#define OFFSET_SIGMA		Q_MILLI(400)
#define GAIN_SIGMA		Q(7)

/* How fast variances grow: an hour, or with each point of charge that flows. */
#define OFFSET_DRIFT_PER_HOUR	(Q_ONE / 10000)
#define CHARGE_DRIFT_PER_POINT	Q_MILLI(2)
#define GAIN_DRIFT_PER_POINT	(Q_ONE / 2000)
#define RESISTANCE_DRIFT_POINTS	Q(1000)

/* What a fit cannot see of its error: no cell repeats itself exactly, least of all after a load. */
#define LEAST_ERROR		Q(3)
#define SLOW_ERROR_SHARE	Q_MILLI(640)	/* of the slow terms' doubt */

/* The model's error, as shares of its error table and of the drops that it predicts. */
#define BRIEF_SHARE		Q_MILLI(1000)
#define LASTING_SHARE		Q_MILLI(800)
#define NOISE_SHARE		Q_MILLI(2500)
#define FAST_SHARE		Q_MILLI(100)
#define SLOW_SHARE_PER_DOUBT	Q_MILLI(13)
#define FAST_NOISE_SHARE	Q_MILLI(30)

/* How long each error lasts, in points of charge that flow and in seconds. */
#define BRIEF_POINTS		Q(10)
#define BRIEF_SECONDS		Q(3600)
#define LASTING_POINTS		Q(30)
#define LASTING_SECONDS		Q(30 * 24 * 3600)
#define DROP_POINTS		Q(18)

/* The slope is taken across this many standard deviations either way, and at least a point. */
#define SLOPE_SIGMAS		Q_MILLI(1700)
#define NEWS_POINTS		Q_MILLI(50)
#define MAX_SENSITIVITY		Q(1000)
/* A guess this much less likely than the best, as a logarithm, is given up. */
#define HOPELESS		Q(15)
#define PERCENT			(Q_ONE / 100)

static const struct {
	s64 low;
	s64 high;
} bounds[BMS_LEARNED_STATES] = {
	[BMS_STATE_CHARGE] = { 0, BMS_FULL },
	[BMS_STATE_OFFSET] = { -Q(10), Q(10) },
	[BMS_STATE_GAIN] = { -Q(35), Q(150) },
	[BMS_STATE_RESISTANCE] = { -Q(85), Q(300) },
};

static struct bms_kalman view(struct bms_guess *guess)
{
	return (struct bms_kalman){ BMS_STATE_COUNT, guess->mean, guess->covariance };
}

static s64 variance_of(const struct bms_guess *guess, enum bms_state state)
{
	return guess->covariance[state * (BMS_STATE_COUNT + 1)];
}

/* A charge beyond its range is news about the states that took it there, so they move with it. */
static void keep_in_bounds(struct bms_guess *guess)
{
	s64 charge = guess->mean[BMS_STATE_CHARGE];
	s64 excess = charge - clamp_t(s64, charge, 0, BMS_FULL);

	if (excess) {
		s64 share = bms_q_div(-excess, variance_of(guess, BMS_STATE_CHARGE) + Q_MILLI(1));

		for (unsigned int state = BMS_STATE_OFFSET; state < BMS_STATE_COUNT; state++)
			guess->mean[state] = bms_q_add(guess->mean[state],
						       bms_q_mul(share, guess->covariance[state]));
	}
	for (unsigned int state = 0; state < BMS_LEARNED_STATES; state++)
		guess->mean[state] = clamp(guess->mean[state], bounds[state].low,
					   bounds[state].high);
}

/* The best guess has a log_weight of 0. */
static void sum_up(struct bms_filter *filter)
{
	s64 weights[BMS_MAX_GUESSES], total = 0;

	for (unsigned int i = 0; i < filter->guess_count; i++) {
		keep_in_bounds(&filter->guesses[i]);
		weights[i] = bms_q_decay(-filter->guesses[i].log_weight);
		total += weights[i];
	}
	for (unsigned int state = 0; state < BMS_LEARNED_STATES; state++) {
		s64 mean = 0, variance = 0;

		for (unsigned int i = 0; i < filter->guess_count; i++)
			mean += bms_q_mul(weights[i], filter->guesses[i].mean[state]);
		mean = clamp(bms_q_div(mean, total), bounds[state].low, bounds[state].high);
		for (unsigned int i = 0; i < filter->guess_count; i++) {
			const struct bms_guess *guess = &filter->guesses[i];

			variance += bms_q_mul(weights[i], variance_of(guess, state) +
					      bms_q_square(guess->mean[state] - mean));
		}
		filter->mean[state] = mean;
		filter->sigma[state] = min(bms_q_sqrt(bms_q_div(variance, total)), BMS_FULL);
	}
}

/* Goes on with a single guess. What was learned stays; what is known of the error does not. */
void bms_filter_place(struct bms_filter *filter, s64 charge, s64 sigma)
{
	struct bms_kalman kalman = view(filter->guesses);

	filter->guess_count = 1;
	filter->guesses[0].log_weight = 0;
	filter->mean[BMS_STATE_CHARGE] = charge;
	filter->sigma[BMS_STATE_CHARGE] = sigma;
	for (unsigned int state = 0; state < BMS_LEARNED_STATES; state++)
		bms_kalman_set(&kalman, state, filter->mean[state], filter->sigma[state]);
	for (unsigned int state = BMS_LEARNED_STATES; state < BMS_STATE_COUNT; state++)
		bms_kalman_set(&kalman, state, 0, Q_ONE);
	sum_up(filter);
}

void bms_filter_init(struct bms_filter *filter)
{
	memset(filter, 0, sizeof(*filter));
	filter->sigma[BMS_STATE_OFFSET] = OFFSET_SIGMA;
	filter->sigma[BMS_STATE_GAIN] = GAIN_SIGMA;
	bms_filter_place(filter, BMS_FULL / 2, BMS_FULL / 2);
}

void bms_filter_set(struct bms_filter *filter, enum bms_state state, s64 mean, s64 sigma)
{
	for (unsigned int i = 0; i < filter->guess_count; i++) {
		struct bms_kalman kalman = view(&filter->guesses[i]);

		bms_kalman_set(&kalman, state, mean, sigma);
	}
	sum_up(filter);
}

/* Spreads guesses evenly over all charges, with one at @likeliest. */
void bms_filter_search(struct bms_filter *filter, s64 likeliest)
{
	const s64 spacing = BMS_FULL / BMS_MAX_GUESSES;

	bms_filter_place(filter, likeliest, spacing / 2);
	for (unsigned int i = 1; i < BMS_MAX_GUESSES; i++) {
		s64 charge = filter->guesses[0].mean[BMS_STATE_CHARGE] + i * spacing;

		filter->guesses[i] = filter->guesses[0];
		filter->guesses[i].mean[BMS_STATE_CHARGE] = charge > BMS_FULL ? charge - BMS_FULL :
										charge;
	}
	filter->guess_count = BMS_MAX_GUESSES;
	sum_up(filter);
}

/* The charge is known from elsewhere. Unless that is a surprise, it teaches offset and gain too. */
void bms_filter_anchor(struct bms_filter *filter, s64 charge, s64 sigma)
{
	const s64 sensitivity[BMS_STATE_COUNT] = { [BMS_STATE_CHARGE] = Q_ONE };
	s64 surprise = charge - filter->mean[BMS_STATE_CHARGE], variance;
	struct bms_kalman kalman = view(filter->guesses);

	if (filter->guess_count > 1 ||
	    abs(surprise) > 3 * (filter->sigma[BMS_STATE_CHARGE] + sigma)) {
		bms_filter_place(filter, charge, sigma);
		return;
	}
	bms_kalman_observe(&kalman, sensitivity, surprise, bms_q_square(sigma), &variance);
	filter->guesses[0].mean[BMS_STATE_CHARGE] = charge;
	sum_up(filter);
}

static s64 hours(s64 seconds)
{
	return bms_q_div(seconds, Q(3600));
}

static s64 without_offset(const s64 *mean, s64 counted, s64 seconds)
{
	return counted - bms_q_mul(mean[BMS_STATE_OFFSET], hours(seconds));
}

static s64 with_gain(const s64 *mean, s64 counted)
{
	return counted + bms_q_mul(counted, bms_q_mul(mean[BMS_STATE_GAIN], PERCENT));
}

/* How far the charge really moves when the sensor counts @counted in @seconds. */
s64 bms_filter_scale(const struct bms_filter *filter, s64 counted, s64 seconds)
{
	return with_gain(filter->mean, without_offset(filter->mean, counted, seconds));
}

static s64 kept_after(const struct bms_window *window, s64 points, s64 seconds)
{
	return bms_q_decay(bms_q_div(window->travel, points) + bms_q_div(window->seconds, seconds));
}

/* Moves every guess to the end of @window. */
void bms_filter_count(struct bms_filter *filter, const struct bms_window *window)
{
	s64 brief = kept_after(window, BRIEF_POINTS, BRIEF_SECONDS);
	s64 lasting = kept_after(window, LASTING_POINTS, LASTING_SECONDS);
	s64 drop = kept_after(window, DROP_POINTS, LASTING_SECONDS);
	s64 travel = window->travel, elapsed = hours(window->seconds);
	s64 ageing = bms_q_mul(bms_q_square(filter->resistance_doubt),
			       bms_q_div(travel, RESISTANCE_DRIFT_POINTS));

	for (unsigned int i = 0; i < filter->guess_count; i++) {
		struct bms_kalman kalman = view(&filter->guesses[i]);
		s64 counted = without_offset(kalman.mean, window->charge, window->seconds);

		kalman.mean[BMS_STATE_CHARGE] += with_gain(kalman.mean, counted);
		bms_kalman_couple(&kalman, BMS_STATE_CHARGE, BMS_STATE_OFFSET,
				  -with_gain(kalman.mean, elapsed));
		bms_kalman_couple(&kalman, BMS_STATE_CHARGE, BMS_STATE_GAIN,
				  bms_q_mul(counted, PERCENT));

		bms_kalman_wander(&kalman, BMS_STATE_CHARGE,
				  bms_q_mul(travel, CHARGE_DRIFT_PER_POINT), BMS_FULL);
		bms_kalman_wander(&kalman, BMS_STATE_OFFSET,
				  bms_q_mul(elapsed, OFFSET_DRIFT_PER_HOUR), OFFSET_SIGMA);
		bms_kalman_wander(&kalman, BMS_STATE_GAIN, bms_q_mul(travel, GAIN_DRIFT_PER_POINT),
				  GAIN_SIGMA);
		bms_kalman_wander(&kalman, BMS_STATE_RESISTANCE, ageing, filter->resistance_doubt);

		bms_kalman_fade(&kalman, BMS_STATE_BRIEF_ERROR, brief, Q_ONE);
		bms_kalman_fade(&kalman, BMS_STATE_LASTING_ERROR, lasting, Q_ONE);
		bms_kalman_fade(&kalman, BMS_STATE_FAST_ERROR, drop, Q_ONE);
		bms_kalman_fade(&kalman, BMS_STATE_SLOW_ERROR, drop, Q_ONE);
	}
	sum_up(filter);
}

/* Return: the model's slope across the uncertain range. @bend becomes how far it is from a line. */
static s64 slope_around(const struct bms_model *model, const struct bms_window *window,
			s64 charge, s64 sigma, s64 voltage, s64 *bend)
{
	s64 reach = max(bms_q_mul(sigma, SLOPE_SIGMAS), Q_ONE);
	s64 low = max_t(s64, charge - reach, 0), high = min(charge + reach, BMS_FULL);
	s64 at_low = bms_model_voltage(model, low, window->temp, window->terms);
	s64 at_high = bms_model_voltage(model, high, window->temp, window->terms);
	s64 slope = bms_q_div(at_high - at_low, high - low);

	*bend = at_low + bms_q_mul(slope, charge - low) - voltage;
	return slope;
}

static void correct_guess(struct bms_guess *guess, const struct bms_model *model,
			  const struct bms_window *window, s64 slow_share)
{
	struct bms_kalman kalman = view(guess);
	s64 middle = clamp_t(s64, guess->mean[BMS_STATE_CHARGE] -
				  with_gain(guess->mean, window->charge) / 2, 0, BMS_FULL);
	s64 scale = Q_ONE + bms_q_mul(guess->mean[BMS_STATE_RESISTANCE], PERCENT);
	s64 fast, slow, slow_doubt, error, voltage, bend, surprise, noise, variance, misfit, news;
	s64 sensitivity[BMS_STATE_COUNT] = {};
	struct bms_model_point point;

	bms_model_look_up(model, middle, window->temp, &point);
	fast = bms_model_sum(&point, window->terms, BMS_TERM_OHMIC, BMS_TERM_RELAX_12S);
	slow = bms_model_sum(&point, window->terms, BMS_TERM_RELAX_70S, BMS_TERM_RELAX_2500S);
	slow_doubt = bms_q_mul(slow, slow_share);
	voltage = point.ocv + fast + slow +
		  bms_model_sum(&point, window->terms, BMS_TERM_HYSTERESIS, BMS_TERM_OFFSET);
	error = bms_q_hypot(point.table[BMS_TABLE_ERROR],
			    LEAST_ERROR + bms_q_mul(abs(slow_doubt), SLOW_ERROR_SHARE));

	sensitivity[BMS_STATE_CHARGE] = slope_around(model, window, middle,
						     bms_kalman_sigma(&kalman, BMS_STATE_CHARGE),
						     voltage, &bend);
	sensitivity[BMS_STATE_RESISTANCE] = bms_q_mul(fast, PERCENT);
	sensitivity[BMS_STATE_BRIEF_ERROR] = bms_q_mul(error, BRIEF_SHARE);
	sensitivity[BMS_STATE_LASTING_ERROR] = bms_q_mul(error, LASTING_SHARE);
	sensitivity[BMS_STATE_FAST_ERROR] = bms_q_mul(bms_q_mul(fast, scale), FAST_SHARE);
	sensitivity[BMS_STATE_SLOW_ERROR] = slow_doubt;
	sensitivity[BMS_STATE_UNSEEN_LOAD] =
		bms_model_sum(&point, window->doubts, BMS_TERM_RELAX_12S, BMS_TERM_RELAX_2500S);
	sensitivity[BMS_STATE_UNSEEN_HYSTERESIS] =
		bms_model_sum(&point, window->doubts, BMS_TERM_HYSTERESIS, BMS_TERM_HYSTERESIS);

	surprise = window->voltage - voltage;
	for (unsigned int state = 0; state < BMS_STATE_COUNT; state++) {
		sensitivity[state] = clamp(sensitivity[state], -MAX_SENSITIVITY, MAX_SENSITIVITY);
		if (state >= BMS_STATE_RESISTANCE)
			surprise -= bms_q_mul(sensitivity[state], guess->mean[state]);
	}

	noise = bms_q_square(bms_q_mul(error, NOISE_SHARE)) +
		bms_q_square(bms_q_mul(fast, FAST_NOISE_SHARE)) + bms_q_square(bend);
	noise = bms_window_noise(window, noise);

	misfit = bms_kalman_observe(&kalman, sensitivity, surprise, noise, &variance);

	/*
	 * A guess earns credit for lying where the model is precise only while the charge moves. At
	 * rest it would earn it again and again for one and the same reading.
	 */
	news = window->seconds ? min(bms_q_div(window->travel, NEWS_POINTS), Q_ONE) : Q_ONE;
	guess->log_weight -= (misfit + bms_q_log(variance) -
			      bms_q_mul(Q_ONE - news, bms_q_log(noise))) / 2;
}

static bool agree(const struct bms_guess *a, const struct bms_guess *b)
{
	s64 apart = a->mean[BMS_STATE_CHARGE] - b->mean[BMS_STATE_CHARGE];

	return bms_q_square(4 * apart) < min(variance_of(a, BMS_STATE_CHARGE),
					     variance_of(b, BMS_STATE_CHARGE));
}

/* Of two guesses that have met, the likelier takes the other's weight. */
static void merge(struct bms_guess *a, struct bms_guess *b)
{
	struct bms_guess *winner = a->log_weight >= b->log_weight ? a : b;
	struct bms_guess *loser = winner == a ? b : a;
	s64 odds = bms_q_decay(winner->log_weight - loser->log_weight);

	winner->log_weight += bms_q_log(Q_ONE + odds);
	loser->log_weight = -2 * Q_MAX;
}

static void prune(struct bms_filter *filter)
{
	struct bms_guess *guesses = filter->guesses;
	s64 best = -2 * Q_MAX;
	unsigned int kept = 0;

	for (unsigned int i = 0; i < filter->guess_count; i++)
		for (unsigned int other = 0; other < i; other++)
			if (agree(&guesses[i], &guesses[other]))
				merge(&guesses[i], &guesses[other]);

	for (unsigned int i = 0; i < filter->guess_count; i++)
		best = max(best, guesses[i].log_weight);
	for (unsigned int i = 0; i < filter->guess_count; i++) {
		guesses[i].log_weight -= best;
		if (guesses[i].log_weight < -HOPELESS)
			continue;
		if (kept != i)
			guesses[kept] = guesses[i];
		kept++;
	}
	filter->guess_count = kept;
}

/* Weighs the voltage of @window, which has been counted. */
void bms_filter_correct(struct bms_filter *filter, const struct bms_model *model,
			const struct bms_window *window)
{
	s64 slow_share = bms_q_mul(filter->resistance_doubt, SLOW_SHARE_PER_DOUBT);

	for (unsigned int i = 0; i < filter->guess_count; i++)
		correct_guess(&filter->guesses[i], model, window, slow_share);
	prune(filter);
	sum_up(filter);
}
