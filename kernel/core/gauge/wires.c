// SPDX-License-Identifier: GPL-2.0-only
/*
 * A loose sense wire makes one cell read high and its neighbour as much too low. No charge moves
 * so, and a gauge that believed it would show a sound pack as empty.
 */
#include <linux/kernel.h>
#include <linux/math64.h>

#include "cells.h"

#define LEAST_SHIFT_UV	40000
/* A cell that reads less is not connected. */
#define LEAST_CELL_UV	(BMS_MODEL_MIN_OCV_MV * 1000)
#define USUAL_MS	60000

static s32 change_of(const struct bms_cell *cell)
{
	return cell->last_uv - cell->usual_uv;
}

/* How far the cells that are connected have moved together. */
static s32 common_change(const struct bms_cells *cells, unsigned int *connected)
{
	s32 sum_uv = 0;

	*connected = 0;
	for (unsigned int i = 0; i < cells->count; i++) {
		if (cells->cell[i].last_uv >= LEAST_CELL_UV) {
			sum_uv += change_of(&cells->cell[i]);
			++*connected;
		}
	}
	return *connected ? sum_uv / (s32)*connected : 0;
}

/* Whether @lower and the cell above it have moved apart, by as much each way. */
static bool have_split(const struct bms_cells *cells, const struct bms_cell *lower, s32 common_uv)
{
	const struct bms_cell *upper = lower + 1;
	s32 one, other;

	if (abs(lower->last_uv - upper->last_uv) <= abs(lower->usual_uv - upper->usual_uv))
		return false;

	/* Two cells alone always differ alike from their mean, so each must go its own way. */
	if (cells->count == 2 && !cells->wire_loose)
		common_uv = 0;
	one = change_of(lower) - common_uv;
	other = change_of(upper) - common_uv;

	return min(abs(one), abs(other)) > max(LEAST_SHIFT_UV, 3 * abs(one + other));
}

/* With no past to go by, only a pair that stands out from an even pack is suspect. */
static void assume_usual(struct bms_cells *cells)
{
	struct bms_cell *cell = cells->cell;
	unsigned int apart = 0, connected;
	s32 mean_uv = common_change(cells, &connected);

	for (unsigned int i = 0; i < cells->count; i++) {
		cell[i].usual_uv = mean_uv;
		apart += abs(change_of(&cell[i])) > LEAST_SHIFT_UV / 2;
	}
	for (unsigned int i = 0; i + 1 < cells->count; i++)
		if (cells->count > 3 && apart == 2 && have_split(cells, &cell[i], 0))
			return;
	for (unsigned int i = 0; i < cells->count; i++)
		if (cell[i].last_uv >= LEAST_CELL_UV)
			cell[i].usual_uv = cell[i].last_uv;
}

/**
 * bms_wires_mend() - replace the readings that a loose wire has spoiled
 * @cells: with their latest readings
 * @elapsed_ms: since the ones before
 * @reported: the chip has found an open wire, so that no cell's own change can be trusted
 */
void bms_wires_mend(struct bms_cells *cells, u32 elapsed_ms, bool reported)
{
	struct bms_cell *end = cells->cell + cells->count;
	unsigned int connected;
	bool loose = false;
	s32 common_uv;

	if (!cells->cell->usual_uv)
		assume_usual(cells);

	/* A wire that has drifted to the end of its range gives one cell the voltage of two. */
	for (struct bms_cell *cell = cells->cell; cell + 1 < end; cell++) {
		if (min(cell[0].last_uv, cell[1].last_uv) < LEAST_CELL_UV &&
		    max(cell[0].last_uv, cell[1].last_uv) > BMS_MODEL_MAX_OCV_MV * 900) {
			/* Other cells say more than a sum that the converter may have cut. */
			cell[0].last_uv = cells->count > 2 ? 0 :
					  (cell[0].last_uv + cell[1].last_uv) / 2;
			cell[1].last_uv = cell[0].last_uv;
		}
	}

	common_uv = common_change(cells, &connected);
	for (struct bms_cell *cell = cells->cell; cell < end && connected; cell++) {
		if (reported || cell->last_uv < LEAST_CELL_UV)
			cell->last_uv = cell->usual_uv + common_uv;
	}
	for (struct bms_cell *cell = cells->cell; cell + 1 < end; cell++) {
		if (have_split(cells, cell, common_uv)) {
			s32 shift_uv = (change_of(cell) - change_of(cell + 1)) / 2;

			cell[0].last_uv -= shift_uv;
			cell[1].last_uv += shift_uv;
			loose = true;
		}
	}
	cells->wire_loose = loose;

	for (struct bms_cell *cell = cells->cell; cell < end; cell++)
		cell->usual_uv += div_s64((s64)change_of(cell) * elapsed_ms, USUAL_MS + elapsed_ms);
}
