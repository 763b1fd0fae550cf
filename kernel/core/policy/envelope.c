// SPDX-License-Identifier: GPL-2.0-only
/*
 * Each current limit is the lesser of a ceiling, from the ratings, the protections and the
 * temperature, and the current that takes the worst cell to its aim in ten seconds. That one is
 * worked out from the present voltage and current, so a user who obeys it closes a loop, and an
 * error in the resistance only changes how fast the cell gets there.
 */
#include <linux/math64.h>
#include <linux/minmax.h>

#include "envelope.h"
#include "settings.h"

/* How far the cells are kept from their trips */
#define BMS_EMPTY_MARGIN_UV		80000
#define BMS_FULL_MARGIN_UV		30000
#define BMS_FULL_UNRATED_MARGIN_UV	100000
#define BMS_OVERCURRENT_PERCENT		90

#define BMS_PRECHARGE_HOURS		10
#define BMS_ROOM_MC			25000

/* Twice a power cell's, and about an energy cell's. A rated resistance is doubled, for age. */
#define BMS_ASSUMED_UOHM_AH		120000
#define BMS_AGED_FACTOR			2

/* How many times a typical cell's immediate resistance the worst one's sag may be */
#define BMS_SAG_OVERESTIMATE		4

/**
 * struct bms_side - how charging differs from discharging
 * @sense: the current's sign
 * @cold: the protection at the low end of the temperatures
 * @hot: and at the high end
 * @cold_mc: where there is no such protection
 * @hot_mc: likewise
 * @cold_taper_mc: over how much the ceiling falls to nothing at @cold
 * @hot_taper_mc: likewise
 * @steepness_uohm_ah: how far the charge that flows moves a cell at the end of its curve, where
 *	that outweighs its resistance: in 10 s at empty, and in a slow charger's 40 s at full
 * @rise_ms: the time constant with which the limit rises
 */
struct bms_side {
	int sense;
	enum bms_fault cold;
	enum bms_fault hot;
	s32 cold_mc;
	s32 hot_mc;
	s32 cold_taper_mc;
	s32 hot_taper_mc;
	s32 steepness_uohm_ah;
	s32 rise_ms;
};

static const struct bms_side bms_charging = {
	.sense = 1,
	.cold = BMS_FAULT_CHARGE_UNDERTEMPERATURE,
	.hot = BMS_FAULT_CHARGE_OVERTEMPERATURE,
	.cold_mc = 0,
	.hot_mc = 45000,
	.cold_taper_mc = 10000,
	.hot_taper_mc = 5000,
	.steepness_uohm_ah = 160000,
	.rise_ms = 20000,
};

static const struct bms_side bms_discharging = {
	.sense = -1,
	.cold = BMS_FAULT_DISCHARGE_UNDERTEMPERATURE,
	.hot = BMS_FAULT_DISCHARGE_OVERTEMPERATURE,
	.cold_mc = -20000,
	.hot_mc = 60000,
	.cold_taper_mc = 3000,
	.hot_taper_mc = 5000,
	.steepness_uohm_ah = 80000,
	.rise_ms = 3000,
};

/* A sample, reduced to its extremes. */
struct bms_extremes {
	struct bms_sag_point point;
	s32 coldest_mc;
	s32 hottest_mc;
};

static s64 bms_known_or(s64 value, s64 otherwise)
{
	return value == BMS_UNKNOWN ? otherwise : value;
}

static s64 bms_trip(const struct bms_envelope_input *input, enum bms_fault fault)
{
	s64 in_force = input->in_force[fault].trip, tree = input->tree[fault].trip;

	return bms_stricter(fault, BMS_LIMIT_TRIP, tree, in_force) ? tree :
								     bms_known_or(in_force, tree);
}

static s32 bms_uohm_of(s32 uohm_ah, const struct bms_ratings *ratings)
{
	return div_s64(uohm_ah * 1000000LL, ratings->capacity_uah);
}

static s32 bms_per_cell(s32 pack_uv, const struct bms_envelope_input *input)
{
	return pack_uv == BMS_UNKNOWN ? pack_uv : pack_uv / (s32)input->readings->chip->cell_count;
}

