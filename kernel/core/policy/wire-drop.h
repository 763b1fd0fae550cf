/* SPDX-License-Identifier: GPL-2.0-only */
/* Taking the drop that balancing causes in the sense wires out of the readings. */
#ifndef BMS_POLICY_WIRE_DROP_H
#define BMS_POLICY_WIRE_DROP_H

#include <linux/ktime.h>

#include "core/types.h"

struct bms_wire_drop {
	s32 drop_uv;			/* in a wire that carries one cell's bleed current */
	bool learned;
	unsigned int steps;		/* that have settled */
	bool settling;
	bool disturbed;			/* the switches have changed again while settling */
	ktime_t changed;
	DECLARE_BITMAP(bleeding, BMS_MAX_CELLS);
	DECLARE_BITMAP(before, BMS_MAX_CELLS);
	s32 last_uv[BMS_MAX_CELLS];	/* as read before the change, or else last */
};

void bms_wire_drop_switch(struct bms_wire_drop *wires, const unsigned long *bleeding, ktime_t now);
bool bms_wire_drop_needs_pause(const struct bms_wire_drop *wires, bool turn_begins);
void bms_wire_drop_correct(struct bms_wire_drop *wires, s32 *cell_uv, unsigned int count,
			   ktime_t now);

#endif /* BMS_POLICY_WIRE_DROP_H */
