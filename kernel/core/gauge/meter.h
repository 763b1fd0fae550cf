/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The whole gauge of one pack, free of the kernel: bmsctl and the unit tests run this very code.
 *
 *   samples -> load, cells -> a window of 10 s -> filter, cells -> full, range -> display -> report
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
/* A charge that is known this well outlasts a change of model, and a late restore. */
#define BMS_KNOWN_SIGMA		Q(4)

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
 * @peak_load: the highest current that keeps coming back
 * @highest_load: the highest of late, but for the last window
 * @last_peak: the highest of that window
 * @window_peak: the highest current of the open window
 * @voltage_error: how far the lowest cell's voltage has been above the model's
 * @drop: how far the load has pulled the model's down meanwhile
 * @low_seconds: how long that cell has been at @min_voltage
 * @remaining: what can be drawn, in percent of the design capacity
 * @most: the most that the lowest cell's voltage allows of that
 * @room: what can be put in, likewise
 * @mean_lead: the mean of the cells' BMS_CELL_LEAD
 * @emptied: the estimate has been anchored at the end of this discharge
 */
struct bms_range {
	s64 min_voltage;
	s64 max_voltage;
	s64 top;
	s64 usual_load;
	s64 peak_load;
	s64 highest_load;
	s64 last_peak;
	s64 window_peak;
	s64 voltage_error;
	s64 drop;
	s64 low_seconds;
	s64 remaining;
	s64 most;
	s64 room;
	s64 mean_lead;
	bool emptied;
};

/**
 * struct bms_full - the end of a charge
 * @shortfall: how far below &bms_range.top the linked charger ends
 * @taper_seconds: how long charging has looked complete
 * @draining_seconds: how long the pack has been discharging
 * @drawn: the net charge that has left it since it was full
 * @charger_done: as in the latest sample
 * @charger_heeded: that has made the pack full once already
 * @reached: the pack is full
 */
struct bms_full {
	s64 shortfall;
	s64 taper_seconds;
	s64 draining_seconds;
	s64 drawn;
	bool charger_done;
	bool charger_heeded;
	bool reached;
};

/**
 * struct bms_mark - the last moment at which the charge was known without the count
 * @charge: back then
 * @sigma: its standard deviation, and that of what has flowed unseen
 * @offset: the sensor's, as it was known then. A wrong capacity may have misled the filter since.
 * @offset_sigma: its standard deviation
 * @counted: what the sensor has counted since
 * @seconds: over this time
 */
struct bms_mark {
	s64 charge;
	s64 sigma;
	s64 offset;
	s64 offset_sigma;
	s64 counted;
	s64 seconds;
};

/**
 * struct bms_health - wear
 * @capacity: the full charge at 25 C and C/5, in percent of the design capacity
 * @capacity_sigma: its standard deviation
 * @drop: of a half full cell's voltage at 25 C, ten seconds into a load of 1C
 * @drop_sigma: its standard deviation
 * @last_current: that of the last window
 * @waited_seconds: since the values were worked out
 * @steps: of the current, counted until they are enough
 * @has_capacity: @capacity has been learned
 * @has_resistance: @drop has
 */
struct bms_health {
	s64 capacity;
	s64 capacity_sigma;
	s64 drop;
	s64 drop_sigma;
	s64 last_current;
	s64 waited_seconds;
	int steps;
	bool has_capacity;
	bool has_resistance;
};

/**
 * struct bms_meter - one pack's gauge
 * @config: the battery
 * @model: the caller's, which has passed bms_model_check()
 * @load: the current's history
 * @filter: the typical cell
 * @cells: the others
 * @range: what can be used
 * @full: the end of a charge
 * @mark: where the capacity is measured from
 * @health: wear
 * @display: what users see
 * @lineage: tells this history from others: the caller's to set, and a restored state's after that
 * @started: there has been a sample
 * @restored: and a saved state
 * @anchored: and the pack has been full or empty
 * @told: the charge was given before the first sample
 * @has_current: the latest sample had a current
 * @has_temp: and a temperature
 * @direction: that of the latest sample
 * @current_c: the latest current, measured or inferred
 * @temp: the latest temperature
 * @average_current: over a minute or since @direction changed
 * @misfit: the mean of bms_filter_misfit() over the last windows that were weighed
 * @doubted_seconds: how long the cells have contradicted the estimate
 * @unseen_sigma: of the charge that may have flowed in recent gaps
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
	struct bms_full full;
	struct bms_mark mark;
	struct bms_health health;
	struct bms_display display;
	u32 lineage;
	bool started;
	bool restored;
	bool anchored;
	bool told;
	bool has_current;
	bool has_temp;
	int direction;
	s64 current_c;
	s64 temp;
	s64 average_current;
	s64 misfit;
	s64 doubted_seconds;
	s64 unseen_sigma;
	s64 counter;
	s64 discharged;
};

/* meter.c */
void bms_meter_init(struct bms_meter *meter, const struct bms_meter_config *config,
		    const struct bms_model *model, struct bms_cell *cells, unsigned int cell_count);
void bms_meter_tell(struct bms_meter *meter, s64 charge);
void bms_meter_update(struct bms_meter *meter, const struct bms_gauge_input *input);
void bms_meter_model_changed(struct bms_meter *meter);

/* resume.c */
void bms_start_by_voltage(struct bms_meter *meter);
void bms_start_blind(struct bms_meter *meter);
void bms_start_again(struct bms_meter *meter, const struct bms_window *window, bool gradually);
void bms_place_by_voltage(struct bms_meter *meter, s64 charge);
s64 bms_unseen_sigma(const struct bms_meter *meter, s64 last_current, s64 seconds);
bool bms_resume(struct bms_meter *meter, s64 unseen_sigma, bool favoured);

/* review.c */
s64 bms_meter_charge(const struct bms_meter *meter);
void bms_meter_look(struct bms_meter *meter, struct bms_window *window);
void bms_meter_review(struct bms_meter *meter, const struct bms_window *window);
void bms_meter_show(struct bms_meter *meter);

/* range.c */
void bms_range_init(struct bms_meter *meter);
void bms_range_set_limits(struct bms_meter *meter, s32 undervoltage_uv, s32 overvoltage_uv);
void bms_range_rest(struct bms_meter *meter);
void bms_range_update(struct bms_meter *meter, const struct bms_window *window);
s64 bms_range_level(const struct bms_meter *meter);
void bms_range_goal(const struct bms_meter *meter, s64 moved, struct bms_display_goal *goal);

/* full.c */
s64 bms_full_taper(const struct bms_meter *meter);
s64 bms_full_charge(const struct bms_meter *meter);
void bms_full_watch(struct bms_meter *meter, s64 charge, s64 seconds, bool charger_done);
void bms_full_update(struct bms_meter *meter, const struct bms_window *window);

/* anchor.c */
void bms_set_mark(struct bms_meter *meter);
bool bms_measure_capacity(struct bms_meter *meter, s64 charge, s64 sigma);
s64 bms_charge_by_voltage(const struct bms_meter *meter, const struct bms_window *window,
			  s64 *sigma);
void bms_anchor(struct bms_meter *meter, s64 charge, s64 sigma);
bool bms_anchor_at_empty(struct bms_meter *meter, const struct bms_window *window, s64 load);

/* health.c */
void bms_health_update(struct bms_meter *meter, const struct bms_window *window);

/* report.c */
void bms_meter_report(const struct bms_meter *meter, struct bms_gauge_report *report);

#endif /* BMS_GAUGE_METER_H */
