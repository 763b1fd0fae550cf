/* SPDX-License-Identifier: GPL-2.0-only */
/* What the pack can take and give: limits for a charger and a load that keep them from a trip. */
#ifndef BMS_POLICY_ENVELOPE_H
#define BMS_POLICY_ENVELOPE_H

#include "fault-info.h"
#include "sag.h"

/* What the battery's node says of the whole pack. A number that it lacks is BMS_UNKNOWN. */
struct bms_ratings {
	s32 capacity_uah;
	s32 resistance_uohm;
	s32 empty_uv;
	s32 full_uv;
	s32 charge_ua;
	s32 precharge_ua;
	s32 coldest_mc;
	s32 hottest_mc;
};

/* The currents are magnitudes. Any of the three may be BMS_UNKNOWN. */
struct bms_envelope_limits {
	s32 charge_ua;
	s32 discharge_ua;
	s32 charge_uv;
};

#define BMS_ENVELOPE_UNKNOWN \
	((struct bms_envelope_limits) { BMS_UNKNOWN, BMS_UNKNOWN, BMS_UNKNOWN })

struct bms_envelope {
	struct bms_ratings ratings;
	struct bms_sag sag;
	ktime_t updated;			/* 0 until the limits have been known */
	struct bms_envelope_limits limits;
};

/**
 * struct bms_envelope_input - one sample
 * @readings: calibrated
 * @in_force: the protections, by enum bms_fault
 * @tree: the node's thresholds, which count here even where nothing can enforce them
 * @faults: mask of those that are active
 * @conducting: the BMS_FET_* that conduct, or that may
 * @held: those that the user or the core wants off, though they may conduct to spare a diode
 * @clear_ua: as in &struct bms_flow_bands
 * @now: the sample's time
 */
struct bms_envelope_input {
	const struct bms_readings *readings;
	const struct bms_limit *in_force;
	const struct bms_limit *tree;
	unsigned long faults;
	unsigned int conducting;
	unsigned int held;
	s32 clear_ua;
	ktime_t now;
};

void bms_envelope_init(struct bms_envelope *envelope, const struct bms_ratings *ratings,
		       unsigned int cell_count);
void bms_envelope_update(struct bms_envelope *envelope, const struct bms_envelope_input *input);

#endif /* BMS_POLICY_ENVELOPE_H */
