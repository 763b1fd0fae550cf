/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * How each cell differs from the typical one. All carry the same current at about the same
 * temperature, so the model's error drops out and a small filter a cell is enough.
 */
#ifndef BMS_GAUGE_CELLS_H
#define BMS_GAUGE_CELLS_H

#include "filter.h"

enum bms_cell_state {
	BMS_CELL_LEAD,		/* points of charge above the typical cell */
	BMS_CELL_GAIN,		/* percent by which its charge moves faster */
	BMS_CELL_RESISTANCE,	/* percent above the model's, beyond the typical cell's */
	BMS_CELL_BIAS,		/* of its voltage measurement */
	BMS_CELL_STATE_COUNT
};

/* The states before this one are worth keeping across a reboot. */
#define BMS_CELL_LEARNED_STATES	BMS_CELL_RESISTANCE

/**
 * struct bms_cell - one cell
 * @mean: by enum bms_cell_state
 * @covariance: of @mean
 * @sum_uv_ms: the integral of its voltage over the open window
 * @voltage: its mean over the last window
 * @lost_seconds: how long that has been far from its prediction
 * @last_uv: its latest reading
 * @usual_uv: the mean of those over about a minute; 0 before the first
 */
struct bms_cell {
	s64 mean[BMS_CELL_STATE_COUNT];
	s64 covariance[BMS_CELL_STATE_COUNT * BMS_CELL_STATE_COUNT];
	s64 sum_uv_ms;
	s64 voltage;
	s64 lost_seconds;
	s32 last_uv;
	s32 usual_uv;
};

/**
 * struct bms_cells - the cells in series
 * @cell: from the pack's negative end
 * @count: how many
 * @window_ms: the length of the open window
 * @lowest: the cell with the lowest voltage in the last window
 * @highest: likewise
 * @wire_loose: the latest readings were mended
 */
struct bms_cells {
	struct bms_cell *cell;
	unsigned int count;
	u32 window_ms;
	struct bms_cell *lowest;
	struct bms_cell *highest;
	bool wire_loose;
};

/* cells.c */
void bms_cells_init(struct bms_cells *cells, struct bms_cell *storage, unsigned int count);
void bms_cells_add(struct bms_cells *cells, const s32 *cell_uv, u32 elapsed_ms, bool open_wire);
s64 bms_cells_close(struct bms_cells *cells);
s64 bms_cells_instant(struct bms_cells *cells);
void bms_cells_correct(struct bms_cells *cells, const struct bms_model *model,
		       const struct bms_window *window, s64 typical_charge);
void bms_cell_set(struct bms_cell *cell, enum bms_cell_state state, s64 mean, s64 sigma);
void bms_cell_forget_lead(struct bms_cell *cell);
s64 bms_cell_sigma(const struct bms_cell *cell, enum bms_cell_state state);
bool bms_cell_is_doubted(const struct bms_cell *cell);
s64 bms_cell_charge(const struct bms_cell *cell, s64 typical_charge);

/* wires.c */
void bms_wires_mend(struct bms_cells *cells, u32 elapsed_ms, bool reported);

#endif /* BMS_GAUGE_CELLS_H */
