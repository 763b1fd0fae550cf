// SPDX-License-Identifier: GPL-2.0-only
/* What each term is, with the numbers here, is part of the model's format. */
#include <linux/kernel.h>
#include <linux/string.h>

#include "load.h"

/* The current at which the terms that level off are at half their limit. */
#define KNEE_CURRENT		Q_MILLI(500)
/* The hysteresis crosses from one side to the other in 10 points of charge. */
#define HYSTERESIS_PER_POINT	Q_MILLI(200)
#define FADING_SECONDS		Q(1200)
#define UNKNOWN_LOAD		Q_MILLI(200)

static const s16 lag_seconds[BMS_LAG_COUNT] = { 12, 70, 400, 2500 };

static s64 level_off(s64 current_c)
{
	return bms_q_div(current_c, Q_ONE + bms_q_div(abs(current_c), KNEE_CURRENT));
}

/* Diffusion, which the two slowest stand for, grows less than in step with the current. */
static s64 lag_term(unsigned int lag, s64 current_c)
{
	return BMS_TERM_RELAX_12S + lag >= BMS_TERM_RELAX_400S ? level_off(current_c) : current_c;
}

static void instant_terms(s64 current_c, s64 *terms)
{
	terms[BMS_TERM_OHMIC] = current_c;
	terms[BMS_TERM_TRANSFER] = level_off(current_c);
	terms[BMS_TERM_CHARGING] = max_t(s64, terms[BMS_TERM_TRANSFER], 0);
}

/* The terms after hours at @current_c. */
void bms_load_steady_terms(s64 current_c, s64 hysteresis, s64 *terms)
{
	instant_terms(current_c, terms);
	for (unsigned int i = 0; i < BMS_LAG_COUNT; i++)
		terms[BMS_TERM_RELAX_12S + i] = lag_term(i, current_c);
	terms[BMS_TERM_HYSTERESIS] = hysteresis;
	terms[BMS_TERM_OFFSET] = Q_ONE;
}

void bms_load_init_rested(struct bms_load *load, s64 least_hysteresis, s64 most_hysteresis)
{
	memset(load, 0, sizeof(*load));
	load->hysteresis[0] = least_hysteresis;
	load->hysteresis[1] = most_hysteresis;
}

/* @seconds have passed unwatched, in which @last_current may have stopped at any moment. */
void bms_load_forget(struct bms_load *load, s64 last_current, s64 seconds)
{
	last_current = bms_q_mul(last_current, bms_q_div(FADING_SECONDS, FADING_SECONDS + seconds));
	bms_load_init_rested(load, load->hysteresis[0], load->hysteresis[1]);
	load->unseen_doubt = abs(last_current) / 4 + Q_MILLI(50);
	for (unsigned int i = 0; i < BMS_LAG_COUNT; i++) {
		/* Few loads last long enough to fill the slowest. */
		load->unseen[i] = i == BMS_LAG_COUNT - 1 ? Q_ONE / 2 : Q_ONE;
		load->lag[i] = bms_q_mul(last_current / 2, load->unseen[i]);
	}
}

/* Nothing is known of the past. Cells that rest now may have had a load a moment ago. */
void bms_load_init_unknown(struct bms_load *load)
{
	bms_load_init_rested(load, -Q_ONE, Q_ONE);
	bms_load_forget(load, 0, 0);
	load->unseen_doubt = UNKNOWN_LOAD;
}

/* The mean current of the last minutes. */
s64 bms_load_recent(const struct bms_load *load)
{
	return load->lag[BMS_TERM_RELAX_400S - BMS_TERM_RELAX_12S];
}

static void prepare_step(struct bms_load *load, s64 seconds)
{
	load->step_seconds = seconds;
	for (unsigned int i = 0; i < BMS_LAG_COUNT; i++) {
		load->kept[i] = bms_q_decay(bms_q_div(seconds, Q(lag_seconds[i])));
		load->dwell[i] = (Q_ONE - load->kept[i]) * lag_seconds[i];
	}
}

