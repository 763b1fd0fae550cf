// SPDX-License-Identifier: GPL-2.0-only
#include <linux/minmax.h>
#include <linux/string.h>

#include "limits.h"

/* How far value @index of the fault's subject lies on the bad side of @threshold. */
s64 bms_excess(const struct bms_readings *readings, enum bms_fault fault, unsigned int index,
	       s64 threshold)
{
	const struct bms_fault_info *info = &bms_fault_info[fault];
	s64 value = bms_subject_values(readings, info->subject)[index];

	if (value == BMS_UNKNOWN)
		return S64_MIN;

	if (info->subject == BMS_CURRENT)
		return value * info->sense - threshold;

	return (value - threshold) * info->sense;
}

/* The greatest bms_excess(), which is S64_MIN if nothing is known, and where it is. */
s64 bms_worst_excess(const struct bms_readings *readings, enum bms_fault fault, s64 threshold,
		     unsigned int *index)
{
	enum bms_subject subject = bms_fault_info[fault].subject;
	unsigned int i, count = bms_subject_count(readings->chip, subject);
	s64 worst = S64_MIN;

	if (subject == BMS_CURRENT)
		count = min(count, 1U);

	*index = 0;
	for (i = 0; i < count; i++) {
		s64 excess = bms_excess(readings, fault, i, threshold);

		if (excess > worst) {
			worst = excess;
			*index = i;
		}
	}

	return worst;
}

bool bms_limits_released(const struct bms_limits *limits, const struct bms_readings *readings,
			 enum bms_fault fault)
{
	s64 release = limits->in_force.effective[fault].release;
	unsigned int index;

	return readings->online && release != BMS_UNKNOWN &&
	       bms_subject_known(readings, bms_fault_info[fault].subject) &&
	       bms_worst_excess(readings, fault, release, &index) < 0;
}

/* For when the chip's own settings have changed. */
void bms_limits_resolve(struct bms_limits *limits, const struct bms_chip *chip,
			const struct bms_limit *tree_limits)
{
	bms_thresholds_resolve(&limits->in_force, chip, tree_limits);
	limits->exceeded &= limits->in_force.enforced;
	limits->tripped &= limits->in_force.enforced;
}

static void bms_check_limit(struct bms_limits *limits, const struct bms_readings *readings,
			    enum bms_fault fault, ktime_t now)
{
	const struct bms_limit *limit = &limits->in_force.effective[fault];
	struct bms_retry *retry = &limits->retries[bms_fault_info[fault].sense < 0];
	bool is_current = bms_fault_info[fault].subject == BMS_CURRENT;
	unsigned int index;

	if (limits->tripped & BIT(fault)) {
		if (is_current ? !bms_retry_due(retry, BMS_RETRY_BLIND_MS, now) :
				 !bms_limits_released(limits, readings, fault))
			return;

		limits->tripped &= ~BIT(fault);
		if (is_current)
			retry->released = now;
	} else if (bms_worst_excess(readings, fault, limit->trip, &index) <= 0) {
		limits->exceeded &= ~BIT(fault);
	} else if (!__test_and_set_bit(fault, &limits->exceeded)) {
		limits->since[fault] = now;
	} else if (ktime_us_delta(now, limits->since[fault]) >= limit->delay_us) {
		limits->exceeded &= ~BIT(fault);
		limits->tripped |= BIT(fault);
		if (is_current)
			bms_retry_trip(retry, now);
	}
}

void bms_limits_check(struct bms_limits *limits, const struct bms_readings *readings, ktime_t now)
{
	unsigned int fault;

	for_each_set_bit(fault, &limits->in_force.enforced, BMS_LIMIT_COUNT)
		bms_check_limit(limits, readings, fault, now);
}

/* After a time in which nobody watched. */
void bms_limits_restart_delays(struct bms_limits *limits)
{
	limits->exceeded = 0;
}

/* Some limit had turned @fets off before this probe. Each that could have must now release. */
void bms_limits_adopt(struct bms_limits *limits, unsigned int fets)
{
	unsigned int fault;

	for_each_set_bit(fault, &limits->in_force.enforced, BMS_LIMIT_COUNT)
		if ((bms_fault_info[fault].fet & fets) &&
		    bms_fault_info[fault].subject != BMS_CURRENT)
			limits->tripped |= BIT(fault);
}

void bms_limits_retry_currents(struct bms_limits *limits)
{
	unsigned int fault;

	memset(limits->retries, 0, sizeof(limits->retries));
	for (fault = 0; fault < BMS_LIMIT_COUNT; fault++)
		if (bms_fault_info[fault].subject == BMS_CURRENT)
			limits->tripped &= ~BIT(fault);
}
