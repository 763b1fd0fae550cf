// SPDX-License-Identifier: GPL-2.0-only
#include <linux/power_supply.h>
#include <linux/string.h>

#include "act.h"
#include "charger.h"
#include "gauge.h"
#include "log.h"
#include "publish.h"

const struct bms_counters *bms_counters(struct bms *bms)
{
	return &to_bms_pack(bms)->counters;
}

const struct bms_config *bms_config(struct bms *bms)
{
	return &to_bms_pack(bms)->config;
}

/* Runs only if no sample has come in time, and so without the pack's lock. */
static void bms_announce_expiry(struct work_struct *work)
{
	struct bms_publisher *publisher = container_of(work, struct bms_publisher,
						       expiry_work.work);
	const struct bms_changes changes = { .supply = true, .online = true };

	scoped_guard(mutex, &publisher->snapshot.lock)
		bms_snapshot_expire(&publisher->snapshot);
	publisher->listener->changed(publisher->listener, &changes);
}

static void bms_watch_expiry(struct bms_pack *pack)
{
	s64 age_ms = ktime_ms_delta(ktime_get_boottime(), pack->sampler.last_good);

	if (pack->readings.online && pack->life.stage == BMS_LIFE_RUNNING &&
	    age_ms < BMS_SAMPLE_MAX_AGE_MS)
		mod_delayed_work(system_power_efficient_wq, &pack->publisher.expiry_work,
				 msecs_to_jiffies(BMS_SAMPLE_MAX_AGE_MS - age_ms) + 1);
	else
		cancel_delayed_work(&pack->publisher.expiry_work);
}

static void bms_stop_listening(void *data)
{
	struct bms_pack *pack = data;

	guard(mutex)(&pack->bms.lock);
	cancel_delayed_work_sync(&pack->publisher.expiry_work);
	pack->publisher.listener = NULL;
}

int devm_bms_listen(struct bms *bms, struct bms_listener *listener)
{
	struct bms_pack *pack = to_bms_pack(bms);

	INIT_DELAYED_WORK(&pack->publisher.expiry_work, bms_announce_expiry);
	scoped_guard(mutex, &bms->lock)
		pack->publisher.listener = listener;

	return devm_add_action_or_reset(bms->dev, bms_stop_listening, pack);
}

static int bms_status(const struct bms_snapshot *snapshot, int direction, bool linked)
{
	if (snapshot->gauged && snapshot->gauge.full)
		return POWER_SUPPLY_STATUS_FULL;
	if (snapshot->current_ua == BMS_UNKNOWN && !linked)
		return POWER_SUPPLY_STATUS_UNKNOWN;
	if (!direction)
		return POWER_SUPPLY_STATUS_NOT_CHARGING;

	return direction > 0 ? POWER_SUPPLY_STATUS_CHARGING : POWER_SUPPLY_STATUS_DISCHARGING;
}

static void bms_fill_snapshot(struct bms_pack *pack, struct bms_snapshot *snapshot)
{
	const struct bms_sample *sample = &pack->sampler.last;
	bool shows_current, linked;

	snapshot->taken = pack->sampler.last_good;
	snapshot->readings = pack->readings;
	memcpy(snapshot->calibration, pack->sampler.calibration, sizeof(snapshot->calibration));
	snapshot->fets = pack->fets;
	snapshot->faults = pack->faults;
	snapshot->envelope = pack->envelope.limits;
	snapshot->balance = pack->balance.plan;
	snapshot->sign = bms_sign_verdict(&pack->sign);
	snapshot->throughput = pack->throughput;
	snapshot->poll_ms = pack->life.poll_ms;
	snapshot->power_state = pack->life.power_state;
	snapshot->suspend_power_state = pack->life.suspend_power_state;
	snapshot->cuts_output = pack->power_off.offer;
	snapshot->load_present = sample->load_present;
	snapshot->charger_present = sample->charger_present;
	snapshot->conducting = sample->fets;
	bitmap_copy(snapshot->balancing,
		    bms_host_balances(pack) ? pack->balance.plan.selected : sample->balancing,
		    BMS_MAX_CELLS);

	snapshot->gauged = bms_gauge_live(pack->gauge);
	if (snapshot->gauged)
		snapshot->gauge = pack->gauge->report;

	/* UPower would take a discharge without a capacity for an empty battery, and power off. */
	shows_current = snapshot->gauged || !pack->gauge;
	snapshot->current_ua = shows_current ? pack->flow.shown_ua : BMS_UNKNOWN;
	snapshot->current_average_ua = shows_current ? pack->flow.shown_average_ua : BMS_UNKNOWN;
	linked = shows_current && pack->readings.online && !pack->bms.chip.current_count &&
		 bms_linked_charger_status(&pack->bms) != POWER_SUPPLY_STATUS_UNKNOWN;
	snapshot->status = bms_status(snapshot, bms_flow_status(&pack->flow), linked);
}

