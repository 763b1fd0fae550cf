// SPDX-License-Identifier: GPL-2.0-only
/* When the pack is full, and when it no longer is. */
#include <linux/kernel.h>

#include "meter.h"

#define DEFAULT_TAPER		Q_MILLI(50)
#define TAPER_SECONDS		Q(30)
/* A charger may stop this far below its nominal voltage. */
#define CHARGER_TOLERANCE	Q(30)
#define NEARLY_FULL		Q(1)
#define BELOW_THE_KNEE		Q(10)
#define NO_LONGER_FULL		Q(2)
#define FULL_SIGMA		Q_MILLI(500)
/* An estimate that is less sure than this does not make a pack full by itself. */
#define SURE_SIGMA		Q(3)
/* A charger that ends below this has given up. */
#define LEAST_CHARGED		Q(65)
/* A charger that wanders about zero takes a little out, briefly, and puts it back. */
#define WANDER_SECONDS		Q(60)
#define WANDER_POINTS		Q_MILLI(500)

s64 bms_full_taper(const struct bms_meter *meter)
{
	const struct bms_meter_config *config = &meter->config;

	return config->taper_ua > 0 ? bms_q_from(config->taper_ua, config->capacity_uah) :
				      DEFAULT_TAPER;
}

/* The fullest cell's charge when the pack is full. */
s64 bms_full_charge(const struct bms_meter *meter)
{
	return meter->range.top - meter->full.shortfall;
}

/*
 * The voltage that only a full cell has. LFP's knee is so narrow that a model may miss it, so this
 * is never less than half way up from the plateau.
 */
static s64 full_voltage(const struct bms_meter *meter, const struct bms_window *window)
{
	const struct bms_model *model = meter->model;
	s64 top = meter->range.top, terms[BMS_TERM_COUNT], nearly, half_way;

	bms_load_steady_terms(max_t(s64, window->terms[BMS_TERM_OHMIC], 0), Q_ONE, terms);
	nearly = bms_model_voltage(model, top - NEARLY_FULL, window->temp, terms);
	half_way = (bms_model_voltage(model, top - BELOW_THE_KNEE, window->temp, terms) +
		    bms_model_voltage(model, top, window->temp, terms)) / 2;
	return min(max(nearly, half_way), meter->range.max_voltage - CHARGER_TOLERANCE);
}

static s64 fullest_charge(const struct bms_meter *meter)
{
	s64 fullest = 0;

	for (unsigned int i = 0; i < meter->cells.count; i++)
		fullest = max(fullest, bms_cell_charge(&meter->cells.cell[i],
						       meter->filter.mean[BMS_STATE_CHARGE]));
	return fullest;
}

/* The end of a charge is the one moment at which even an LFP cell's charge is known. */
static void anchor_at_top(struct bms_meter *meter, const struct bms_window *window, s64 threshold)
{
	struct bms_cell *highest = meter->cells.highest;
	s64 least = meter->range.top - NEARLY_FULL;
	s64 typical;

	if (window->voltage >= threshold) {
		typical = bms_model_charge(meter->model, window->voltage, window->temp,
					   window->terms);
		typical = max(typical, least);
		/* Cells agree on what full is, and less on the charge at any lower voltage. */
		bms_anchor(meter, typical, FULL_SIGMA + (BMS_FULL - meter->range.top) / 4);
	}
	typical = meter->filter.mean[BMS_STATE_CHARGE];
	if (bms_cell_charge(highest, typical) < least)
		bms_cell_set(highest, BMS_CELL_LEAD, least - typical, FULL_SIGMA);
}

static bool is_draining(const struct bms_meter *meter)
{
	return meter->direction < 0 && (-meter->current_c > bms_full_taper(meter) ||
					meter->full.draining_seconds >= WANDER_SECONDS);
}

/* With each sample, over which @charge has flowed in. */
void bms_full_watch(struct bms_meter *meter, s64 charge, s64 seconds, bool charger_done)
{
	struct bms_full *full = &meter->full;

	full->draining_seconds = meter->direction < 0 ?
				 min(full->draining_seconds + seconds, WANDER_SECONDS) : 0;
	if (meter->direction)
		full->drawn = clamp_t(s64, full->drawn - charge, 0, BMS_FULL);
	if (is_draining(meter) || full->drawn > WANDER_POINTS)
		full->reached = false;

	full->charger_done = charger_done;
	if (!charger_done)
		full->charger_heeded = false;
}

static bool is_full_by_charge(const struct bms_meter *meter, const struct bms_window *window)
{
	if (fullest_charge(meter) < bms_full_charge(meter) - NEARLY_FULL)
		return false;
	/* An inferred current never tapers while a charger holds a cell above the model's top. */
	if (!meter->has_current)
		return window->terms[BMS_TERM_OHMIC] >= -bms_full_taper(meter);
	return !meter->direction && meter->filter.sigma[BMS_STATE_CHARGE] < SURE_SIGMA;
}

/* With each window. */
void bms_full_update(struct bms_meter *meter, const struct bms_window *window)
{
	bool tapered = abs(window->terms[BMS_TERM_OHMIC]) <= bms_full_taper(meter);
	bool by_voltage = false, by_charge = false, by_charger = false;
	struct bms_full *full = &meter->full;
	s64 threshold = 0;

	if (meter->direction > 0 && fullest_charge(meter) > bms_full_charge(meter) + NO_LONGER_FULL)
		full->shortfall = max_t(s64, meter->range.top - fullest_charge(meter), 0);

	if (!is_draining(meter)) {
		if (tapered) {
			threshold = full_voltage(meter, window);
			by_voltage = meter->cells.highest->voltage >= threshold;
		}
		by_charge = (tapered || !meter->has_current) && is_full_by_charge(meter, window);
		by_charger = full->charger_done && !full->charger_heeded &&
			     fullest_charge(meter) >= LEAST_CHARGED;
	}
	if (!by_voltage && !by_charge && !by_charger) {
		full->taper_seconds = 0;
		/* While the charger is content, the voltage may relax as it likes. */
		if (!full->charger_done &&
		    fullest_charge(meter) < bms_full_charge(meter) - NO_LONGER_FULL)
			full->reached = false;
		return;
	}

	/* A single reading is all that there is after a start or a gap. */
	full->taper_seconds = min(full->taper_seconds + window->seconds, TAPER_SECONDS);
	if ((window->seconds && full->taper_seconds < TAPER_SECONDS) ||
	    (meter->direction < 0 && !full->reached))
		return;

	if (by_voltage) {
		full->shortfall = 0;
		if ((window->seconds || !meter->told) &&
		    (!full->reached || fullest_charge(meter) < meter->range.top - NEARLY_FULL))
			anchor_at_top(meter, window, threshold);
	} else if (by_charger) {
		full->shortfall = max_t(s64, meter->range.top - fullest_charge(meter), 0);
	}
	full->charger_heeded = full->charger_done;
	if (!full->reached)
		full->drawn = 0;
	full->reached = true;
}
