// SPDX-License-Identifier: GPL-2.0-only
#include <linux/kernel.h>
#include <linux/math64.h>
#include <linux/string.h>

#include "cells.h"

#define MAX_CELL_UV		10000000
/* A cell further than this from the rest does not pull the typical voltage any further. */
#define MAX_PULL		Q(30)
#define PULL_ROUNDS		3

/* Balancing and self-discharge move a cell unseen. */
#define LEAD_DRIFT_PER_SECOND	(Q_ONE / 100000)
#define DRIFT_PER_POINT		Q_MILLI(1)
#define NOISE			Q(3)
/* A cell this far from its prediction has not drifted there: it is a glitch, unless it stays. */
#define LOST_VOLTAGE		Q(25)
#define LOST_POINTS		Q(4)
#define MAX_LOST_SECONDS	Q(60)
#define PERCENT			(Q_ONE / 100)

static const struct {
	s64 sigma;
	s64 low;
	s64 high;
} states[BMS_CELL_STATE_COUNT] = {
	[BMS_CELL_LEAD] = { Q(4), -BMS_FULL, BMS_FULL },
	[BMS_CELL_GAIN] = { Q(5), -Q(50), Q(200) },
	[BMS_CELL_RESISTANCE] = { Q(20), -Q(90), Q(1000) },
	[BMS_CELL_BIAS] = { Q(3), -Q(12), Q(12) },
};

static struct bms_kalman cell_filter(struct bms_cell *cell)
{
	return (struct bms_kalman){ BMS_CELL_STATE_COUNT, cell->mean, cell->covariance };
}

void bms_cell_set(struct bms_cell *cell, enum bms_cell_state state, s64 mean, s64 sigma)
{
	struct bms_kalman kalman = cell_filter(cell);

	bms_kalman_set(&kalman, state, clamp(mean, states[state].low, states[state].high), sigma);
}

void bms_cell_forget_lead(struct bms_cell *cell)
{
	bms_cell_set(cell, BMS_CELL_LEAD, 0, states[BMS_CELL_LEAD].sigma);
	bms_cell_set(cell, BMS_CELL_BIAS, 0, states[BMS_CELL_BIAS].sigma);
}

s64 bms_cell_sigma(const struct bms_cell *cell, enum bms_cell_state state)
{
	return bms_q_sqrt(cell->covariance[state * (BMS_CELL_STATE_COUNT + 1)]);
}

bool bms_cell_is_doubted(const struct bms_cell *cell)
{
	return cell->lost_seconds > 0 && cell->lost_seconds < MAX_LOST_SECONDS;
}

s64 bms_cell_charge(const struct bms_cell *cell, s64 typical_charge)
{
	return clamp_t(s64, typical_charge + cell->mean[BMS_CELL_LEAD], 0, BMS_FULL);
}

void bms_cells_init(struct bms_cells *cells, struct bms_cell *storage, unsigned int count)
{
	*cells = (struct bms_cells){ storage, count, 0, storage, storage, false };
	memset(storage, 0, count * sizeof(*storage));
	for (unsigned int i = 0; i < count; i++)
		for (unsigned int state = 0; state < BMS_CELL_STATE_COUNT; state++)
			bms_cell_set(&storage[i], state, 0, states[state].sigma);
}

void bms_cells_add(struct bms_cells *cells, const s32 *cell_uv, u32 elapsed_ms, bool open_wire)
{
	for (unsigned int i = 0; i < cells->count; i++)
		cells->cell[i].last_uv = clamp(cell_uv[i], 0, MAX_CELL_UV);
	if (cells->count > 1)
		bms_wires_mend(cells, elapsed_ms, open_wire);

	cells->window_ms += elapsed_ms;
	for (unsigned int i = 0; i < cells->count; i++)
		cells->cell[i].sum_uv_ms += (s64)cells->cell[i].last_uv * elapsed_ms;
}

/* A mean that one cell over its knee cannot drag along. */
static s64 typical_voltage(struct bms_cells *cells)
{
	struct bms_cell *end = cells->cell + cells->count;
	s64 typical = 0;

	for (struct bms_cell *cell = cells->cell; cell < end; cell++) {
		typical += cell->voltage;
		if (cell->voltage < cells->lowest->voltage)
			cells->lowest = cell;
		if (cell->voltage > cells->highest->voltage)
			cells->highest = cell;
	}
	typical = div_s64(typical, cells->count);

	for (int round = 0; round < PULL_ROUNDS && cells->count > 2; round++) {
		s64 pull = 0;

		for (struct bms_cell *cell = cells->cell; cell < end; cell++)
			pull += clamp(cell->voltage - typical, -MAX_PULL, MAX_PULL);
		typical += div_s64(pull, cells->count);
	}
	return typical;
}

/* Ends the open window, which must not be empty. Return: the typical cell's voltage. */
s64 bms_cells_close(struct bms_cells *cells)
{
	for (unsigned int i = 0; i < cells->count; i++) {
		struct bms_cell *cell = &cells->cell[i];

		cell->voltage = bms_q_from(div_s64(cell->sum_uv_ms, cells->window_ms), 1000);
		cell->sum_uv_ms = 0;
	}
	cells->window_ms = 0;
	return typical_voltage(cells);
}

