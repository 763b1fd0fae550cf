/* SPDX-License-Identifier: GPL-2.0-only */
/* The steps of a Kalman filter with one measurement at a time. */
#ifndef BMS_GAUGE_KALMAN_H
#define BMS_GAUGE_KALMAN_H

#include "fixed.h"

#define BMS_KALMAN_MAX_STATES	15

/* A view of a filter whose numbers live elsewhere. */
struct bms_kalman {
	unsigned int states;
	s64 *mean;
	s64 *covariance;
};

void bms_kalman_set(const struct bms_kalman *filter, unsigned int state, s64 mean, s64 sigma);
s64 bms_kalman_sigma(const struct bms_kalman *filter, unsigned int state);
void bms_kalman_couple(const struct bms_kalman *filter, unsigned int to, unsigned int from,
		       s64 factor);
void bms_kalman_wander(const struct bms_kalman *filter, unsigned int state, s64 variance,
		       s64 max_sigma);
void bms_kalman_fade(const struct bms_kalman *filter, unsigned int state, s64 kept, s64 sigma);
s64 bms_kalman_observe(const struct bms_kalman *filter, const s64 *sensitivity, s64 surprise,
		       s64 noise_variance, s64 *variance);

#endif /* BMS_GAUGE_KALMAN_H */
