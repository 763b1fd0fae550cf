/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The estimate of the typical cell. While its charge is in doubt several guesses run side by side,
 * because no one slope describes a curve as flat as LFP's.
 */
#ifndef BMS_GAUGE_FILTER_H
#define BMS_GAUGE_FILTER_H

#include "guess.h"

#define BMS_MAX_GUESSES		8

/**
 * struct bms_filter - all guesses
 * @resistance_doubt: in percent; the caller's to set
 * @guess_count: at least 1
 * @guesses: the first is the favoured one, or else the likeliest
 * @before: the window that was weighed last
 * @has_before: the next window follows that one directly
 * @mean: what the guesses sum up to
 * @sigma: how far they are from that
 */
struct bms_filter {
	s64 resistance_doubt;
	unsigned int guess_count;
	struct bms_guess guesses[BMS_MAX_GUESSES];
	struct bms_window before;
	bool has_before;
	s64 mean[BMS_LEARNED_STATES];
	s64 sigma[BMS_LEARNED_STATES];
};

void bms_filter_init(struct bms_filter *filter);
void bms_filter_set(struct bms_filter *filter, enum bms_state state, s64 mean, s64 sigma);
void bms_filter_forget_curve(struct bms_filter *filter);
void bms_filter_interrupt(struct bms_filter *filter);
void bms_filter_place(struct bms_filter *filter, s64 charge, s64 sigma);
void bms_filter_shift(struct bms_filter *filter, s64 charge);
void bms_filter_search(struct bms_filter *filter, s64 likeliest, bool favoured);
bool bms_filter_can_widen(const struct bms_filter *filter, s64 sigma);
void bms_filter_doubt(struct bms_filter *filter, s64 sigma, bool favoured);
void bms_filter_anchor(struct bms_filter *filter, s64 charge, s64 sigma);
s64 bms_filter_correlation(const struct bms_filter *filter, unsigned int one, unsigned int other);
void bms_filter_correlate(struct bms_filter *filter, unsigned int one, unsigned int other,
			  s64 correlation);
void bms_filter_count(struct bms_filter *filter, const struct bms_window *window);
void bms_filter_remember(struct bms_filter *filter, const struct bms_window *window);
void bms_filter_step(struct bms_filter *filter, const struct bms_model *model,
		     const struct bms_window *window);
s64 bms_filter_misfit(const struct bms_filter *filter, const struct bms_model *model,
		      const struct bms_window *window);
bool bms_filter_is_strained(const struct bms_filter *filter);
void bms_filter_correct(struct bms_filter *filter, const struct bms_model *model,
			const struct bms_window *window);

#endif /* BMS_GAUGE_FILTER_H */
