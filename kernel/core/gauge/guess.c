// SPDX-License-Identifier: GPL-2.0-only
/* docs/gauge-method.md says where the constants come from. */
#include <linux/kernel.h>
#include <linux/string.h>

#include "guess.h"

/* How fast variances grow: an hour, or with each point of charge that flows. */
#define OFFSET_DRIFT_PER_HOUR	(Q_ONE / 10000)
#define CHARGE_DRIFT_PER_POINT	Q_MILLI(2)
#define GAIN_DRIFT_PER_POINT	Q_MILLI(2)
#define RESISTANCE_DRIFT_POINTS	Q(3000)
#define RESISTANCE_DRIFT_KELVIN	Q(300)

/* How long each error lasts, in points of charge that flow and in seconds. */
#define BRIEF_POINTS		Q(10)
#define BRIEF_SECONDS		Q(3600)
#define DROP_POINTS		Q(25)
#define CURVE_POINTS		Q(3000)

/* Each knot of the curve's error reaches this far either way. */
#define KNOT_SPACING		(BMS_FULL / (BMS_CURVE_KNOTS - 1))
#define KNOT_REACH		Q(75)
#define TOP_KNEE		Q(90)

/* No cell repeats itself exactly, which a fit cannot see. */
#define LEAST_BRIEF_ERROR	Q(3)
#define LEAST_CURVE_ERROR	Q(7)

/*
 * The model's error in its drops, as shares of them: for a model of this very cell, and for that of
 * another. The other's error in the curve is large but smooth, so little of it passes.
 */
#define FAST_SHARE		Q_MILLI(150)
#define OWN_SLOW		Q_MILLI(125)
#define FOREIGN_SLOW		Q_MILLI(300)
#define OWN_DIFFUSION		Q_MILLI(50)
#define FOREIGN_DIFFUSION	Q(1)
#define FOREIGN_BRIEF		Q(8)
#define FOREIGN_BRIEF_POINTS	Q_MILLI(350)
#define SLOW_BRIEF_SHARE	Q_MILLI(800)
#define NOISE_SHARE		Q(3)
#define SINGLE_NOISE_SHARE	Q_MILLI(100)
#define FAST_NOISE_SHARE	Q_MILLI(30)

/* Much of a higher resistance is in tabs and leads. The other terms grow by these shares of it. */
#define FAST_FOLLOWS		Q_MILLI(600)
#define SLOW_FOLLOWS		Q_MILLI(400)

/* The error of a step in the voltage: at least, and as shares of its fast part and of the rest. */
#define STEP_NOISE		Q(3)
#define STEP_FAST_SHARE		Q_MILLI(250)
#define STEP_SLOW_SHARE		Q_MILLI(800)
#define LEAST_STEP		Q(3)

/* A voltage further than this from the prediction is not weighed. */
#define LEAST_SLACK		Q(10)
#define SLACK_SIGMAS		3

/* The slope is taken across this many standard deviations either way, and at least a point. */
#define SLOPE_SIGMAS		Q_MILLI(1700)
#define MAX_SENSITIVITY		Q(1000)
/* Between guesses, one bad window counts no more than this, and each for this share of itself. */
#define MAX_MISFIT		Q(16)
#define OWN_EVIDENCE		Q_MILLI(800)
#define FOREIGN_EVIDENCE	Q_MILLI(500)
#define PERCENT			(Q_ONE / 100)

static const struct {
	s64 low;
	s64 high;
} bounds[] = {
	[BMS_STATE_CHARGE] = { 0, BMS_FULL },
	[BMS_STATE_OFFSET] = { -Q(10), Q(10) },
	[BMS_STATE_GAIN] = { -Q(35), Q(325) },
	[BMS_STATE_RESISTANCE] = { -Q(90), Q(1900) },
	[BMS_STATE_DIFFUSION] = { -Q(30), Q(30) },
};

