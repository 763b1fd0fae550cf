// SPDX-License-Identifier: GPL-2.0-only
#include <linux/string.h>

#include "faults.h"

/* An empty cell recovers by no more than this above its release, even on a charger. */
#define BMS_STILL_LOW_UV	200000

/* These are about the driver's present, and no flags of the past. */
#define BMS_NEVER_INHERITED	(BIT(BMS_FAULT_COMMUNICATION) | BIT(BMS_FAULT_CHIP_RESET) | \
				 BIT(BMS_FAULT_TEMPERATURE_SENSOR))

/* With these, some chip turns the discharge FET off too. */
#define BMS_STOPS_BOTH		(BIT(BMS_FAULT_CHARGE_OVERCURRENT) | BIT(BMS_FAULT_WATCHDOG))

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

void bms_faults_adopt(struct bms_fault_log *log, unsigned int held_fets)
{
	log->found_held = held_fets & BMS_FET_DISCHARGE;
}

static unsigned long bms_discharge_faults(unsigned long among)
{
	unsigned int fault;

	for (fault = 0; fault < BMS_FAULT_COUNT; fault++)
		if (bms_fault_info[fault].fet != BMS_FET_DISCHARGE)
			among &= ~BIT(fault);

	return among;
}

/* The chip has room to note that the driver held the FET off, but not for which of its limits. */
static unsigned long bms_cause_of_hold(const struct bms_limits *limits,
				       const struct bms_readings *readings)
{
	s64 release_uv = limits->in_force.effective[BMS_FAULT_UNDERVOLTAGE].release;
	unsigned long suspects = bms_discharge_faults(limits->in_force.enforced);
	unsigned int index;

	if (suspects && !(suspects & (suspects - 1)))
		return suspects;

	if ((suspects & BIT(BMS_FAULT_UNDERVOLTAGE)) &&
	    bms_worst_excess(readings, BMS_FAULT_UNDERVOLTAGE, release_uv, &index) >
	    -BMS_STILL_LOW_UV)
		return BIT(BMS_FAULT_UNDERVOLTAGE);

	return BIT(BMS_FAULT_DISCHARGE_BLOCKED);
}

/* What the first sample finds happened before probe, and may have cut this computer off. */
static void bms_faults_begin(struct bms_fault_log *log, const struct bms_limits *limits,
			     const struct bms_readings *readings)
{
	unsigned long *latched = &log->latched.mask;

	if (log->found_held && !bms_discharge_faults(*latched) && !(*latched & BMS_STOPS_BOTH))
		*latched |= bms_cause_of_hold(limits, readings);

	log->inherited = *latched & ~BMS_NEVER_INHERITED;
	log->has_begun = true;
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
	if (!log->has_begun)
		bms_faults_begin(log, limits, readings);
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

void bms_faults_acknowledge(struct bms_fault_log *log, unsigned long faults)
{
	log->inherited &= ~faults;
}

void bms_faults_clear_latched(struct bms_fault_log *log)
{
	log->inherited = 0;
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
