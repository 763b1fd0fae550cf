/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The history of the current, as the terms of the model. Samples are averaged into windows, so that
 * neither the estimate nor its cost depends on how often they come.
 */
#ifndef BMS_GAUGE_LOAD_H
#define BMS_GAUGE_LOAD_H

#include "model.h"

#define BMS_WINDOW_SECONDS	Q(10)
#define BMS_MAX_CURRENT		Q(64)
#define BMS_RESTING_CURRENT	Q_MILLI(50)
#define BMS_LAG_COUNT		(BMS_TERM_RELAX_2500S - BMS_TERM_RELAX_12S + 1)

/**
 * struct bms_window - means over some seconds
 * @seconds: its length; 0 for a single reading
 * @charge: what flowed in, as the sensor has it
 * @travel: what flowed either way
 * @temp: of the cells
 * @voltage: of the typical cell; not filled in by bms_load_close()
 * @terms: what the model's tables are multiplied by
 * @doubts: the standard deviation of each, from not knowing what came before the first sample
 */
struct bms_window {
	s64 seconds;
	s64 charge;
	s64 travel;
	s64 temp;
	s64 voltage;
	s64 terms[BMS_TERM_COUNT];
	s64 doubts[BMS_TERM_COUNT];
};

/**
 * struct bms_load - the history
 * @lag: the current through each relaxation's low-pass filter
 * @unseen: how much of each still comes from before the first sample
 * @unseen_doubt: the standard deviation of the current back then
 * @seen_seconds: time since the first sample, while @unseen matters
 * @seen_flow: the integral of the current over that time
 * @hysteresis: the least and the most that it can be, from -1 (discharged) to 1 (charged)
 * @step_seconds: the step that @kept and @dwell are for
 * @kept: how much of a lag outlasts a step
 * @dwell: the integral of that over the step
 * @seconds: the length of the open window
 * @travel: its integral of the current's magnitude
 * @temp: its integral of the temperature
 * @terms: its integrals of the terms
 */
struct bms_load {
	s64 lag[BMS_LAG_COUNT];
	s64 unseen[BMS_LAG_COUNT];
	s64 unseen_doubt;
	s64 seen_seconds;
	s64 seen_flow;
	s64 hysteresis[2];
	s64 step_seconds;
	s64 kept[BMS_LAG_COUNT];
	s64 dwell[BMS_LAG_COUNT];
	s64 seconds;
	s64 travel;
	s64 temp;
	s64 terms[BMS_TERM_COUNT];
};

/* The charge that flows in @seconds at @current_c. */
static inline s64 bms_charge_of(s64 current_c, s64 seconds)
{
	return bms_q_mul(bms_q_mul(current_c, seconds), Q_ONE / 36);
}

static inline bool bms_window_is_resting(const struct bms_window *window)
{
	return window->terms[BMS_TERM_OHMIC] > -BMS_RESTING_CURRENT &&
	       window->terms[BMS_TERM_OHMIC] < BMS_RESTING_CURRENT;
}

void bms_load_init_rested(struct bms_load *load, s64 least_hysteresis, s64 most_hysteresis);
void bms_load_forget(struct bms_load *load, s64 last_current, s64 seconds);
void bms_load_init_unknown(struct bms_load *load);
void bms_load_advance(struct bms_load *load, s64 current_c, s64 temp, s64 seconds);
void bms_load_close(struct bms_load *load, struct bms_window *window);
void bms_load_instant(const struct bms_load *load, s64 current_c, s64 temp,
		      struct bms_window *window);
s64 bms_window_noise(const struct bms_window *window, s64 variance);
s64 bms_load_recent(const struct bms_load *load);
void bms_load_steady_terms(s64 current_c, s64 hysteresis, s64 *terms);

#endif /* BMS_GAUGE_LOAD_H */
