/* SPDX-License-Identifier: GPL-2.0-only */
/* The percentage that users see. It follows the estimate, but in ways that they can believe. */
#ifndef BMS_GAUGE_DISPLAY_H
#define BMS_GAUGE_DISPLAY_H

#include "model.h"

/**
 * struct bms_display - what is shown
 * @level: the percentage, with its fraction
 * @stranded_seconds: how long that has been near 0 for no reason
 * @percent: 100 if and only if the pack is shown as full
 * @settling: a correction that began at rest is under way
 */
struct bms_display {
	s64 level;
	s64 stranded_seconds;
	int percent;
	bool settling;
};

/**
 * struct bms_display_goal - what the estimate says
 * @level: the usable share of the usable capacity
 * @most: what the lowest cell's voltage allows; 0 once it has stayed at its lowest
 * @margin: how far off @level may be
 * @moved: how far the current has moved it since the last sample
 * @direction: 1 charging, -1 discharging, 0 at rest or unknown
 * @full: charging is complete
 */
struct bms_display_goal {
	s64 level;
	s64 most;
	s64 margin;
	s64 moved;
	int direction;
	bool full;
};

void bms_display_jump(struct bms_display *display, s64 level, bool full);
void bms_display_step(struct bms_display *display, const struct bms_display_goal *goal,
		      s64 seconds);

#endif /* BMS_GAUGE_DISPLAY_H */