s64 bms_state_bound(enum bms_state state, s64 value)
{
	unsigned int row = min_t(unsigned int, state, BMS_STATE_DIFFUSION);

	return clamp(value, bounds[row].low, bounds[row].high);
}

/* A charge beyond its range is news about the states that took it there, so they move with it. */
void bms_guess_keep_in_bounds(struct bms_guess *guess)
{
	s64 *mean = guess->mean;
	s64 excess = mean[BMS_STATE_CHARGE] - clamp_t(s64, mean[BMS_STATE_CHARGE], 0, BMS_FULL);

	if (excess) {
		s64 share = bms_q_div(-excess, guess->covariance[BMS_STATE_CHARGE] + Q_MILLI(1));

		for (unsigned int state = BMS_STATE_OFFSET; state < BMS_STATE_COUNT; state++)
			mean[state] = bms_q_add(mean[state],
						bms_q_mul(share, guess->covariance[state]));
	}
	for (unsigned int state = 0; state < BMS_STATE_COUNT; state++)
		mean[state] = bms_state_bound(state, mean[state]);
}

static s64 hours(s64 seconds)
{
	return bms_q_mul(seconds, Q_ONE / 3600);
}

static s64 factor(s64 percent_more)
{
	return Q_ONE + bms_q_mul(percent_more, PERCENT);
}

static s64 without_offset(const s64 *mean, s64 counted, s64 seconds)
{
	return counted - bms_q_mul(mean[BMS_STATE_OFFSET], hours(seconds));
}

/* How far the charge really moves when the sensor counts @counted in @seconds. */
s64 bms_true_charge(const s64 *mean, s64 counted, s64 seconds)
{
	return bms_q_mul(without_offset(mean, counted, seconds), factor(mean[BMS_STATE_GAIN]));
}

static s64 share_for(const struct bms_model *model, s64 own, s64 foreign)
{
	return own + bms_q_mul(foreign - own, bms_model_foreignness(model));
}

/* How much of the resistance's excess a term of the drop takes on. */
static s64 follows(unsigned int term)
{
	if (term == BMS_TERM_OHMIC)
		return Q_ONE;
	return term <= BMS_TERM_RELAX_12S ? FAST_FOLLOWS : SLOW_FOLLOWS;
}

/* The @terms at which the model has the drop that has been learned. @scaled may be @terms. */
void bms_true_terms(const s64 *mean, const struct bms_model *model, const s64 *terms, s64 *scaled)
{
	s64 excess = bms_q_mul(mean[BMS_STATE_RESISTANCE], PERCENT);
	s64 diffusion = bms_q_mul(mean[BMS_STATE_DIFFUSION],
				  share_for(model, OWN_DIFFUSION, FOREIGN_DIFFUSION));

	for (unsigned int term = BMS_TERM_OHMIC; term <= BMS_TERM_RELAX_2500S; term++) {
		s64 scale = Q_ONE + bms_q_mul(excess, follows(term)) +
			    (term > BMS_TERM_RELAX_12S ? diffusion : 0);

		scaled[term] = bms_q_mul(terms[term], max(scale, Q_ONE / 10));
	}
	scaled[BMS_TERM_HYSTERESIS] = terms[BMS_TERM_HYSTERESIS];
	scaled[BMS_TERM_OFFSET] = terms[BMS_TERM_OFFSET];
}