void bms_envelope_init(struct bms_envelope *envelope, const struct bms_ratings *ratings,
		       unsigned int cell_count)
{
	*envelope = (struct bms_envelope) { .ratings = *ratings, .limits = BMS_ENVELOPE_UNKNOWN };

	if (ratings->resistance_uohm != BMS_UNKNOWN)
		envelope->sag.assumed_uohm = min_t(u32, S32_MAX, (u32)ratings->resistance_uohm *
						   BMS_AGED_FACTOR / cell_count);
	else if (ratings->capacity_uah != BMS_UNKNOWN)
		envelope->sag.assumed_uohm = bms_uohm_of(BMS_ASSUMED_UOHM_AH, ratings);
}

/* Return: false unless all that the board measures is known. */
static bool bms_find_extremes(const struct bms_envelope_input *input, struct bms_extremes *found)
{
	const struct bms_readings *readings = input->readings;
	const s32 *temp_mc = bms_subject_values(readings, BMS_TEMP);
	struct bms_sag_point *point = &found->point;
	unsigned int i;

	if (readings->voltage_uv == BMS_UNKNOWN || !bms_subject_known(readings, BMS_TEMP) ||
	    (readings->chip->current_count && readings->current_ua == BMS_UNKNOWN))
		return false;

	*point = (struct bms_sag_point) {
		.at = input->now,
		.current_ua = bms_known_or(readings->current_ua, 0),
		.lowest_uv = S32_MAX,
	};
	for (i = 0; i < readings->chip->cell_count; i++) {
		point->lowest_uv = min(point->lowest_uv, readings->values[i]);
		point->highest_uv = max(point->highest_uv, readings->values[i]);
	}

	found->hottest_mc = bms_known_or(readings->hottest_mc, BMS_ROOM_MC);
	found->coldest_mc = found->hottest_mc;
	for (i = 0; i < readings->chip->temp_count; i++)
		found->coldest_mc = min(found->coldest_mc, temp_mc[i]);

	return true;
}

/* Return: the voltage that the highest cell is charged to, or BMS_UNKNOWN. */
static s32 bms_full_aim_uv(const struct bms_ratings *ratings,
			   const struct bms_envelope_input *input)
{
	s64 trip_uv = bms_trip(input, BMS_FAULT_OVERVOLTAGE);
	s64 rated_uv = bms_per_cell(ratings->full_uv, input);

	if (trip_uv == BMS_UNKNOWN)
		return rated_uv;

	return min(trip_uv - BMS_FULL_MARGIN_UV,
		   bms_known_or(rated_uv, trip_uv - BMS_FULL_UNRATED_MARGIN_UV));
}

/* Return: the voltage that a load may pull the lowest cell down to, or BMS_UNKNOWN. */
static s32 bms_empty_aim_uv(const struct bms_ratings *ratings,
			    const struct bms_envelope_input *input)
{
	s64 trip_uv = bms_trip(input, BMS_FAULT_UNDERVOLTAGE);

	return trip_uv == BMS_UNKNOWN ? bms_per_cell(ratings->empty_uv, input) :
					trip_uv + BMS_EMPTY_MARGIN_UV;
}

/* Return: S32_MAX if none of the protections from @first to @last is known. */
static s32 bms_below_overcurrent_ua(const struct bms_envelope_input *input, enum bms_fault first,
				    enum bms_fault last)
{
	s64 ceiling_ua = S32_MAX;
	unsigned int fault;

	for (fault = first; fault <= last; fault++) {
		s64 trip_ua = bms_trip(input, fault);

		if (trip_ua != BMS_UNKNOWN)
			ceiling_ua = min(ceiling_ua,
					 div_s64(trip_ua * BMS_OVERCURRENT_PERCENT, 100));
	}

	return ceiling_ua;
}

/* Return: the main FETs that are not meant to pass a current now. */
static unsigned int bms_barred_fets(const struct bms_envelope_input *input)
{
	unsigned int fault, barred = input->held;

	for_each_set_bit(fault, &input->faults, BMS_FAULT_COUNT)
		barred |= bms_fault_info[fault].fet;

	/* A loose wire can hide a full cell. */
	if ((input->faults & BIT(BMS_FAULT_OPEN_WIRE)) ||
	    !(input->conducting & (BMS_FET_CHARGE | BMS_FET_PRECHARGE)))
		barred |= BMS_FET_CHARGE;

	return barred | (BMS_FET_DISCHARGE & ~input->conducting);
}

