// SPDX-License-Identifier: GPL-2.0-only
#include <linux/string.h>

#include "faults.h"

static void bms_locate_fault(const struct bms_readings *readings, enum bms_fault fault,
			     const struct bms_limit *limit, unsigned long *where)
{
	enum bms_subject subject = bms_fault_info[fault].subject;
	unsigned int i;

	if (subject == BMS_CURRENT || limit->trip == BMS_UNKNOWN)
		return;

	for (i = 0; i < bms_subject_count(readings->chip, subject); i++)
		if (bms_excess(readings, fault, i, limit->trip) > 0)
			__set_bit(bms_subject_number(readings->chip, subject, i), where);

	/* With the FET off, the culprit may be back under the threshold already. */
	if (bitmap_empty(where, BMS_WHERE_BITS) && limit->release != BMS_UNKNOWN &&
	    bms_worst_excess(readings, fault, limit->release, &i) >= 0)
		__set_bit(bms_subject_number(readings->chip, subject, i), where);
}

static void bms_latch(struct bms_fault_log *log, const struct bms_faults *faults,
		      unsigned long mask)
{
	struct bms_faults *latched = &log->latched;
	unsigned int fault;

	latched->mask |= mask;
	for_each_set_bit(fault, &mask, BMS_FAULT_COUNT)
		bitmap_or(latched->where[fault], latched->where[fault], faults->where[fault],
			  BMS_WHERE_BITS);
}

/* Makes the faults that the chip has @found, and the limits that have tripped, the active ones. */
void bms_faults_update(struct bms_fault_log *log, const struct bms_faults *found,
		       const struct bms_limits *limits, const struct bms_readings *readings)
{
	struct bms_faults *active = &log->active;
	unsigned int fault;

	active->mask = found->mask | limits->tripped;
	for (fault = 0; fault < BMS_FAULT_COUNT; fault++) {
		unsigned long *where = active->where[fault];

		if (fault >= BMS_LIMIT_COUNT || !(active->mask & BIT(fault))) {
			bitmap_copy(where, found->where[fault], BMS_WHERE_BITS);
			continue;
		}

		/* A cell or thermistor that has joined a fault stays named while that holds. */
		bitmap_or(where, where, found->where[fault], BMS_WHERE_BITS);
		bms_locate_fault(readings, fault, &limits->in_force.effective[fault], where);
	}

	bms_latch(log, active, active->mask);
}

/* Latches the sample's passed faults, and leaves it with the places of active ones only. */
void bms_faults_take_passed(struct bms_fault_log *log, struct bms_sample *sample)
{
	unsigned long only_passed = sample->passed_faults & ~sample->faults.mask;
	unsigned int fault;

	bms_latch(log, &sample->faults, sample->passed_faults);
	for_each_set_bit(fault, &only_passed, BMS_FAULT_COUNT)
		bitmap_zero(sample->faults.where[fault], BMS_WHERE_BITS);
}

void bms_faults_clear_latched(struct bms_fault_log *log)
{
	log->latched = log->active;
}

/* @silent_chips is NULL if the chip was told to stop measuring, which is no fault. */
void bms_faults_lose_sight(struct bms_fault_log *log, const unsigned long *silent_chips)
{
	memset(&log->active, 0, sizeof(log->active));
	if (!silent_chips)
		return;

	log->active.mask = BIT(BMS_FAULT_COMMUNICATION);
	bitmap_copy(log->active.where[BMS_FAULT_COMMUNICATION], silent_chips, BMS_WHERE_BITS);
	bms_latch(log, &log->active, log->active.mask);
}