/* Moves on to the end of @window, which was warmer than the one before by @warming. */
void bms_guess_count(struct bms_guess *guess, const struct bms_window *window, s64 warming,
		     s64 resistance_doubt)
{
	struct bms_kalman kalman = bms_guess_kalman(guess);
	s64 counted = without_offset(guess->mean, window->charge, window->seconds);
	s64 gain = factor(guess->mean[BMS_STATE_GAIN]), elapsed = hours(window->seconds);
	s64 travel = bms_q_mul(window->travel, gain);
	s64 drop = bms_q_decay(bms_q_div(travel, DROP_POINTS));
	s64 lasting = bms_q_decay(bms_q_div(travel, CURVE_POINTS));

	guess->mean[BMS_STATE_CHARGE] += bms_q_mul(counted, gain);
	bms_kalman_couple(&kalman, BMS_STATE_CHARGE, BMS_STATE_OFFSET, -bms_q_mul(elapsed, gain));
	bms_kalman_couple(&kalman, BMS_STATE_CHARGE, BMS_STATE_GAIN, bms_q_mul(counted, PERCENT));

	bms_kalman_wander(&kalman, BMS_STATE_CHARGE, bms_q_mul(travel, CHARGE_DRIFT_PER_POINT),
			  BMS_FULL);
	bms_kalman_wander(&kalman, BMS_STATE_OFFSET, bms_q_mul(elapsed, OFFSET_DRIFT_PER_HOUR),
			  BMS_OFFSET_SIGMA);
	bms_kalman_wander(&kalman, BMS_STATE_GAIN,
			  bms_q_mul(bms_q_mul(travel, GAIN_DRIFT_PER_POINT), bms_q_square(gain)),
			  bms_q_mul(BMS_GAIN_SIGMA, gain));
	bms_kalman_wander(&kalman, BMS_STATE_RESISTANCE,
			  bms_q_mul(bms_q_square(resistance_doubt),
				    bms_q_div(travel, RESISTANCE_DRIFT_POINTS) +
				    bms_q_div(abs(warming), RESISTANCE_DRIFT_KELVIN)),
			  resistance_doubt);

	for (unsigned int state = BMS_STATE_DIFFUSION; state < BMS_LEARNED_STATES; state++)
		bms_kalman_fade(&kalman, state, lasting, Q_ONE);
	bms_kalman_fade(&kalman, BMS_STATE_BRIEF_ERROR,
			bms_q_decay(bms_q_div(travel, BRIEF_POINTS) +
				    bms_q_div(window->seconds, BRIEF_SECONDS)), Q_ONE);
	bms_kalman_fade(&kalman, BMS_STATE_FAST_ERROR, drop, Q_ONE);
	bms_kalman_fade(&kalman, BMS_STATE_SLOW_ERROR, drop, Q_ONE);
}

/**
 * struct drop - what a load does to the voltage, by the model and the learned resistance
 * @fast: within seconds
 * @slow: over minutes
 * @fast_lever: how much of @fast each percent of resistance adds
 * @slow_lever: likewise
 * @diffusion_lever: what BMS_STATE_DIFFUSION adds to @slow, which is without it
 */
struct drop {
	s64 fast;
	s64 slow;
	s64 fast_lever;
	s64 slow_lever;
	s64 diffusion_lever;
};

static void find_drop(const s64 *mean, const struct bms_model *model,
		      const struct bms_model_point *point, const s64 *terms, struct drop *drop)
{
	s64 ohmic = bms_model_sum(point, terms, BMS_TERM_OHMIC, BMS_TERM_OHMIC);
	s64 quick = bms_model_sum(point, terms, BMS_TERM_TRANSFER, BMS_TERM_RELAX_12S);
	s64 slow = bms_model_sum(point, terms, BMS_TERM_RELAX_70S, BMS_TERM_RELAX_2500S);

	drop->fast_lever = bms_q_mul(ohmic + bms_q_mul(quick, FAST_FOLLOWS), PERCENT);
	drop->slow_lever = bms_q_mul(bms_q_mul(slow, SLOW_FOLLOWS), PERCENT);
	drop->diffusion_lever = bms_q_mul(slow, share_for(model, OWN_DIFFUSION, FOREIGN_DIFFUSION));
	drop->fast = ohmic + quick + bms_q_mul(drop->fast_lever, mean[BMS_STATE_RESISTANCE]);
	drop->slow = slow + bms_q_mul(drop->slow_lever, mean[BMS_STATE_RESISTANCE]);
}

/* The charge half way through @window. */
static s64 middle_of(const struct bms_guess *guess, const struct bms_window *window)
{
	s64 moved = bms_q_mul(window->charge, factor(guess->mean[BMS_STATE_GAIN]));

	return clamp_t(s64, guess->mean[BMS_STATE_CHARGE] - moved / 2, 0, BMS_FULL);
}

