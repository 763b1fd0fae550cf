// SPDX-License-Identifier: GPL-2.0-only
/* From one sample of the chip to the snapshot that readers see. */
#include <linux/cleanup.h>
#include <linux/delay.h>
#include <linux/export.h>
#include <linux/math64.h>
#include <linux/string.h>

#include "pack.h"

/* The last sample is dropped after this many failures, and no sooner than a chip can reset. */
#define BMS_STALE_FAILURES	3
#define BMS_STALE_MS		600

#define BMS_FIRST_SAMPLE_TRIES		30
#define BMS_FIRST_SAMPLE_RETRY_MS	50

static void bms_fill_unknown(s32 *values, unsigned int count)
{
	while (count--)
		values[count] = BMS_UNKNOWN;
}

static bool bms_all_known(const s32 *values, unsigned int count)
{
	while (count--)
		if (values[count] == BMS_UNKNOWN)
			return false;

	return true;
}

bool bms_subject_known(struct bms_pack *pack, enum bms_subject subject)
{
	return bms_all_known(bms_subject_values(pack, subject), bms_subject_count(pack, subject));
}

int bms_samples_init(struct bms_pack *pack)
{
	unsigned int i, count = bms_subject_first(pack, BMS_CHIP);
	struct device *dev = pack->bms.dev;
	s32 *raw;

	raw = devm_kcalloc(dev, count, sizeof(*raw), GFP_KERNEL);
	pack->values = devm_kcalloc(dev, count, sizeof(s32), GFP_KERNEL);
	pack->snapshot_values = devm_kcalloc(dev, count, sizeof(s32), GFP_KERNEL);
	pack->calibration = devm_kcalloc(dev, count, sizeof(*pack->calibration), GFP_KERNEL);
	if (!raw || !pack->values || !pack->snapshot_values || !pack->calibration)
		return -ENOMEM;

	pack->value_count = count;
	pack->sample.cell_uv = raw;
	pack->sample.temp_mc = raw + bms_subject_first(pack, BMS_TEMP);
	pack->sample.current_ua = raw + bms_subject_first(pack, BMS_CURRENT);
	bms_fill_unknown(pack->values, count);
	for (i = 0; i < count; i++)
		pack->calibration[i].gain_ppm = BMS_UNITY_GAIN_PPM;

	return 0;
}

static s32 bms_calibrated(const struct bms_calibration *calibration, s32 raw)
{
	s64 value = raw;

	if (raw == BMS_UNKNOWN)
		return raw;

	value += div_s64(value * (calibration->gain_ppm - BMS_UNITY_GAIN_PPM), BMS_UNITY_GAIN_PPM);

	return clamp_t(s64, value + calibration->bias, -S32_MAX, S32_MAX);
}

static int bms_read_chip(struct bms_pack *pack)
{
	struct bms_sample *sample = &pack->sample;
	unsigned int i;
	int ret;

	bms_fill_unknown(sample->cell_uv, pack->value_count);
	memset(&sample->faults, 0, sizeof(sample->faults));
	bitmap_zero(sample->balancing, BMS_MAX_CELLS);
	sample->passed_faults = 0;
	sample->fets = 0;
	sample->load_present = BMS_UNKNOWN;
	sample->charger_present = BMS_UNKNOWN;

	ret = pack->ops->read_sample(&pack->bms, sample);

	/* The chip forgets these once it has told them, whatever becomes of the sample. */
	bms_faults_take_passed(pack, sample);
	if (ret)
		return ret;

	for (i = 0; i < pack->value_count; i++)
		sample->cell_uv[i] = bms_calibrated(&pack->calibration[i], sample->cell_uv[i]);
	memcpy(pack->values, sample->cell_uv, pack->value_count * sizeof(*pack->values));

	if (pack->ops->explain_sample)
		pack->ops->explain_sample(&pack->bms, sample);

	return 0;
}

static s32 bms_pack_voltage_uv(struct bms_pack *pack)
{
	unsigned int i, count = bms_measured_cells(pack);
	s64 sum_uv = 0;

	if (!count || !bms_subject_known(pack, BMS_CELL))
		return BMS_UNKNOWN;

	for (i = 0; i < count; i++)
		sum_uv += pack->values[i];

	return clamp_t(s64, sum_uv, -S32_MAX, S32_MAX);
}

