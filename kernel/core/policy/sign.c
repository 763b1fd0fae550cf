// SPDX-License-Identifier: GPL-2.0-only
#include <linux/math.h>
#include <linux/minmax.h>

#include "sign.h"

/* Longer than any converter of the current lags behind the cells'. */
#define BMS_SIGN_POINT_MS	900
#define BMS_SIGN_GAP_MS		5000
#define BMS_SIGN_TREND_MS	120000

/* A cell that relaxes or warms can drift against a steady current, so a step counts for more. */
#define BMS_SIGN_STEP_UV	1000
#define BMS_SIGN_STEP_VOTES	2
#define BMS_SIGN_TREND_UV	2000
#define BMS_SIGN_TREND_VOTES	1
#define BMS_SIGN_SURE_VOTES	4
#define BMS_SIGN_MAX_VOTES	64

static bool bms_same_current(const struct bms_sign_point *one, const struct bms_sign_point *other,
			     s32 clear_ua)
{
	return abs((s64)one->current_ua - other->current_ua) <=
	       max(clear_ua / 2, abs(one->current_ua / 8));
}

static void bms_sign_vote(struct bms_sign *sign, bool agrees, unsigned int votes)
{
	if (agrees)
		sign->agreeing += votes;
	else
		sign->opposing += votes;

	if (sign->agreeing + sign->opposing > BMS_SIGN_MAX_VOTES) {
		sign->agreeing /= 2;
		sign->opposing /= 2;
	}
}

static void bms_sign_weigh(struct bms_sign *sign, const struct bms_sign_point *point, s32 clear_ua)
{
	bool follows = sign->steady.at &&
		       ktime_ms_delta(point->at, sign->steady.at) <= BMS_SIGN_GAP_MS;
	s64 step_ua = (s64)point->current_ua - sign->steady.current_ua;
	s32 step_uv = point->cell_uv - sign->steady.cell_uv;
	s32 trend_uv = point->cell_uv - sign->trend.cell_uv;

	sign->steady = *point;

	if (follows && abs(step_ua) > clear_ua && abs(step_uv) >= BMS_SIGN_STEP_UV)
		bms_sign_vote(sign, (step_ua > 0) == (step_uv > 0), BMS_SIGN_STEP_VOTES);

	if (!follows || abs(point->current_ua) <= clear_ua ||
	    !bms_same_current(point, &sign->trend, clear_ua)) {
		sign->trend = *point;
	} else if (ktime_ms_delta(point->at, sign->trend.at) >= BMS_SIGN_TREND_MS &&
		   abs(trend_uv) >= BMS_SIGN_TREND_UV) {
		bms_sign_vote(sign, (point->current_ua > 0) == (trend_uv > 0),
			      BMS_SIGN_TREND_VOTES);
		sign->trend = *point;
	}
}

void bms_sign_update(struct bms_sign *sign, const struct bms_readings *readings, s32 clear_ua,
		     ktime_t now)
{
	struct bms_sign_point point = { .at = now, .current_ua = readings->current_ua };
	s64 age_ms = ktime_ms_delta(now, sign->last.at);

	if (readings->current_ua == BMS_UNKNOWN || readings->voltage_uv == BMS_UNKNOWN ||
	    age_ms < BMS_SIGN_POINT_MS)
		return;

	point.cell_uv = readings->voltage_uv / (s32)readings->chip->cell_count;
	if (sign->last.at && age_ms <= BMS_SIGN_GAP_MS &&
	    bms_same_current(&point, &sign->last, clear_ua))
		bms_sign_weigh(sign, &sign->last, clear_ua);
	sign->last = point;
}

enum bms_sign_verdict bms_sign_verdict(const struct bms_sign *sign)
{
	if (sign->opposing >= BMS_SIGN_SURE_VOTES && sign->opposing > 3 * sign->agreeing)
		return BMS_SIGN_REVERSED;
	if (sign->opposing >= BMS_SIGN_STEP_VOTES && sign->opposing > sign->agreeing)
		return BMS_SIGN_DOUBTFUL;

	return sign->agreeing >= BMS_SIGN_STEP_VOTES ? BMS_SIGN_RIGHT : BMS_SIGN_UNTRIED;
}