/* Fills in @sensitivity and @noise, a deviation. Return: the step that the guess expects. */
static s64 predict_step(const struct bms_guess *guess, const struct bms_model *model,
			const struct bms_window *before, const struct bms_window *window,
			s64 *sensitivity, s64 *noise)
{
	s64 charge = middle_of(guess, window), change[BMS_TERM_COUNT], slow, rest;
	const s64 *mean = guess->mean;
	struct bms_model_point point;
	struct drop drop;

	for (unsigned int term = 0; term < BMS_TERM_COUNT; term++)
		change[term] = window->terms[term] - before->terms[term];
	bms_model_look_up(model, charge, window->temp, &point);
	find_drop(mean, model, &point, change, &drop);
	slow = drop.slow + bms_q_mul(drop.diffusion_lever, mean[BMS_STATE_DIFFUSION]);
	rest = point.ocv - bms_model_ocv(model, charge - (before->charge + window->charge) / 2);

	sensitivity[BMS_STATE_RESISTANCE] = drop.fast_lever;
	sensitivity[BMS_STATE_FAST_ERROR] = bms_q_mul(drop.fast, FAST_SHARE);
	*noise = STEP_NOISE + bms_q_mul(abs(slow) + abs(rest), STEP_SLOW_SHARE) +
		 bms_q_mul(abs(drop.fast), STEP_FAST_SHARE);
	return drop.fast + slow + rest +
	       bms_q_mul(sensitivity[BMS_STATE_FAST_ERROR], mean[BMS_STATE_FAST_ERROR]);
}

/*
 * In one window's voltage, resistance looks like charge. The step from one window to the next tells
 * them apart: the charge and the model's error hardly change, and the current may.
 */
void bms_guess_step(struct bms_guess *guess, const struct bms_model *model,
		    const struct bms_window *before, const struct bms_window *window)
{
	s64 sensitivity[BMS_STATE_COUNT] = {}, surprise, noise, variance;
	struct bms_kalman kalman = bms_guess_kalman(guess);

	surprise = window->voltage - before->voltage -
		   predict_step(guess, model, before, window, sensitivity, &noise);
	if (100 * abs(sensitivity[BMS_STATE_RESISTANCE]) >= LEAST_STEP)
		bms_kalman_observe(&kalman, sensitivity, surprise, bms_q_square(noise), &variance);
}

/*
 * The part of the model's error that the knots stand for. Near full the error is larger because the
 * knee may be shifted, of which the rest of the curve says nothing.
 */
static s64 lasting_error(const struct bms_model *model, const struct bms_model_point *point,
			 s64 charge, s64 temp)
{
	struct bms_model_point foot;

	if (charge <= TOP_KNEE)
		return point->table[BMS_TABLE_ERROR];
	bms_model_look_up(model, TOP_KNEE, temp, &foot);
	return min(point->table[BMS_TABLE_ERROR], foot.table[BMS_TABLE_ERROR]);
}

/* Fills in how much each knot adds to the voltage at @charge. Return: what they add together. */
static s64 curve_error(const s64 *mean, s64 error, s64 charge, s64 *knots)
{
	s64 sigma = bms_q_hypot(error, LEAST_CURVE_ERROR);
	s64 squares = 0, sum = 0;

	for (int i = 0; i < BMS_CURVE_KNOTS; i++) {
		knots[i] = max_t(s64, KNOT_REACH - abs(charge - i * KNOT_SPACING), 0);
		squares += bms_q_square(knots[i]);
	}
	sigma = bms_q_div(min(sigma, MAX_SENSITIVITY), bms_q_sqrt(squares));
	for (int i = 0; i < BMS_CURVE_KNOTS; i++) {
		knots[i] = bms_q_mul(knots[i], sigma);
		sum += bms_q_mul(knots[i], mean[BMS_STATE_CURVE + i]);
	}
	return sum;
}

