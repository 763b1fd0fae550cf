/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * One guess at the typical cell: an extended Kalman filter that counts the current and compares the
 * voltage with the model's.
 */
#ifndef BMS_GAUGE_GUESS_H
#define BMS_GAUGE_GUESS_H

#include "kalman.h"
#include "load.h"

#define BMS_CURVE_KNOTS		5

/* Standard deviations before anything is learned. */
#define BMS_OFFSET_SIGMA	Q_MILLI(400)
#define BMS_GAIN_SIGMA		Q(7)

/*
 * All after the resistance describe the model's error, in units of its standard deviation. It lasts
 * for minutes or for good, and a filter that took it for noise would average it into a confident,
 * wrong charge.
 */
enum bms_state {
	BMS_STATE_CHARGE,
	BMS_STATE_OFFSET,	/* of the current sensor, in points an hour */
	BMS_STATE_GAIN,		/* percent by which the charge moves faster than counted */
	BMS_STATE_RESISTANCE,	/* percent above the model's */
	BMS_STATE_DIFFUSION,	/* in the slow relaxations, beyond what the resistance implies */
	BMS_STATE_CURVE,	/* in the rest voltage, at BMS_CURVE_KNOTS charges */
	BMS_STATE_BRIEF_ERROR = BMS_STATE_CURVE + BMS_CURVE_KNOTS,
	BMS_STATE_FAST_ERROR,	/* in the terms up to BMS_TERM_RELAX_12S */
	BMS_STATE_SLOW_ERROR,	/* in the other relaxations */
	BMS_STATE_UNSEEN_LOAD,
	BMS_STATE_UNSEEN_HYSTERESIS,
	BMS_STATE_COUNT
};

/* The states before this one mean the same with any model. */
#define BMS_PACK_STATES		BMS_STATE_RESISTANCE
/* Those before this one are worth keeping across a reboot. */
#define BMS_LEARNED_STATES	BMS_STATE_BRIEF_ERROR

/**
 * struct bms_guess - one filter
 * @mean: by enum bms_state
 * @covariance: of @mean
 * @log_weight: how likely it is beside the others
 * @favoured: it is shown for as long as the voltage allows
 */
struct bms_guess {
	s64 mean[BMS_STATE_COUNT];
	s64 covariance[BMS_STATE_COUNT * BMS_STATE_COUNT];
	s64 log_weight;
	bool favoured;
};

static inline struct bms_kalman bms_guess_kalman(struct bms_guess *guess)
{
	return (struct bms_kalman){ BMS_STATE_COUNT, guess->mean, guess->covariance };
}

static inline s64 bms_guess_covariance(const struct bms_guess *guess, unsigned int one,
				       unsigned int other)
{
	return guess->covariance[one * BMS_STATE_COUNT + other];
}

/* What a cell whose charge moves faster by @gain_percent holds of @charge. */
static inline s64 bms_without_gain(s64 charge, s64 gain_percent)
{
	return bms_q_div(100 * charge, Q(100) + gain_percent);
}

s64 bms_state_bound(enum bms_state state, s64 value);
s64 bms_true_charge(const s64 *mean, s64 counted, s64 seconds);
void bms_true_terms(const s64 *mean, const struct bms_model *model, const s64 *terms, s64 *scaled);
s64 bms_learned_voltage(const s64 *mean, const struct bms_model *model, s64 charge, s64 temp,
			const s64 *terms);

void bms_guess_keep_in_bounds(struct bms_guess *guess);
void bms_guess_count(struct bms_guess *guess, const struct bms_window *window, s64 warming,
		     s64 resistance_doubt);
void bms_guess_step(struct bms_guess *guess, const struct bms_model *model,
		    const struct bms_window *before, const struct bms_window *window);
s64 bms_guess_misfit(const struct bms_guess *guess, const struct bms_model *model,
		     const struct bms_window *window);
void bms_guess_correct(struct bms_guess *guess, const struct bms_model *model,
		       const struct bms_window *window, s64 *common_noise);

#endif /* BMS_GAUGE_GUESS_H */