/* Like bms_cells_close(), but drops the open window and takes the latest reading instead. */
s64 bms_cells_instant(struct bms_cells *cells)
{
	cells->window_ms = 1;
	for (unsigned int i = 0; i < cells->count; i++)
		cells->cell[i].sum_uv_ms = cells->cell[i].last_uv;
	return bms_cells_close(cells);
}

static void count_cell(struct bms_cell *cell, const struct bms_window *window)
{
	s64 moved = bms_q_mul(window->charge, PERCENT);
	s64 drift = bms_q_mul(window->travel, DRIFT_PER_POINT);
	struct bms_kalman kalman = cell_filter(cell);

	cell->mean[BMS_CELL_LEAD] += bms_q_mul(moved, cell->mean[BMS_CELL_GAIN]);
	bms_kalman_couple(&kalman, BMS_CELL_LEAD, BMS_CELL_GAIN, moved);
	bms_kalman_wander(&kalman, BMS_CELL_LEAD,
			  drift + bms_q_mul(window->seconds, LEAD_DRIFT_PER_SECOND),
			  states[BMS_CELL_LEAD].sigma);
	for (unsigned int state = BMS_CELL_GAIN; state < BMS_CELL_STATE_COUNT; state++)
		bms_kalman_wander(&kalman, state, drift, states[state].sigma);
}

/* What all cells of a window are compared with. */
struct typical_cell {
	s64 charge;
	s64 ocv;
	s64 drop;
	s64 noise_variance;
};

/* Reads the cell's charge off the curve, giving it the benefit of its measurement's doubt. */
static void find_cell(struct bms_cell *cell, const struct bms_model *model, s64 typical_ocv,
		      s64 above_typical)
{
	s64 bias = states[BMS_CELL_BIAS].sigma;
	s64 ocv = typical_ocv + above_typical - clamp(above_typical, -bias, bias);

	bms_cell_set(cell, BMS_CELL_LEAD, bms_model_ocv_charge(model, ocv) -
		     bms_model_ocv_charge(model, typical_ocv), states[BMS_CELL_LEAD].sigma);
	bms_cell_set(cell, BMS_CELL_BIAS, 0, bias);
}

static void correct_cell(struct bms_cell *cell, const struct bms_model *model,
			 const struct bms_window *window, const struct typical_cell *typical)
{
	s64 sensitivity[BMS_CELL_STATE_COUNT] = {
		[BMS_CELL_RESISTANCE] = bms_q_mul(typical->drop, PERCENT),
		[BMS_CELL_BIAS] = Q_ONE,
	};
	s64 charge = bms_cell_charge(cell, typical->charge), ocv = bms_model_ocv(model, charge);
	s64 above = cell->voltage - window->voltage -
		    bms_q_mul(sensitivity[BMS_CELL_RESISTANCE], cell->mean[BMS_CELL_RESISTANCE]);
	s64 surprise = above - (ocv - typical->ocv) - cell->mean[BMS_CELL_BIAS];
	s64 implied = bms_model_ocv_charge(model, ocv + surprise), variance;
	s64 low = min(charge, implied) - Q_ONE / 2, high = max(charge, implied) + Q_ONE / 2;
	struct bms_kalman kalman = cell_filter(cell);

	/* The slope towards the charge that would explain it all cannot overshoot at a knee. */
	sensitivity[BMS_CELL_LEAD] =
		bms_q_div(bms_model_ocv(model, high) - bms_model_ocv(model, low), high - low);

	if (abs(surprise) > LOST_VOLTAGE + abs(typical->drop) && high - low > LOST_POINTS) {
		cell->lost_seconds = min(cell->lost_seconds + window->seconds, MAX_LOST_SECONDS);
		if (!window->seconds || cell->lost_seconds == MAX_LOST_SECONDS)
			find_cell(cell, model, typical->ocv, above);
		return;
	}
	cell->lost_seconds = 0;

	/* Where the curve is steep, a small error in the typical charge is a large voltage. */
	bms_kalman_observe(&kalman, sensitivity, surprise, typical->noise_variance +
			   bms_q_square(sensitivity[BMS_CELL_LEAD] / 2), &variance);
	for (unsigned int state = 0; state < BMS_CELL_STATE_COUNT; state++)
		cell->mean[state] = clamp(cell->mean[state], states[state].low, states[state].high);
}

void bms_cells_correct(struct bms_cells *cells, const struct bms_model *model,
		       const struct bms_window *window, s64 typical_charge)
{
	struct typical_cell typical = { .charge = typical_charge };
	struct bms_model_point point;

	if (cells->count == 1)
		return;

	bms_model_look_up(model, typical_charge, window->temp, &point);
	typical.ocv = point.ocv;
	typical.drop = bms_model_sum(&point, window->terms, BMS_TERM_OHMIC, BMS_TERM_RELAX_2500S);
	typical.noise_variance = bms_window_noise(window,
						  bms_q_square(NOISE + abs(typical.drop) / 16));

	for (unsigned int i = 0; i < cells->count; i++) {
		count_cell(&cells->cell[i], window);
		correct_cell(&cells->cell[i], model, window, &typical);
	}
}
