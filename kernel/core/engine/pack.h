/* SPDX-License-Identifier: GPL-2.0-only */
/* The parts of one pack. Only the engine sees this, and each part has one file that writes it. */
#ifndef BMS_ENGINE_PACK_H
#define BMS_ENGINE_PACK_H

#include <linux/container_of.h>
#include <linux/ratelimit_types.h>
#include <linux/workqueue.h>

#include "core/policy/flow.h"
#include "snapshot.h"

enum bms_life_stage {
	BMS_LIFE_NEW,
	BMS_LIFE_RUNNING,		/* the only one in which the chip is spoken to */
	BMS_LIFE_LOW_POWER,
	BMS_LIFE_SUSPENDED,
	BMS_LIFE_ENDED,
};

/* life.c */
struct bms_life {
	enum bms_life_stage stage;
	enum bms_power_state power_state;
	enum bms_power_state suspend_power_state;
	ktime_t power_state_since;
	u32 poll_ms;
	unsigned long poll_due;
	struct delayed_work poll_work;
	unsigned int alarm_burst;	/* since the last poll */
	bool alarm_masked;
};

/* sample.c */
struct bms_sampler {
	struct bms_sample sample;	/* the one being read */
	struct bms_sample last;		/* the last good one, for its FETs and detectors */
	s32 values[BMS_MAX_VALUES];
	struct bms_calibration calibration[BMS_MAX_VALUES];
	unsigned int failures;
	ktime_t last_good;
};

/* act.c: what the chip was last told, and whether it has taken that */
struct bms_sent {
	struct bms_fet_orders fets;
	bool fets_taken;
	DECLARE_BITMAP(bleeding, BMS_MAX_CELLS);
	bool bleeding_taken;
};

/* publish.c */
struct bms_publisher {
	struct bms_snapshot snapshot;
	struct bms_listener *listener;
	struct bms_faults announced;
	unsigned long passed_faults;	/* not yet announced */
};

/* All but the snapshot and the counters is under bms.lock. */
struct bms_pack {
	struct bms bms;
	const struct bms_ops *ops;
	struct bms_config config;

	struct bms_life life;
	struct bms_sampler sampler;
	struct bms_sent sent;
	struct bms_publisher publisher;
	struct bms_gauge *gauge;
	struct bms_counters counters;
	struct ratelimit_state log_limit;

	struct bms_readings readings;
	struct bms_limits limits;
	struct bms_fault_log faults;
	struct bms_flow flow;
	struct bms_fets fets;
	struct bms_balance balance;
};

static inline struct bms_pack *to_bms_pack(struct bms *bms)
{
	return container_of(bms, struct bms_pack, bms);
}

static inline bool bms_running(const struct bms_pack *pack)
{
	lockdep_assert_held(&pack->bms.lock);

	return pack->life.stage == BMS_LIFE_RUNNING;
}

#endif /* BMS_ENGINE_PACK_H */