/* @current_c has flowed for @seconds, at most an hour. */
void bms_load_advance(struct bms_load *load, s64 current_c, s64 temp, s64 seconds)
{
	s64 flow = bms_q_mul(current_c, seconds), terms[BMS_TERM_CHARGING + 1];
	s64 swing = bms_q_mul(bms_charge_of(current_c, seconds), HYSTERESIS_PER_POINT);
	bool unseen = load->unseen[BMS_LAG_COUNT - 1] > 0;

	if (seconds != load->step_seconds)
		prepare_step(load, seconds);

	load->seconds += seconds;
	load->travel += abs(flow);
	load->temp += bms_q_mul(temp, seconds);
	instant_terms(current_c, terms);
	for (unsigned int term = 0; term < ARRAY_SIZE(terms); term++)
		load->terms[term] += bms_q_mul(terms[term], seconds);

	for (unsigned int i = 0; i < BMS_LAG_COUNT; i++) {
		s64 excess = load->lag[i] - current_c;

		load->terms[BMS_TERM_RELAX_12S + i] += flow + bms_q_mul(excess, load->dwell[i]);
		load->lag[i] = current_c + bms_q_mul(excess, load->kept[i]);
		if (unseen)
			load->unseen[i] = bms_q_mul(load->unseen[i], load->kept[i]);
	}
	if (unseen) {
		load->seen_seconds += seconds;
		load->seen_flow += flow;
	}

	for (unsigned int i = 0; i < ARRAY_SIZE(load->hysteresis); i++)
		load->hysteresis[i] = clamp(load->hysteresis[i] + swing, -Q_ONE, Q_ONE);
	load->terms[BMS_TERM_HYSTERESIS] +=
		bms_q_mul((load->hysteresis[0] + load->hysteresis[1]) / 2, seconds);
}

/* The best guess at the load before the first sample is a quarter of that seen since. */
static void finish(const struct bms_load *load, s64 seen_current, struct bms_window *window)
{
	s64 open = (load->hysteresis[1] - load->hysteresis[0]) / 2;
	s64 lean = clamp(2 * seen_current, -Q_MILLI(700), Q_MILLI(700));
	s64 doubt = abs(seen_current) / 2 + load->unseen_doubt;

	memset(window->doubts, 0, sizeof(window->doubts));
	for (unsigned int i = 0; i < BMS_LAG_COUNT; i++) {
		s64 *term = &window->terms[BMS_TERM_RELAX_12S + i];

		*term = lag_term(i, *term + bms_q_mul(seen_current / 4, load->unseen[i]));
		window->doubts[BMS_TERM_RELAX_12S + i] =
			lag_term(i, bms_q_mul(doubt, load->unseen[i]));
	}
	window->terms[BMS_TERM_HYSTERESIS] += bms_q_mul(lean, open);
	window->doubts[BMS_TERM_HYSTERESIS] = open / 2;
	window->terms[BMS_TERM_OFFSET] = Q_ONE;
}

/* Ends the open window, which must not be empty. */
void bms_load_close(struct bms_load *load, struct bms_window *window)
{
	window->seconds = load->seconds;
	window->charge = bms_charge_of(Q_ONE, load->terms[BMS_TERM_OHMIC]);
	window->travel = bms_charge_of(Q_ONE, load->travel);
	window->temp = bms_q_div(load->temp, load->seconds);
	for (unsigned int term = 0; term < BMS_TERM_COUNT; term++)
		window->terms[term] = bms_q_div(load->terms[term], load->seconds);
	finish(load, load->seen_seconds ? bms_q_div(load->seen_flow, load->seen_seconds) : 0,
	       window);

	load->seconds = 0;
	load->travel = 0;
	load->temp = 0;
	memset(load->terms, 0, sizeof(load->terms));
}

/* A window for a single reading. */
void bms_load_instant(const struct bms_load *load, s64 current_c, s64 temp,
		      struct bms_window *window)
{
	memset(window, 0, sizeof(*window));
	window->temp = temp;
	instant_terms(current_c, window->terms);
	memcpy(&window->terms[BMS_TERM_RELAX_12S], load->lag, sizeof(load->lag));
	window->terms[BMS_TERM_HYSTERESIS] = (load->hysteresis[0] + load->hysteresis[1]) / 2;
	finish(load, current_c, window);
}

/* Noise lasts about a minute, so shorter windows share one measurement's weight. */
s64 bms_window_noise(const struct bms_window *window, s64 variance)
{
	const s64 lasts = Q(60);

	return bms_q_mul(variance,
			 bms_q_div(lasts, clamp(window->seconds, BMS_WINDOW_SECONDS, lasts)));
}