static s32 bms_charge_ceiling_ua(const struct bms_ratings *ratings,
				 const struct bms_envelope_input *input, s32 lowest_uv)
{
	s64 flat_uv = bms_known_or(bms_trip(input, BMS_FAULT_UNDERVOLTAGE),
				   bms_per_cell(ratings->empty_uv, input));
	s64 rated_ua = bms_known_or(ratings->charge_ua, ratings->capacity_uah);

	if (bms_barred_fets(input) & BMS_FET_CHARGE)
		return 0;

	if (lowest_uv < flat_uv || !(input->conducting & BMS_FET_CHARGE))
		rated_ua = min(rated_ua, bms_known_or(ratings->precharge_ua,
						      ratings->capacity_uah / BMS_PRECHARGE_HOURS));

	return min_t(s64, rated_ua, bms_below_overcurrent_ua(input, BMS_FAULT_CHARGE_OVERCURRENT,
							     BMS_FAULT_CHARGE_OVERCURRENT));
}

static s32 bms_discharge_ceiling_ua(const struct bms_ratings *ratings,
				    const struct bms_envelope_input *input)
{
	s32 ceiling_ua = bms_below_overcurrent_ua(input, BMS_FAULT_DISCHARGE_OVERCURRENT,
						  BMS_FAULT_SHORT_CIRCUIT);

	if (bms_barred_fets(input) & BMS_FET_DISCHARGE)
		return 0;

	return ceiling_ua == S32_MAX ? ratings->capacity_uah : ceiling_ua;
}

static s32 bms_taper(s32 whole, s64 distance, s32 width)
{
	return div_s64(whole * clamp_t(s64, distance, 0, width), width);
}

static s32 bms_derate(const struct bms_side *side, const struct bms_ratings *ratings,
		      const struct bms_envelope_input *input, const struct bms_extremes *extremes,
		      s32 ceiling_ua)
{
	s64 cold_mc = max(bms_known_or(bms_trip(input, side->cold), side->cold_mc),
			  bms_known_or(ratings->coldest_mc, -S32_MAX));
	s64 hot_mc = min(bms_known_or(bms_trip(input, side->hot), side->hot_mc),
			 bms_known_or(ratings->hottest_mc, S32_MAX));

	if (!input->readings->chip->temp_count)
		return ceiling_ua;

	return min(bms_taper(ceiling_ua, extremes->coldest_mc - cold_mc, side->cold_taper_mc),
		   bms_taper(ceiling_ua, hot_mc - extremes->hottest_mc, side->hot_taper_mc));
}

static s64 bms_headroom_uv(const struct bms_side *side, const struct bms_sag_point *point,
			   s32 aim_uv)
{
	return side->sense > 0 ? (s64)aim_uv - point->highest_uv : (s64)point->lowest_uv - aim_uv;
}

static s32 bms_current_to_aim_ua(const struct bms_side *side, const struct bms_ratings *ratings,
				 const struct bms_sag_point *point, s32 aim_uv, s32 sag_uohm)
{
	s64 unloaded_pv = bms_headroom_uv(side, point, aim_uv) * 1000000 +
			  (s64)point->current_ua * side->sense * sag_uohm;
	s32 uohm = max(sag_uohm, bms_uohm_of(side->steepness_uohm_ah, ratings));

	return clamp_t(s64, div_s64(unloaded_pv, uohm), 0, S32_MAX);
}

/* Falls to @most at once, and rises slowly towards @least. */
static s32 bms_follow(const struct bms_envelope *envelope, const struct bms_side *side, s32 limit,
		      s32 least, s32 most, ktime_t now)
{
	s64 elapsed_ms = min_t(s64, ktime_ms_delta(now, envelope->updated), 1000);

	if (!envelope->updated)
		return least;
	if (limit >= least)
		return min(limit, most);

	/* Rounded up, so that it arrives. */
	return limit + div_s64((s64)(least - limit) * elapsed_ms + side->rise_ms - 1,
			       side->rise_ms);
}

