/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The whole gauge of one pack, free of the kernel: bmsctl and the unit tests run this very code.
 *
 *   samples -> load, cells -> a window every 10 s -> filter, cells -> range -> display -> report
 */
#ifndef BMS_GAUGE_METER_H
#define BMS_GAUGE_METER_H

#include <linux/limits.h>

#include "cells.h"
#include "display.h"
#include "exchange.h"

/* The same as the core's BMS_UNKNOWN. */
#define BMS_METER_UNKNOWN	S32_MIN
#define BMS_PPM_PER_PERCENT	10000

/**
 * struct bms_meter_config - the battery
 * @capacity_uah: its design capacity, above 0
 * @min_cell_uv: where a cell counts as empty, or unknown
 * @max_cell_uv: what a cell is charged to, or unknown
 * @taper_ua: the current at which charging is complete, or unknown
 */
struct bms_meter_config {
	s32 capacity_uah;
	s32 min_cell_uv;
	s32 max_cell_uv;
	s32 taper_ua;
};

/**
 * struct bms_range - the part of the charge that can be used, as of the last window
 * @min_voltage: of a cell
 * @max_voltage: likewise
 * @top: the charge of a cell at @max_voltage
 * @usual_load: the discharge current that emptiness is predicted for
 * @voltage_error: how far the lowest cell's voltage has been above the model's
 * @drop: how far the load has pulled the model's down meanwhile
 * @low_seconds: how long that cell has been at @min_voltage
 * @taper_seconds: how long charging has looked complete
 * @remaining: what can be drawn, in percent of the design capacity
 * @room: what can be put in, likewise
 * @mean_lead: the mean of the cells' BMS_CELL_LEAD
 * @full: charging is complete
 */
struct bms_range {
	s64 min_voltage;
	s64 max_voltage;
	s64 top;
	s64 usual_load;
	s64 voltage_error;
	s64 drop;
	s64 low_seconds;
	s64 taper_seconds;
	s64 remaining;
	s64 room;
	s64 mean_lead;
	bool full;
};

/**
 * struct bms_meter - one pack's gauge
 * @config: the battery
 * @model: the caller's, which has passed bms_model_check()
 * @load: the current's history
 * @filter: the typical cell
 * @cells: the others
 * @range: empty and full
 * @display: what users see
 * @started: there has been a sample
 * @told: the charge was given before the first sample
 * @has_current: the latest sample had a current
 * @has_temp: and a temperature
 * @direction: that of the latest sample
 * @current_c: the latest current, measured or inferred
 * @temp: the latest temperature
 * @average_current: over a minute or since @direction changed
 * @doubted_seconds: how long the resting cells have contradicted the estimate
 * @counter: the net charge that has flowed in, in percent of the design capacity
 * @discharged: all that has flowed out, likewise
 */
struct bms_meter {
	struct bms_meter_config config;
	const struct bms_model *model;
	struct bms_load load;
	struct bms_filter filter;
	struct bms_cells cells;
	struct bms_range range;
	struct bms_display display;
	bool started;
	bool told;
	bool has_current;
	bool has_temp;
	int direction;
	s64 current_c;
	s64 temp;
	s64 average_current;
	s64 doubted_seconds;
	s64 counter;
	s64 discharged;
};

/* meter.c */
void bms_meter_init(struct bms_meter *meter, const struct bms_meter_config *config,
		    const struct bms_model *model, struct bms_cell *cells, unsigned int cell_count);
void bms_meter_tell(struct bms_meter *meter, s64 charge);
void bms_meter_update(struct bms_meter *meter, const struct bms_gauge_input *input);
void bms_meter_model_changed(struct bms_meter *meter);
bool bms_meter_resume(struct bms_meter *meter, s64 charge, s64 sigma, s64 unseen_sigma);
void bms_meter_review(struct bms_meter *meter);
s64 bms_meter_charge(const struct bms_meter *meter);

/* range.c */
void bms_range_init(struct bms_meter *meter);
void bms_range_set_limits(struct bms_meter *meter, s32 undervoltage_uv, s32 overvoltage_uv);
void bms_range_update(struct bms_meter *meter, const struct bms_window *window);
void bms_range_goal(const struct bms_meter *meter, s64 moved, struct bms_display_goal *goal);
s64 bms_range_taper(const struct bms_meter *meter);

/* report.c */
void bms_meter_report(const struct bms_meter *meter, struct bms_gauge_report *report);

#endif /* BMS_GAUGE_METER_H */
