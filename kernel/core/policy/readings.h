/* SPDX-License-Identifier: GPL-2.0-only */
/* A calibrated sample, as the policy sees it. */
#ifndef BMS_POLICY_READINGS_H
#define BMS_POLICY_READINGS_H

#include "core/types.h"

#define BMS_MAX_VALUES		(BMS_MAX_CELLS + BMS_MAX_TEMPS + BMS_MAX_CURRENTS)
#define BMS_UNITY_GAIN_PPM	1000000

/* What a channel measures, or what a fault is about. */
enum bms_subject {
	BMS_CELL,
	BMS_TEMP,
	BMS_CURRENT,
	BMS_CHIP,
};

struct bms_calibration {
	s32 gain_ppm;
	s32 bias;
};

/* A number that is not known is BMS_UNKNOWN. */
struct bms_readings {
	const struct bms_chip *chip;
	bool online;			/* the chip answers, so FETs and faults are known */
	s32 voltage_uv;
	s32 current_ua;			/* from the more accurate converter */
	s32 hottest_mc;
	s32 mean_mc;
	s32 values[BMS_MAX_VALUES];	/* the subjects one after the other; BMS_CHIP has none */
};

unsigned int bms_subject_count(const struct bms_chip *chip, enum bms_subject subject);
unsigned int bms_subject_first(const struct bms_chip *chip, enum bms_subject subject);
unsigned int bms_subject_number(const struct bms_chip *chip, enum bms_subject subject,
				unsigned int index);
const s32 *bms_subject_values(const struct bms_readings *readings, enum bms_subject subject);
bool bms_subject_known(const struct bms_readings *readings, enum bms_subject subject);

static inline unsigned int bms_measured_cells(const struct bms_chip *chip)
{
	return bms_subject_count(chip, BMS_CELL);
}

static inline unsigned int bms_value_count(const struct bms_chip *chip)
{
	return bms_subject_first(chip, BMS_CHIP);
}

s32 bms_calibrated(const struct bms_calibration *calibration, s32 raw);
void bms_readings_set(struct bms_readings *readings, const s32 *values);

#endif /* BMS_POLICY_READINGS_H */