/* The model's voltage with all that has been learned of it. @terms are from bms_true_terms(). */
s64 bms_learned_voltage(const s64 *mean, const struct bms_model *model, s64 charge, s64 temp,
			const s64 *terms)
{
	struct bms_model_point point;
	s64 knots[BMS_CURVE_KNOTS];

	bms_model_look_up(model, charge, temp, &point);
	return point.ocv + bms_model_sum(&point, terms, BMS_TERM_OHMIC, BMS_TERM_OFFSET) +
	       curve_error(mean, lasting_error(model, &point, charge, temp), charge, knots);
}

/* Return: the slope across the uncertain range. @bend becomes how far that is from a line. */
static s64 slope_around(const struct bms_guess *guess, const struct bms_model *model,
			const struct bms_window *window, s64 charge, s64 *bend)
{
	s64 reach = max(bms_q_mul(bms_q_sqrt(guess->covariance[BMS_STATE_CHARGE]), SLOPE_SIGMAS),
			Q_ONE);
	s64 low = max_t(s64, charge - reach, 0), high = min(charge + reach, BMS_FULL);
	s64 terms[BMS_TERM_COUNT], at_low, slope;

	bms_true_terms(guess->mean, model, window->terms, terms);
	at_low = bms_learned_voltage(guess->mean, model, low, window->temp, terms);
	slope = bms_q_div(bms_learned_voltage(guess->mean, model, high, window->temp, terms) -
			  at_low, high - low);
	*bend = at_low + bms_q_mul(slope, charge - low) -
		bms_learned_voltage(guess->mean, model, charge, window->temp, terms);
	return max_t(s64, slope, 0);
}

/* The error that passes within some points of charge. */
static s64 brief_error(const struct bms_model *model, const struct bms_model_point *point,
		       const s64 *sensitivity)
{
	s64 most = bms_q_div(FOREIGN_BRIEF, bms_model_foreignness(model));
	s64 points = share_for(model, 0, FOREIGN_BRIEF_POINTS);

	return bms_q_hypot(min(point->table[BMS_TABLE_ERROR], most),
			   LEAST_BRIEF_ERROR + bms_q_mul(sensitivity[BMS_STATE_CHARGE], points) +
			   bms_q_mul(abs(sensitivity[BMS_STATE_SLOW_ERROR]), SLOW_BRIEF_SHARE));
}

/* Fills in @sensitivity and @noise, a variance. Return: the voltage that the guess expects. */
static s64 predict(const struct bms_guess *guess, const struct bms_model *model,
		   const struct bms_window *window, s64 *sensitivity, s64 *noise)
{
	s64 charge = middle_of(guess, window), voltage, bend, lasting;
	const s64 *mean = guess->mean;
	struct bms_model_point point;
	struct drop drop;

	bms_model_look_up(model, charge, window->temp, &point);
	find_drop(mean, model, &point, window->terms, &drop);

	sensitivity[BMS_STATE_CHARGE] = slope_around(guess, model, window, charge, &bend);
	sensitivity[BMS_STATE_RESISTANCE] = drop.fast_lever + drop.slow_lever;
	sensitivity[BMS_STATE_DIFFUSION] = drop.diffusion_lever;
	lasting = lasting_error(model, &point, charge, window->temp);
	curve_error(mean, lasting, charge, &sensitivity[BMS_STATE_CURVE]);
	sensitivity[BMS_STATE_FAST_ERROR] = bms_q_mul(drop.fast, FAST_SHARE);
	sensitivity[BMS_STATE_SLOW_ERROR] = bms_q_mul(drop.slow,
						      share_for(model, OWN_SLOW, FOREIGN_SLOW));
	sensitivity[BMS_STATE_BRIEF_ERROR] = bms_q_hypot(brief_error(model, &point, sensitivity),
							 point.table[BMS_TABLE_ERROR] - lasting);
	sensitivity[BMS_STATE_UNSEEN_LOAD] =
		bms_model_sum(&point, window->doubts, BMS_TERM_RELAX_12S, BMS_TERM_RELAX_2500S);
	sensitivity[BMS_STATE_UNSEEN_HYSTERESIS] =
		bms_model_sum(&point, window->doubts, BMS_TERM_HYSTERESIS, BMS_TERM_HYSTERESIS);

	voltage = point.ocv + bms_model_sum(&point, window->terms, BMS_TERM_OHMIC, BMS_TERM_OFFSET);
	for (unsigned int state = 0; state < BMS_STATE_COUNT; state++) {
		sensitivity[state] = clamp(sensitivity[state], -MAX_SENSITIVITY, MAX_SENSITIVITY);
		if (state >= BMS_STATE_RESISTANCE)
			voltage += bms_q_mul(sensitivity[state], mean[state]);
	}
	*noise = bms_q_square(bms_q_mul(sensitivity[BMS_STATE_BRIEF_ERROR], NOISE_SHARE)) +
		 bms_q_square(bms_q_mul(drop.fast, FAST_NOISE_SHARE)) + bms_q_square(bend);
	/* The noise keeps many windows from passing for many readings. One at rest needs none. */
	if (!window->seconds && bms_window_is_resting(window))
		*noise = bms_q_mul(*noise, SINGLE_NOISE_SHARE);
	else
		*noise = bms_window_noise(window, *noise);
	return voltage;
}