static void bms_summarise_temps(struct bms_pack *pack, s32 *hottest_mc, s32 *mean_mc)
{
	const s32 *temp_mc = bms_subject_values(pack, BMS_TEMP);
	unsigned int i, known = 0;
	s64 sum_mc = 0;

	*hottest_mc = BMS_UNKNOWN;
	for (i = 0; i < pack->bms.chip.temp_count; i++) {
		if (temp_mc[i] == BMS_UNKNOWN)
			continue;
		*hottest_mc = max(*hottest_mc, temp_mc[i]);
		sum_mc += temp_mc[i];
		known++;
	}

	*mean_mc = known ? div_s64(sum_mc, known) : BMS_UNKNOWN;
}

static void bms_feed_gauge(struct bms_pack *pack, s32 temp_mc, ktime_t now)
{
	const struct bms_limit *limits = pack->limits.effective;
	bool has_current = pack->bms.chip.current_count;
	struct bms_gauge_input input = {
		.after_gap = pack->gauge_gap,
		.cell_uv = pack->values,
		.current_ua = has_current ? bms_subject_values(pack, BMS_CURRENT)[0] : BMS_UNKNOWN,
		.temp_mc = temp_mc,
		.direction = pack->flow.direction,
		.faults = pack->next.active.mask,
		.overvoltage_uv = limits[BMS_FAULT_OVERVOLTAGE].trip,
		.undervoltage_uv = limits[BMS_FAULT_UNDERVOLTAGE].trip,
	};

	pack->next.gauged = pack->gauge && pack->next.voltage_uv != BMS_UNKNOWN &&
			    (!has_current || input.current_ua != BMS_UNKNOWN);
	pack->gauge_gap = !pack->next.gauged;
	if (!pack->next.gauged)
		return;

	/* Advancing by whole milliseconds carries the remainder over to the next input. */
	if (pack->last_gauged) {
		s64 elapsed_ms = ktime_ms_delta(now, pack->last_gauged);

		input.elapsed_ms = min_t(s64, elapsed_ms, U32_MAX);
		now = ktime_add_ms(pack->last_gauged, elapsed_ms);
	}
	pack->last_gauged = now;

	bms_gauge_update(pack->gauge, &input, &pack->next.gauge);
}

static int bms_status(struct bms_pack *pack)
{
	if (pack->next.gauged && pack->next.gauge.full)
		return POWER_SUPPLY_STATUS_FULL;
	if (pack->next.current_ua == BMS_UNKNOWN)
		return POWER_SUPPLY_STATUS_UNKNOWN;
	if (pack->flow.direction)
		return pack->flow.direction > 0 ? POWER_SUPPLY_STATUS_CHARGING :
						  POWER_SUPPLY_STATUS_DISCHARGING;

	return POWER_SUPPLY_STATUS_NOT_CHARGING;
}

/* Derives the next snapshot from pack->values and the faults, be they known or not. */
static void bms_derive(struct bms_pack *pack, ktime_t now)
{
	struct bms_snapshot *next = &pack->next;
	s32 mean_temp_mc;

	bms_faults_locate(pack);
	bms_faults_latch(pack);
	next->health = next->online ? bms_faults_health(next->active.mask) :
				      POWER_SUPPLY_HEALTH_UNKNOWN;
	next->voltage_uv = bms_pack_voltage_uv(pack);
	bms_summarise_temps(pack, &next->hottest_mc, &mean_temp_mc);
	bms_flow_update(pack, now);
	bms_feed_gauge(pack, mean_temp_mc, now);

	/* UPower would take a discharge without a capacity for an empty battery, and power off. */
	if (pack->gauge && !next->gauged) {
		next->current_ua = BMS_UNKNOWN;
		next->current_average_ua = BMS_UNKNOWN;
	}

	next->status = bms_status(pack);
	next->charge_forbidden = pack->fets.charge_inhibited ||
				 (pack->fets.user_off & BMS_FET_CHARGE);
}

