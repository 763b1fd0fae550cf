/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The estimate of the typical cell's charge: an extended Kalman filter that counts the current and
 * compares the voltage with the model's. While the charge is unknown several filters run side by
 * side from different guesses, because no one slope describes a curve as flat as LFP's.
 */
#ifndef BMS_GAUGE_FILTER_H
#define BMS_GAUGE_FILTER_H

#include "kalman.h"
#include "load.h"

#define BMS_MAX_GUESSES		8

/*
 * The last six describe the model's error. It lasts for minutes or hours, and a filter that took it
 * for noise would average it into a confident, wrong charge. Their unit is its standard deviation.
 */
enum bms_state {
	BMS_STATE_CHARGE,
	BMS_STATE_OFFSET,	/* of the current sensor, in points an hour */
	BMS_STATE_GAIN,		/* percent by which the charge moves faster than counted */
	BMS_STATE_RESISTANCE,	/* percent above the model's, in the fast terms */
	BMS_STATE_BRIEF_ERROR,
	BMS_STATE_LASTING_ERROR,
	BMS_STATE_FAST_ERROR,	/* in the terms up to BMS_TERM_RELAX_12S */
	BMS_STATE_SLOW_ERROR,	/* in the other relaxations */
	BMS_STATE_UNSEEN_LOAD,
	BMS_STATE_UNSEEN_HYSTERESIS,
	BMS_STATE_COUNT
};

/* The states before this one are worth keeping across a reboot. */
#define BMS_LEARNED_STATES	BMS_STATE_BRIEF_ERROR

struct bms_guess {
	s64 mean[BMS_STATE_COUNT];
	s64 covariance[BMS_STATE_COUNT * BMS_STATE_COUNT];
	s64 log_weight;
};

/* @mean and @sigma sum up all guesses. @resistance_doubt is the caller's to set, in percent. */
struct bms_filter {
	s64 resistance_doubt;
	unsigned int guess_count;
	struct bms_guess guesses[BMS_MAX_GUESSES];
	s64 mean[BMS_LEARNED_STATES];
	s64 sigma[BMS_LEARNED_STATES];
};

void bms_filter_init(struct bms_filter *filter);
void bms_filter_set(struct bms_filter *filter, enum bms_state state, s64 mean, s64 sigma);
void bms_filter_place(struct bms_filter *filter, s64 charge, s64 sigma);
void bms_filter_search(struct bms_filter *filter, s64 likeliest);
void bms_filter_anchor(struct bms_filter *filter, s64 charge, s64 sigma);
s64 bms_filter_scale(const struct bms_filter *filter, s64 counted, s64 seconds);
void bms_filter_count(struct bms_filter *filter, const struct bms_window *window);
void bms_filter_correct(struct bms_filter *filter, const struct bms_model *model,
			const struct bms_window *window);

#endif /* BMS_GAUGE_FILTER_H */