static struct bms_changes bms_update_snapshot(struct bms_pack *pack, struct bms_snapshot *snapshot)
{
	const struct bms_fault_log *faults = &pack->faults;
	int status = snapshot->status, percent = snapshot->gauge.capacity_percent;
	unsigned int conducting = snapshot->conducting;
	struct bms_changes changes = {
		.supply = snapshot->gauged != bms_gauge_live(pack->gauge) ||
			  snapshot->faults.active.mask != faults->active.mask ||
			  ((bms_fets_off_for(&snapshot->fets, BMS_OFF_WISHES) ^
			    bms_fets_off_for(&pack->fets, BMS_OFF_WISHES)) & BMS_FET_CHARGE),
		.online = snapshot->readings.online != pack->readings.online,
		.active_faults = memcmp(&snapshot->faults.active, &faults->active,
					sizeof(faults->active)),
		.latched_faults = memcmp(&snapshot->faults.latched, &faults->latched,
					 sizeof(faults->latched)),
	};

	bms_fill_snapshot(pack, snapshot);
	changes.conducting = conducting ^ snapshot->conducting;
	changes.supply |= changes.online || changes.conducting || status != snapshot->status ||
			  percent != snapshot->gauge.capacity_percent;

	return changes;
}

static void bms_announce_trip(struct bms_pack *pack, enum bms_fault fault, unsigned int number)
{
	struct bms_listener *listener = pack->publisher.listener;

	if (listener)
		listener->tripped(listener, fault, number);
}

static void bms_announce_fault(struct bms_pack *pack, enum bms_fault fault)
{
	const struct bms_faults *before = &pack->publisher.announced;
	const struct bms_faults *active = &pack->faults.active;
	bool begins = !(before->mask & BIT(fault));
	unsigned int number;
	char text[96];

	for_each_set_bit(number, active->where[fault], BMS_WHERE_BITS)
		if (!test_bit(number, before->where[fault]) &&
		    bms_fault_info[fault].subject != BMS_CURRENT)
			bms_announce_trip(pack, fault, number);

	if (!begins)
		return;

	if (bms_fault_info[fault].subject == BMS_CURRENT)
		bms_announce_trip(pack, fault, 0);

	bms_format_fault(&pack->bms.chip, active, fault, text, sizeof(text));
	bms_warn(&pack->bms, "fault: %s%s\n", text,
		 fault == BMS_FAULT_COMMUNICATION ? " (no valid answer; readings are unknown)" :
		 pack->limits.tripped & BIT(fault) ? " (the driver's limit)" : "");
}

static void bms_announce_faults(struct bms_pack *pack)
{
	struct bms_publisher *publisher = &pack->publisher;
	unsigned long active = pack->faults.active.mask;
	unsigned long ended = publisher->announced.mask & ~active;
	unsigned long passed = publisher->passed_faults & ~publisher->announced.mask & ~active;
	unsigned int fault;

	for_each_set_bit(fault, &active, BMS_FAULT_COUNT)
		bms_announce_fault(pack, fault);

	for_each_set_bit(fault, &passed, BMS_FAULT_COUNT) {
		bms_warn(&pack->bms, "fault: %s (over already)\n", bms_fault_info[fault].name);
		if (bms_fault_info[fault].subject == BMS_CURRENT)
			bms_announce_trip(pack, fault, 0);
	}

	/* A fault that has gone out of sight has not ended. */
	if (pack->readings.online)
		for_each_set_bit(fault, &ended, BMS_FAULT_COUNT)
			bms_warn(&pack->bms, "fault ended: %s\n", bms_fault_info[fault].name);

	publisher->passed_faults = 0;
	publisher->announced = pack->faults.active;
}

void bms_publish(struct bms_pack *pack)
{
	struct bms_listener *listener = pack->publisher.listener;
	struct bms_snapshot *snapshot = &pack->publisher.snapshot;
	struct bms_changes changes;

	scoped_guard(mutex, &snapshot->lock)
		changes = bms_update_snapshot(pack, snapshot);

	if (changes.active_faults || changes.online || pack->publisher.passed_faults)
		bms_announce_faults(pack);
	if (listener) {
		listener->changed(listener, &changes);
		bms_watch_expiry(pack);
	}
}

/* Apart from the rest, as they can change in the middle of a sample. */
void bms_publish_thresholds(struct bms_pack *pack)
{
	guard(mutex)(&pack->publisher.snapshot.lock);
	pack->publisher.snapshot.thresholds = pack->limits.in_force;
}

void bms_announce_later(struct bms_pack *pack, unsigned long passed_faults)
{
	pack->publisher.passed_faults |= passed_faults;
}

void bms_announce_poll(struct bms_pack *pack)
{
	struct bms_listener *listener = pack->publisher.listener;

	if (listener)
		listener->polled(listener);
}
