// SPDX-License-Identifier: GPL-2.0-only
/* The estimate in power_supply's units. */
#include <linux/kernel.h>
#include <linux/math64.h>

#include "meter.h"

/* At constant voltage the current dies away with about this time constant. */
#define TAPER_TIME_CONSTANT	Q(600)
#define MAX_SECONDS		Q(365 * 24 * 3600)

static s32 to_uah(const struct bms_meter *meter, s64 charge)
{
	return bms_q_to(bms_q_div(charge, BMS_FULL), meter->config.capacity_uah);
}

static s64 seconds_for(s64 charge, s64 current_c)
{
	return min(bms_q_div(36 * charge, current_c), MAX_SECONDS);
}

static s64 seconds_to_full(const struct bms_meter *meter, s64 room)
{
	s64 steady = seconds_for(room, meter->average_current);
	s64 tapers = bms_q_log(bms_q_div(meter->average_current, bms_full_taper(meter)));

	if (tapers <= Q_ONE)
		return steady;
	return steady + bms_q_mul(min(steady, TAPER_TIME_CONSTANT), tapers - Q_ONE);
}

static s32 to_uohm(const struct bms_meter *meter, s64 drop_at_1c)
{
	u64 pack_uv = (u64)max(bms_q_to(drop_at_1c, 1000), 0) * meter->cells.count;

	return min_t(u64, div_u64(pack_uv * 1000000, meter->config.capacity_uah), S32_MAX);
}

static void report_health(const struct bms_meter *meter, struct bms_gauge_report *report)
{
	const struct bms_health *health = &meter->health;

	report->health_ppm = BMS_METER_UNKNOWN;
	report->health_margin_ppm = BMS_METER_UNKNOWN;
	report->resistance_uohm = BMS_METER_UNKNOWN;
	report->resistance_margin_uohm = BMS_METER_UNKNOWN;
	if (health->has_capacity) {
		report->health_ppm = bms_q_to(health->capacity, BMS_PPM_PER_PERCENT);
		report->health_margin_ppm = bms_q_to(2 * health->capacity_sigma,
						     BMS_PPM_PER_PERCENT);
	}
	if (health->has_resistance) {
		report->resistance_uohm = to_uohm(meter, health->drop);
		report->resistance_margin_uohm = to_uohm(meter, 2 * health->drop_sigma);
	}
}

void bms_meter_report(const struct bms_meter *meter, struct bms_gauge_report *report)
{
	s64 usable = max_t(s64, meter->range.remaining + meter->range.room, 0);
	s64 now = bms_q_mul(usable, bms_q_div(meter->display.level, BMS_FULL));
	s64 charge = bms_meter_charge(meter) + meter->range.mean_lead;
	/* While capacity glides to the estimate, it is off by that much too. */
	s64 lag = meter->full.reached ? 0 : bms_range_level(meter) - meter->display.level;
	s64 margin = bms_q_hypot(bms_q_mul(meter->filter.sigma[BMS_STATE_CHARGE],
					   bms_model_margin_sigmas(meter->model)), lag);

	*report = (struct bms_gauge_report){
		.full = meter->display.percent == 100,
		.capacity_percent = meter->display.percent,
		.error_margin_percent = min(bms_q_to(margin + Q_ONE / 2, 1), 100),
		.soc_ppm = bms_q_to(clamp_t(s64, charge, 0, BMS_FULL), BMS_PPM_PER_PERCENT),
		.charge_now_uah = to_uah(meter, now),
		.charge_full_uah = to_uah(meter, usable),
		.charge_counter_uah = to_uah(meter, meter->counter),
		.cycle_count = bms_q_div(meter->discharged, BMS_FULL) >> Q_SHIFT,
	};
	report_health(meter, report);
	if (meter->direction < 0 && meter->average_current < 0)
		report->time_to_empty_s = bms_q_to(seconds_for(now, -meter->average_current), 1);
	if (meter->direction > 0 && meter->average_current > 0 && !report->full)
		report->time_to_full_s = bms_q_to(seconds_to_full(meter, usable - now), 1);
}