/* How far the voltage of @window is from the guess's, where 1 is all that its errors explain. */
s64 bms_guess_misfit(const struct bms_guess *guess, const struct bms_model *model,
		     const struct bms_window *window)
{
	s64 sensitivity[BMS_STATE_COUNT] = {}, surprise, slack, noise, variance = 0;

	surprise = abs(window->voltage - predict(guess, model, window, sensitivity, &noise));
	slack = LEAST_SLACK + sensitivity[BMS_STATE_CHARGE] + sensitivity[BMS_STATE_BRIEF_ERROR] +
		abs(sensitivity[BMS_STATE_FAST_ERROR]) + abs(sensitivity[BMS_STATE_SLOW_ERROR]);
	if (surprise < slack / 4)
		return 0;

	for (unsigned int one = 0; one < BMS_STATE_COUNT; one++) {
		s64 shared = 0;

		for (unsigned int other = 0; other < BMS_STATE_COUNT; other++)
			shared += bms_q_mul(bms_guess_covariance(guess, one, other),
					    sensitivity[other]);
		variance += bms_q_mul(shared, sensitivity[one]);
	}
	return bms_q_div(surprise, slack + SLACK_SIGMAS * bms_q_sqrt(variance));
}

/**
 * bms_guess_correct() - weigh the voltage of a window
 * @guess: the guess
 * @model: the model
 * @window: which has been counted
 * @common_noise: the variance by which all guesses are judged, so that none gains by lying where
 *	the model claims to be precise, or vague. The first guess finds 0 there, and puts its own.
 */
void bms_guess_correct(struct bms_guess *guess, const struct bms_model *model,
		       const struct bms_window *window, s64 *common_noise)
{
	s64 sensitivity[BMS_STATE_COUNT] = {}, surprise, noise, variance, misfit;
	struct bms_kalman kalman = bms_guess_kalman(guess);

	surprise = window->voltage - predict(guess, model, window, sensitivity, &noise);
	bms_kalman_observe(&kalman, sensitivity, surprise, noise, &variance);

	*common_noise = *common_noise ?: noise;
	if (window->seconds)
		variance += *common_noise - noise;
	misfit = bms_q_div(bms_q_square(surprise), variance);
	misfit = min(misfit, MAX_MISFIT + bms_q_log(max(misfit, Q_ONE))) + bms_q_log(variance);
	if (window->seconds)
		misfit = bms_q_mul(misfit, share_for(model, OWN_EVIDENCE, FOREIGN_EVIDENCE));
	guess->log_weight -= misfit / 2;
}
