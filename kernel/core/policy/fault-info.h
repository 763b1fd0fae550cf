/* SPDX-License-Identifier: GPL-2.0-only */
/* What each fault is about, and the fields of its limit. */
#ifndef BMS_POLICY_FAULT_INFO_H
#define BMS_POLICY_FAULT_INFO_H

#include "readings.h"

struct bms_fault_info {
	const char *name;
	enum bms_subject subject;
	int sense;		/* 1 for too high, -1 for too low, 0 if it has no threshold */
	unsigned int fet;	/* the one that the core turns off to enforce its limit */
};

extern const struct bms_fault_info bms_fault_info[BMS_FAULT_COUNT];

#define BMS_FET_FAILURES	(BIT(BMS_FAULT_CHARGE_FET_FAILURE) | \
				 BIT(BMS_FAULT_DISCHARGE_FET_FAILURE))

enum bms_limit_field {
	BMS_LIMIT_TRIP,
	BMS_LIMIT_RELEASE,
	BMS_LIMIT_DELAY,
	BMS_LIMIT_FIELD_COUNT
};

extern const char *const bms_limit_field_suffix[BMS_LIMIT_FIELD_COUNT];

static inline s64 *bms_limit_field(struct bms_limit *limit, enum bms_limit_field field)
{
	if (field == BMS_LIMIT_TRIP)
		return &limit->trip;

	return field == BMS_LIMIT_RELEASE ? &limit->release : &limit->delay_us;
}

static inline s64 bms_limit_get(const struct bms_limit *limit, enum bms_limit_field field)
{
	struct bms_limit copy = *limit;

	return *bms_limit_field(&copy, field);
}

#endif /* BMS_POLICY_FAULT_INFO_H */
