// SPDX-License-Identifier: GPL-2.0-only
/* The limits that the core enforces itself, because the chip's are looser or missing. */
#include <linux/bitops.h>
#include <linux/export.h>

#include "pack.h"

/* With the FET off there is no current to judge a release by, so the core tries again. */
#define BMS_OVERCURRENT_RETRY_MS	32000

/* How far value @index of the fault's subject lies on the bad side of @threshold. */
s64 bms_excess(struct bms_pack *pack, enum bms_fault fault, unsigned int index, s64 threshold)
{
	const struct bms_fault_info *info = &bms_fault_info[fault];
	s64 value = bms_subject_values(pack, info->subject)[index];

	if (value == BMS_UNKNOWN)
		return S64_MIN;

	if (info->subject == BMS_CURRENT)
		return value * info->sense - threshold;

	return (value - threshold) * info->sense;
}

static unsigned int bms_watched_count(struct bms_pack *pack, enum bms_fault fault)
{
	enum bms_subject subject = bms_fault_info[fault].subject;
	unsigned int count = bms_subject_count(pack, subject);

	return subject == BMS_CURRENT ? min(count, 1U) : count;
}

/* The greatest bms_excess(), which is S64_MIN if nothing is known, and where it is. */
s64 bms_worst_excess(struct bms_pack *pack, enum bms_fault fault, s64 threshold,
		     unsigned int *index)
{
	unsigned int count = bms_watched_count(pack, fault);
	s64 worst = S64_MIN;
	unsigned int i;

	*index = 0;
	for (i = 0; i < count; i++) {
		s64 excess = bms_excess(pack, fault, i, threshold);

		if (excess > worst) {
			worst = excess;
			*index = i;
		}
	}

	return worst;
}

/**
 * bms_limit_released() - whether a voltage or temperature fault has lost its cause
 * @bms: the pack
 * @fault: one that has a limit
 *
 * Return: true if the last sample has every cell or thermistor known and past the release
 * threshold.
 */
bool bms_limit_released(struct bms *bms, enum bms_fault fault)
{
	struct bms_pack *pack = to_bms_pack(bms);
	s64 release = pack->limits.effective[fault].release;
	unsigned int index;

	return pack->values && release != BMS_UNKNOWN &&
	       bms_subject_known(pack, bms_fault_info[fault].subject) &&
	       bms_worst_excess(pack, fault, release, &index) < 0;
}
EXPORT_SYMBOL_GPL(bms_limit_released);

static void bms_check_limit(struct bms_pack *pack, enum bms_fault fault, ktime_t now)
{
	struct bms_limits *limits = &pack->limits;
	unsigned int index;
	s64 excess;

	if (limits->tripped & BIT(fault)) {
		if (bms_fault_info[fault].subject == BMS_CURRENT ?
		    ktime_ms_delta(now, limits->since[fault]) >= BMS_OVERCURRENT_RETRY_MS :
		    bms_limit_released(&pack->bms, fault))
			limits->tripped &= ~BIT(fault);
		return;
	}

	excess = bms_worst_excess(pack, fault, limits->effective[fault].trip, &index);
	if (excess <= 0) {
		limits->exceeded &= ~BIT(fault);
	} else if (!__test_and_set_bit(fault, &limits->exceeded)) {
		limits->since[fault] = now;
	} else if (ktime_us_delta(now, limits->since[fault]) >= limits->effective[fault].delay_us) {
		limits->exceeded &= ~BIT(fault);
		limits->tripped |= BIT(fault);
		limits->since[fault] = now;
	}
}

void bms_limits_check(struct bms_pack *pack, ktime_t now)
{
	unsigned int fault;

	for_each_set_bit(fault, &pack->limits.enforced, BMS_LIMIT_COUNT)
		bms_check_limit(pack, fault, now);
}

unsigned int bms_limits_held_fets(struct bms_pack *pack)
{
	unsigned int fault, fets = 0;

	for_each_set_bit(fault, &pack->limits.tripped, BMS_LIMIT_COUNT)
		fets |= bms_fault_info[fault].fet;

	return fets;
}

/* Some limit had turned @fets off before this probe. Each that could have must now release. */
void bms_limits_adopt(struct bms_pack *pack, unsigned int fets)
{
	unsigned int fault;

	for_each_set_bit(fault, &pack->limits.enforced, BMS_LIMIT_COUNT)
		if ((bms_fault_info[fault].fet & fets) &&
		    bms_fault_info[fault].subject != BMS_CURRENT)
			pack->limits.tripped |= BIT(fault);
}

void bms_limits_retry_currents(struct bms_pack *pack)
{
	unsigned int fault;

	for (fault = 0; fault < BMS_LIMIT_COUNT; fault++)
		if (bms_fault_info[fault].subject == BMS_CURRENT)
			pack->limits.tripped &= ~BIT(fault);
}
