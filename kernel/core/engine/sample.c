// SPDX-License-Identifier: GPL-2.0-only
#include <linux/delay.h>
#include <linux/export.h>
#include <linux/string.h>

#include "act.h"
#include "charger.h"
#include "gauge.h"
#include "publish.h"
#include "sample.h"

/* The last sample is dropped after this many failures, and no sooner than a chip can reset. */
#define BMS_STALE_FAILURES	3
#define BMS_STALE_MS		600

#define BMS_FIRST_SAMPLE_TRIES		30
#define BMS_FIRST_SAMPLE_RETRY_MS	50

void bms_sampler_init(struct bms_pack *pack)
{
	struct bms_sampler *sampler = &pack->sampler;
	const struct bms_chip *chip = &pack->bms.chip;
	unsigned int i;

	sampler->sample.cell_uv = sampler->values;
	sampler->sample.temp_mc = sampler->values + bms_subject_first(chip, BMS_TEMP);
	sampler->sample.current_ua = sampler->values + bms_subject_first(chip, BMS_CURRENT);
	for (i = 0; i < BMS_MAX_VALUES; i++)
		sampler->calibration[i].gain_ppm = BMS_UNITY_GAIN_PPM;
}

/* Either number may be BMS_UNKNOWN, and then stays as it is. */
void bms_calibrate(struct bms_pack *pack, unsigned int index, s32 gain_ppm, s32 bias)
{
	struct bms_calibration *calibration = &pack->sampler.calibration[index];
	struct bms_calibration old = *calibration;

	if (gain_ppm != BMS_UNKNOWN)
		calibration->gain_ppm = gain_ppm;
	if (bias != BMS_UNKNOWN)
		calibration->bias = bias;
	if (calibration->gain_ppm != old.gain_ppm || calibration->bias != old.bias)
		bms_gauge_note_calibration(&pack->bms, index);
}

static void bms_clear_switches(struct bms_sample *sample)
{
	bitmap_zero(sample->balancing, BMS_MAX_CELLS);
	sample->fets = 0;
	sample->load_present = BMS_UNKNOWN;
	sample->charger_present = BMS_UNKNOWN;
}

static int bms_read_chip(struct bms_pack *pack)
{
	unsigned int i, count = bms_value_count(&pack->bms.chip);
	struct bms_sampler *sampler = &pack->sampler;
	struct bms_sample *sample = &sampler->sample;
	int ret;

	memset32((u32 *)sampler->values, BMS_UNKNOWN, count);
	memset(&sample->faults, 0, sizeof(sample->faults));
	sample->passed_faults = 0;
	bms_clear_switches(sample);

	ret = pack->ops->read_sample(&pack->bms, sample);

	/* The chip forgets these once it has told them, whatever becomes of the sample. */
	bms_faults_take_passed(&pack->faults, sample);
	bms_announce_later(pack, sample->passed_faults);
	if (ret)
		return ret;

	for (i = 0; i < count; i++)
		sampler->values[i] = bms_calibrated(&sampler->calibration[i], sampler->values[i]);
	bms_wire_drop_correct(&pack->wire_drop, sampler->values,
			      bms_measured_cells(&pack->bms.chip), ktime_get_boottime());
	bms_readings_set(&pack->readings, sampler->values);

	if (pack->ops->explain_sample)
		pack->ops->explain_sample(&pack->bms, sample);

	return 0;
}

/* Return: the faults that the current shows. */
static unsigned long bms_follow_current(struct bms_pack *pack, ktime_t now)
{
	unsigned int conducting = pack->sampler.last.fets | (BMS_FET_MAIN & ~pack->bms.chip.fets);

	bms_flow_update(&pack->flow, pack->readings.current_ua, conducting, now);
	if (!pack->bms.chip.current_count && pack->readings.online)
		pack->flow.direction = bms_linked_direction(&pack->bms, conducting);
	bms_throughput_update(&pack->throughput, pack->flow.shown_ua, pack->readings.voltage_uv,
			      now);

	return bms_fet_watch_update(&pack->fet_watch, &pack->flow, conducting, now);
}

static void bms_follow_envelope(struct bms_pack *pack)
{
	const struct bms_envelope_input input = {
		.readings = &pack->readings,
		.in_force = pack->limits.in_force.effective,
		.tree = pack->config.limits,
		.faults = pack->faults.active.mask,
		.conducting = pack->sampler.last.fets | (BMS_FET_MAIN & ~pack->bms.chip.fets),
		.held = bms_fets_off_for(&pack->fets, ~0UL),
		.clear_ua = pack->flow.bands.clear_ua,
		.now = pack->sampler.last_good,
	};

	bms_envelope_update(&pack->envelope, &input);
}