static s32 bms_current_limit_ua(const struct bms_envelope *envelope, const struct bms_side *side,
				const struct bms_extremes *extremes, s32 aim_uv, s32 ceiling_ua,
				s32 limit_ua)
{
	const struct bms_ratings *ratings = &envelope->ratings;
	const struct bms_sag_point *point = &extremes->point;
	const struct bms_sag *sag = &envelope->sag;
	s32 sag_uohm = bms_sag_uohm(sag, extremes->coldest_mc);
	s32 least_ua, most_ua;
	unsigned int i;

	if (aim_uv == BMS_UNKNOWN)
		return BMS_UNKNOWN;

	least_ua = bms_current_to_aim_ua(side, ratings, point, aim_uv, sag_uohm);
	most_ua = least_ua;

	/*
	 * After a step, the cells may show it before the current does. So while they are short of
	 * the aim, only a change that outlasts the skew counts.
	 */
	for (i = 0; i < sag->count && bms_headroom_uv(side, point, aim_uv) > 0; i++) {
		s32 then_ua = bms_current_to_aim_ua(side, ratings, &sag->points[i], aim_uv,
						    sag_uohm);

		least_ua = min(least_ua, then_ua);
		most_ua = max(most_ua, then_ua);
		if (ktime_ms_delta(point->at, sag->points[i].at) >= BMS_SAG_SKEW_MS)
			break;
	}

	return bms_follow(envelope, side, bms_known_or(limit_ua, 0), min(least_ua, ceiling_ua),
			  min(most_ua, ceiling_ua), point->at);
}

/*
 * The pack's voltage once its highest cell is at the aim. Some inverters discharge a pack down to
 * this limit, so it goes below the present voltage only by a part of what the charger adds to that,
 * unless the pack is overcharged as a whole.
 */
static s32 bms_voltage_limit_uv(const struct bms_envelope *envelope,
				const struct bms_readings *readings,
				const struct bms_extremes *extremes, s32 aim_uv)
{
	const struct bms_sag_point *point = &extremes->point;
	s64 cells = readings->chip->cell_count;
	s64 lift_uv = div_s64((s64)max(point->current_ua, 0) *
			      bms_sag_uohm(&envelope->sag, extremes->hottest_mc),
			      1000000 * BMS_SAG_OVERESTIMATE);
	s32 most_uv, least_uv, goal_uv;

	if (aim_uv == BMS_UNKNOWN)
		return BMS_UNKNOWN;

	most_uv = clamp_t(s64, cells * aim_uv, 1, S32_MAX);
	least_uv = clamp_t(s64, readings->voltage_uv - cells * lift_uv, 1, most_uv);
	goal_uv = clamp_t(s64, readings->voltage_uv +
			  cells * bms_headroom_uv(&bms_charging, point, aim_uv), least_uv, most_uv);

	return bms_follow(envelope, &bms_charging,
			  max(envelope->limits.charge_uv, readings->voltage_uv), goal_uv, goal_uv,
			  point->at);
}

void bms_envelope_update(struct bms_envelope *envelope, const struct bms_envelope_input *input)
{
	const struct bms_ratings *ratings = &envelope->ratings;
	struct bms_envelope_limits *limits = &envelope->limits;
	struct bms_extremes extremes;
	s32 aim_uv, ceiling_ua;

	if (ratings->capacity_uah == BMS_UNKNOWN || !bms_find_extremes(input, &extremes)) {
		bms_sag_note_gap(&envelope->sag);
		*limits = BMS_ENVELOPE_UNKNOWN;
		return;
	}

	bms_sag_update(&envelope->sag, &extremes.point, extremes.coldest_mc, input->clear_ua);

	aim_uv = bms_full_aim_uv(ratings, input);
	ceiling_ua = bms_derate(&bms_charging, ratings, input, &extremes,
				bms_charge_ceiling_ua(ratings, input, extremes.point.lowest_uv));
	limits->charge_ua = bms_current_limit_ua(envelope, &bms_charging, &extremes, aim_uv,
						 ceiling_ua, limits->charge_ua);
	limits->charge_uv = bms_voltage_limit_uv(envelope, input->readings, &extremes, aim_uv);

	aim_uv = bms_empty_aim_uv(ratings, input);
	ceiling_ua = bms_derate(&bms_discharging, ratings, input, &extremes,
				bms_discharge_ceiling_ua(ratings, input));
	limits->discharge_ua = bms_current_limit_ua(envelope, &bms_discharging, &extremes, aim_uv,
						    ceiling_ua, limits->discharge_ua);

	envelope->updated = input->now;
}
