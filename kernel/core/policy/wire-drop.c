// SPDX-License-Identifier: GPL-2.0-only
/*
 * A cell bleeds through its two sense wires, and shares each with a neighbour. So it reads low by
 * two drops, and they high by one. The step that each change of the switches causes gives the drop.
 */
#include <linux/math.h>
#include <linux/math64.h>
#include <linux/string.h>

#include "wire-drop.h"

/* The input filters, and one conversion */
#define BMS_WIRE_SETTLE_MS	300

#define BMS_WIRE_NOISE_UV	2000
#define BMS_WIRE_MAX_DROP_UV	100000
#define BMS_WIRE_QUICK_STEPS	6

/* How many drops the reading of cell @index is too high. */
static int bms_wire_weight(const unsigned long *bleeding, unsigned int index, unsigned int count)
{
	return (index && test_bit(index - 1, bleeding)) - 2 * test_bit(index, bleeding) +
	       (index + 1 < count && test_bit(index + 1, bleeding));
}

static int bms_wire_step(const struct bms_wire_drop *wires, unsigned int index, unsigned int count)
{
	return bms_wire_weight(wires->bleeding, index, count) -
	       bms_wire_weight(wires->before, index, count);
}

void bms_wire_drop_switch(struct bms_wire_drop *wires, const unsigned long *bleeding, ktime_t now)
{
	if (!memcmp(wires->bleeding, bleeding, sizeof(wires->bleeding)))
		return;

	/* The wait is never extended, or busy switches could freeze a reading. */
	wires->disturbed = wires->settling;
	if (!wires->settling) {
		bitmap_copy(wires->before, wires->bleeding, BMS_MAX_CELLS);
		wires->changed = now;
		wires->settling = true;
	}
	bitmap_copy(wires->bleeding, bleeding, BMS_MAX_CELLS);
}

/* How far the cells that no switch affects have moved, as all do with the current. */
static s64 bms_wire_common_uv(const struct bms_wire_drop *wires, const s32 *cell_uv,
			      unsigned int count)
{
	unsigned int i, unaffected = 0;
	s64 sum_uv = 0;

	for (i = 0; i < count; i++) {
		if (!bms_wire_step(wires, i, count)) {
			sum_uv += (s64)cell_uv[i] - wires->last_uv[i];
			unaffected++;
		}
	}

	return div_s64(sum_uv, unaffected ?: 1);
}

/* A least-squares fit. A step of another shape had another cause, and teaches nothing. */
static void bms_wire_drop_learn(struct bms_wire_drop *wires, const s32 *cell_uv, unsigned int count)
{
	s64 common_uv = bms_wire_common_uv(wires, cell_uv, count);
	bool quiet = abs(common_uv) <= BMS_WIRE_NOISE_UV;
	s64 moment_uv = 0, drop_uv;
	unsigned int i;
	int norm = 0;

	for (i = 0; i < count; i++) {
		int step = bms_wire_step(wires, i, count);

		if (cell_uv[i] == BMS_UNKNOWN || wires->last_uv[i] == BMS_UNKNOWN)
			return;

		moment_uv += (cell_uv[i] - common_uv - wires->last_uv[i]) * step;
		norm += step * step;
	}

	drop_uv = div_s64(moment_uv, norm ?: 1);
	if (!norm || drop_uv > BMS_WIRE_MAX_DROP_UV || (wires->learned && !quiet))
		return;

	for (i = 0; i < count; i++) {
		int step = bms_wire_step(wires, i, count);
		s64 error_uv = cell_uv[i] - common_uv - wires->last_uv[i] - drop_uv * step;

		if (step && abs(error_uv) > BMS_WIRE_NOISE_UV + ((drop_uv + abs(common_uv)) >> 3))
			return;
	}

	/* Unequal cells move unequally with the current, so only a quiet step settles it. */
	wires->drop_uv = drop_uv > BMS_WIRE_NOISE_UV / 2 ? drop_uv : 0;
	wires->learned = quiet;
}

/* Until the drop is known, the ends of a pause are further chances: at once, and then each turn. */
bool bms_wire_drop_needs_pause(const struct bms_wire_drop *wires, bool turn_begins)
{
	if (wires->learned)
		return false;

	if (bitmap_empty(wires->bleeding, BMS_MAX_CELLS))
		return wires->settling;

	return turn_begins || (!wires->settling && wires->steps < BMS_WIRE_QUICK_STEPS);
}

/* While the switches settle, the cells that they affect keep their last reading. */
void bms_wire_drop_correct(struct bms_wire_drop *wires, s32 *cell_uv, unsigned int count,
			   ktime_t now)
{
	unsigned int i;

	if (wires->settling && ktime_ms_delta(now, wires->changed) >= BMS_WIRE_SETTLE_MS) {
		if (!wires->disturbed)
			bms_wire_drop_learn(wires, cell_uv, count);
		wires->settling = false;
		wires->steps++;
	}

	for (i = 0; i < count; i++) {
		const unsigned long *bleeding = wires->bleeding;

		if (!wires->settling) {
			wires->last_uv[i] = cell_uv[i];
		} else if (cell_uv[i] != BMS_UNKNOWN && bms_wire_step(wires, i, count) &&
			   (wires->drop_uv || !wires->learned)) {
			cell_uv[i] = wires->last_uv[i];
			bleeding = wires->before;
		}

		if (cell_uv[i] != BMS_UNKNOWN)
			cell_uv[i] -= wires->drop_uv * bms_wire_weight(bleeding, i, count);
	}
}
