/* SPDX-License-Identifier: GPL-2.0-only */
/* What readers see of a pack, and how they hear of changes. */
#ifndef BMS_ENGINE_SNAPSHOT_H
#define BMS_ENGINE_SNAPSHOT_H

#include <linux/atomic.h>
#include <linux/mutex.h>

#include "core/config/config.h"
#include "core/gauge/exchange.h"
#include "core/policy/balance.h"
#include "core/policy/envelope.h"
#include "core/policy/faults.h"
#include "core/policy/fets.h"
#include "core/policy/sign.h"
#include "core/policy/throughput.h"

/* A sample this old is no longer shown, whatever keeps the next from coming. */
#define BMS_SAMPLE_MAX_AGE_MS	3000

/* An unknown number is BMS_UNKNOWN. */
struct bms_snapshot {
	struct mutex lock;		/* nothing waits for the bus under this one */
	ktime_t taken;
	struct bms_readings readings;
	struct bms_calibration calibration[BMS_MAX_VALUES];
	int status;
	s32 current_ua;
	s32 current_average_ua;
	enum bms_sign_verdict sign;
	struct bms_throughput throughput;
	s32 load_present;
	s32 charger_present;
	unsigned int conducting;
	struct bms_fets fets;
	bool gauged;
	struct bms_gauge_report gauge;
	struct bms_envelope_limits envelope;
	struct bms_fault_log faults;
	struct bms_thresholds thresholds;
	struct bms_balance_plan balance;
	DECLARE_BITMAP(balancing, BMS_MAX_CELLS);
	u32 poll_ms;
	enum bms_power_state power_state;
	enum bms_power_state suspend_power_state;
	bool cuts_output;
};

void bms_snapshot_expire(struct bms_snapshot *snapshot);
const struct bms_snapshot *bms_snapshot_get(struct bms *bms);
void bms_snapshot_put(const struct bms_snapshot *snapshot);
DEFINE_CLASS(bms_snapshot, const struct bms_snapshot *, bms_snapshot_put(_T),
	     bms_snapshot_get(bms), struct bms *bms)

/* These change between samples. */
struct bms_counters {
	atomic_long_t bus_transfers;
	atomic_long_t bus_errors;
	atomic_long_t bus_checksum_errors;
	atomic_long_t alarms;
	atomic_long_t last_alarm_jiffies;
};

const struct bms_counters *bms_counters(struct bms *bms);

/* These are fixed. */
const struct bms_config *bms_config(struct bms *bms);
bool bms_can_balance(struct bms *bms);

/* What a new snapshot has changed. */
struct bms_changes {
	bool supply;			/* worth a uevent */
	bool online;
	bool active_faults;
	bool latched_faults;
	unsigned int conducting;
};

/* The engine calls these after it has published. */
struct bms_listener {
	void (*changed)(struct bms_listener *listener, const struct bms_changes *changes);
	void (*tripped)(struct bms_listener *listener, enum bms_fault fault, unsigned int number);
	void (*polled)(struct bms_listener *listener);
};

int devm_bms_listen(struct bms *bms, struct bms_listener *listener);

#endif /* BMS_ENGINE_SNAPSHOT_H */
