// SPDX-License-Identifier: GPL-2.0-only
/* What follows from the typical cell's charge, whichever way that was found. */
#include <linux/kernel.h>

#include "meter.h"

/* The typical cell's charge, with what has flowed since the last window. */
s64 bms_meter_charge(const struct bms_meter *meter)
{
	s64 counted = bms_charge_of(Q_ONE, meter->load.terms[BMS_TERM_OHMIC]);
	s64 moved = bms_true_charge(meter->filter.mean, counted, meter->load.seconds);

	return clamp_t(s64, meter->filter.mean[BMS_STATE_CHARGE] + moved, 0, BMS_FULL);
}

/* Only while no window is open. */
void bms_meter_look(struct bms_meter *meter, struct bms_window *window)
{
	bms_load_instant(&meter->load, meter->current_c, meter->temp, window);
	window->voltage = bms_cells_instant(&meter->cells);
}

void bms_meter_review(struct bms_meter *meter, const struct bms_window *window)
{
	bms_cells_correct(&meter->cells, meter->model, window,
			  meter->filter.mean[BMS_STATE_CHARGE]);
	bms_full_update(meter, window);
	bms_range_update(meter, window);
	bms_health_update(meter, window);
}

/* Shows the estimate at once. */
void bms_meter_show(struct bms_meter *meter)
{
	struct bms_display_goal goal;

	bms_range_goal(meter, 0, &goal);
	bms_display_jump(&meter->display, goal.level, goal.full);
}