static void bms_forget_sample(struct bms_pack *pack, const unsigned long *silent_chips)
{
	struct bms_snapshot *next = &pack->next;
	ktime_t now = ktime_get_boottime();

	bms_fill_unknown(pack->values, pack->value_count);
	next->online = false;
	next->fets = 0;
	next->load_present = BMS_UNKNOWN;
	next->charger_present = BMS_UNKNOWN;
	memset(&next->active, 0, sizeof(next->active));
	if (silent_chips) {
		next->active.mask = BIT(BMS_FAULT_COMMUNICATION);
		memcpy(next->active.where[BMS_FAULT_COMMUNICATION], silent_chips,
		       sizeof(next->active.where[0]));
	}
	pack->limits.exceeded = 0;

	bms_derive(pack, now);
	bms_balance_update(pack, now);
	bms_publish(pack);
}

/**
 * bms_invalidate() - make the readings unknown until the next sample, without a fault
 * @bms: the pack
 *
 * For when the chip is about to stop measuring. Balancing is stopped.
 */
void bms_invalidate(struct bms *bms)
{
	lockdep_assert_held(&bms->lock);

	bms_forget_sample(to_bms_pack(bms), NULL);
}
EXPORT_SYMBOL_GPL(bms_invalidate);

static void bms_sample_failed(struct bms_pack *pack)
{
	s64 age_ms = ktime_ms_delta(ktime_get_boottime(), pack->last_good);

	if (pack->failed_samples < BMS_STALE_FAILURES)
		pack->failed_samples++;

	/* After a suspend, or on a bus that takes long to fail, the sample is old at once. */
	if (!pack->last_good || age_ms > BMS_STALE_FAILURES * BMS_POLL_MAX_MS ||
	    (pack->failed_samples == BMS_STALE_FAILURES && age_ms >= BMS_STALE_MS))
		bms_forget_sample(pack, pack->sample.faults.where[BMS_FAULT_COMMUNICATION]);
}

static void bms_accept_sample(struct bms_pack *pack)
{
	const struct bms_sample *sample = &pack->sample;
	struct bms_snapshot *next = &pack->next;
	ktime_t now = ktime_get_boottime();

	pack->failed_samples = 0;
	pack->last_good = now;
	bms_limits_check(pack, now);

	next->online = true;
	next->fets = sample->fets;
	next->load_present = sample->load_present;
	next->charger_present = sample->charger_present;
	next->active = sample->faults;
	next->active.mask |= pack->limits.tripped;
	bms_derive(pack, now);
}

/* Acts on the sample just read. A failed write to the chip is repeated with the next. */
static void bms_act_on_sample(struct bms_pack *pack)
{
	unsigned int was_allowed = pack->fets.allowed;

	bms_accept_sample(pack);

	/* The uevent for a trip should show its FET off. */
	if (!bms_fets_apply(pack) && pack->fets.allowed != was_allowed && !bms_read_chip(pack))
		bms_accept_sample(pack);

	bms_balance_update(pack, pack->last_good);
	bms_publish(pack);
}

void bms_take_sample(struct bms_pack *pack)
{
	lockdep_assert_held(&pack->bms.lock);

	if (bms_read_chip(pack))
		bms_sample_failed(pack);
	else
		bms_act_on_sample(pack);
}

/* Gives the converters time, so that the pack does not appear with its values unknown. */
void bms_take_first_sample(struct bms_pack *pack)
{
	unsigned int tries = BMS_FIRST_SAMPLE_TRIES;
	int ret;

	for (;;) {
		ret = bms_read_chip(pack);
		if (!--tries || (!ret && bms_all_known(pack->values, pack->value_count)))
			break;
		msleep(BMS_FIRST_SAMPLE_RETRY_MS);
	}

	if (ret)
		bms_sample_failed(pack);
	else
		bms_act_on_sample(pack);
}

/* Takes a sample now, if samples are being taken at all. */
void bms_refresh(struct bms *bms)
{
	if (!bms_check_active(bms))
		bms_take_sample(to_bms_pack(bms));
}
EXPORT_SYMBOL_GPL(bms_refresh);