static void bms_forget_sample(struct bms_pack *pack, const unsigned long *silent_chips)
{
	ktime_t now = ktime_get_boottime();

	bms_readings_set(&pack->readings, NULL);
	bms_clear_switches(&pack->sampler.last);
	bms_faults_lose_sight(&pack->faults, silent_chips);
	bms_limits_restart_delays(&pack->limits);
	bms_follow_current(pack, now);
	bms_gauge_feed(&pack->bms, now);
	bms_act_on_balance(pack);
	bms_follow_envelope(pack);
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
EXPORT_SYMBOL_NS_GPL(bms_invalidate, "BMS");

static void bms_sample_failed(struct bms_pack *pack)
{
	struct bms_sampler *sampler = &pack->sampler;
	s64 age_ms = ktime_ms_delta(ktime_get_boottime(), sampler->last_good);

	if (sampler->failures < BMS_STALE_FAILURES)
		sampler->failures++;

	/* After a suspend, or on a bus that takes long to fail, the sample is old at once. */
	if (!sampler->last_good || age_ms > BMS_SAMPLE_MAX_AGE_MS ||
	    (sampler->failures == BMS_STALE_FAILURES && age_ms >= BMS_STALE_MS))
		bms_forget_sample(pack, sampler->sample.faults.where[BMS_FAULT_COMMUNICATION]);

	/* A FET that conducts only for its diode must not stay on unwatched. */
	if (pack->sent.fets.spared || !pack->sent.fets_taken)
		bms_act_on_fets(pack);
}

static void bms_accept_sample(struct bms_pack *pack)
{
	struct bms_sampler *sampler = &pack->sampler;
	ktime_t now = ktime_get_boottime();

	sampler->failures = 0;
	sampler->last_good = now;
	sampler->last = sampler->sample;
	bms_sign_update(&pack->sign, &pack->readings, pack->flow.bands.clear_ua, now);
	bms_limits_check(&pack->limits, &pack->readings, now);
	sampler->sample.faults.mask |= bms_follow_current(pack, now);
	bms_faults_update(&pack->faults, &sampler->sample.faults, &pack->limits, &pack->readings);
	bms_gauge_feed(&pack->bms, now);
}

static bool bms_fets_have_moved(const struct bms_pack *pack, unsigned int was_allowed)
{
	unsigned int allowed = pack->sent.fets.allowed;

	return (allowed ^ was_allowed) & (allowed ^ pack->sampler.last.fets);
}

static void bms_conclude_sample(struct bms_pack *pack, int error)
{
	unsigned int was_allowed = pack->sent.fets.allowed;

	if (error) {
		bms_sample_failed(pack);
		return;
	}

	bms_accept_sample(pack);

	/* The uevent for a trip should show its FET off. */
	if (!bms_act_on_fets(pack) && bms_fets_have_moved(pack, was_allowed) &&
	    !bms_read_chip(pack))
		bms_accept_sample(pack);

	bms_act_on_balance(pack);
	bms_follow_envelope(pack);
	bms_publish(pack);
}

void bms_take_sample(struct bms_pack *pack)
{
	lockdep_assert_held(&pack->bms.lock);

	bms_conclude_sample(pack, bms_read_chip(pack));
}

/* Gives the converters time, so that the pack does not appear with its values unknown. */
void bms_take_first_sample(struct bms_pack *pack)
{
	const struct bms_readings *readings = &pack->readings;
	unsigned int tries = BMS_FIRST_SAMPLE_TRIES;
	int ret;

	for (;;) {
		ret = bms_read_chip(pack);
		if (!--tries || (!ret && bms_subject_known(readings, BMS_CELL) &&
				 bms_subject_known(readings, BMS_TEMP) &&
				 bms_subject_known(readings, BMS_CURRENT)))
			break;
		msleep(BMS_FIRST_SAMPLE_RETRY_MS);
	}

	bms_conclude_sample(pack, ret);
}

/**
 * bms_refresh() - take a sample now, if samples are being taken at all
 * @bms: the pack
 */
void bms_refresh(struct bms *bms)
{
	if (bms_running(to_bms_pack(bms)))
		bms_take_sample(to_bms_pack(bms));
}
EXPORT_SYMBOL_NS_GPL(bms_refresh, "BMS");
