// SPDX-License-Identifier: GPL-2.0-only
#include <linux/kernel.h>

#include "display.h"

/* Points a second. */
#define CORRECTION_RATE		Q_MILLI(200)
#define END_RATE		Q(1)
#define CORRECTION_SECONDS	Q(300)
#define SETTLED			Q_MILLI(200)
/* How far the level must pass a whole percentage for that to change. */
#define STICKINESS		Q_MILLI(600)
/* A level at which computers shut down is left, even in a discharge, once its cause has gone. */
#define CRITICAL		Q(6)
#define STRANDED_POINTS		Q(8)
#define STRANDED_SECONDS	Q(15)
/* Samples further apart than this may lower the percentage by more than a point. */
#define SECONDS_PER_STEP	Q(2)

void bms_display_jump(struct bms_display *display, s64 level, bool full)
{
	display->level = full ? BMS_FULL : clamp_t(s64, level, 0, BMS_FULL);
	display->percent = full ? 100 : min(bms_q_to(display->level, 1), 99);
	display->settling = false;
	display->stranded_seconds = 0;
}

static s64 towards(s64 from, s64 to, s64 rate, s64 seconds)
{
	s64 reach = bms_q_mul(rate, seconds);

	return from + clamp(to - from, -reach, reach);
}

/*
 * Covers the same share of its own way to @end as the goal did, so that both arrive together, and
 * closes the gap gently meanwhile, but never stands still while charge flows.
 */
static s64 flow_to(s64 end, s64 level, const struct bms_display_goal *goal, s64 seconds)
{
	s64 moved = goal->direction * goal->moved, left = abs(end - goal->level);
	s64 step = 0, next;

	if (moved > 0)
		step = bms_q_mul(end - level, bms_q_div(moved, left + moved));
	next = bms_q_follow(level + step, goal->level, seconds, CORRECTION_SECONDS);
	next = end ? max(next, level + step / 2) : min(next, level + step / 2);
	return towards(level, next, END_RATE, seconds);
}

/* At rest, a change within the estimate's own uncertainty is not worth anyone's attention. */
static s64 settle(struct bms_display *display, const struct bms_display_goal *goal, s64 seconds)
{
	s64 gap = abs(goal->level - display->level);

	display->settling = gap > (display->settling ? SETTLED : max(goal->margin, Q_ONE));
	if (!display->settling)
		return display->level;
	return towards(display->level, goal->level, CORRECTION_RATE, seconds);
}

static s64 next_level(struct bms_display *display, const struct bms_display_goal *goal, s64 seconds)
{
	s64 level = display->level;

	if (goal->full)
		return towards(level, BMS_FULL, END_RATE, seconds);
	if (level > goal->most)
		return towards(level, goal->most, END_RATE, seconds);
	if (!goal->direction)
		return settle(display, goal, seconds);

	display->settling = false;
	return flow_to(goal->direction < 0 ? 0 : BMS_FULL, level, goal, seconds);
}

static bool is_stranded(struct bms_display *display, const struct bms_display_goal *goal,
			s64 seconds)
{
	if (display->level < CRITICAL && goal->direction <= 0 &&
	    min(goal->level, goal->most) > display->level + STRANDED_POINTS)
		display->stranded_seconds += seconds;
	else
		display->stranded_seconds = 0;
	return display->stranded_seconds >= STRANDED_SECONDS;
}

void bms_display_step(struct bms_display *display, const struct bms_display_goal *goal,
		      s64 seconds)
{
	int highest = goal->full ? 100 : 99, steps = 1;
	s64 lead;

	if (is_stranded(display, goal, seconds)) {
		bms_display_jump(display, goal->level, goal->full);
		return;
	}
	if (display->level > goal->most)
		steps = max_t(s64, bms_q_div(seconds, SECONDS_PER_STEP) >> Q_SHIFT, 1);

	display->level = clamp(next_level(display, goal, seconds),
			       Q(max(display->percent - steps - 1, 0)),
			       Q(min(display->percent + 2, 100)));
	lead = display->level - Q(display->percent);
	if (display->percent > highest ||
	    (lead < -STICKINESS && goal->direction <= 0 && !goal->full))
		display->percent -= clamp(bms_q_to(-lead, 1), 1, steps);
	else if (display->percent < highest && lead > STICKINESS &&
		 (goal->direction >= 0 || goal->full))
		display->percent++;
}
