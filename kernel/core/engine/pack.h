/* SPDX-License-Identifier: GPL-2.0-only */
/* The parts of one pack. Only the engine sees this, and each part has one file that writes it. */
#ifndef BMS_ENGINE_PACK_H
#define BMS_ENGINE_PACK_H

#include <linux/alarmtimer.h>
#include <linux/container_of.h>
#include <linux/ratelimit_types.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "core/policy/fet-watch.h"
#include "core/policy/wire-drop.h"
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
	enum bms_power_state left_in;	/* the state that the chip was last put into */
	ktime_t left_at;
	u32 poll_ms;
	unsigned long poll_due;
	struct delayed_work poll_work;
	unsigned int alarm_burst;	/* since the last poll */
	bool alarm_masked;
	bool alarm_waiting;		/* for the lock */
	wait_queue_head_t alarm_queue;
};

/* wakeup.c */
struct bms_wakeup {
	struct alarm timer;
	bool timer_set;
	bool watching;			/* the timer is set to the short interval */
	bool irq_armed;
};

/* power-off.c */
struct bms_power_off {
	struct sys_off_handler *offer;		/* while the user wants the output cut */
	struct sys_off_handler *restart;	/* once it has been */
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

/* charger.c, which writes the status without the lock */
struct bms_charger_link {
	struct list_head node;
	struct delayed_work work;
	int status;
};

/* publish.c */
struct bms_publisher {
	struct bms_snapshot snapshot;
	struct bms_listener *listener;
	struct delayed_work expiry_work;
	struct bms_faults announced;
	unsigned long passed_faults;	/* not yet announced */
};

/* All but the snapshot and the counters is under bms.lock. */
struct bms_pack {
	struct bms bms;
	const struct bms_ops *ops;
	struct bms_config config;

	struct bms_life life;
	struct bms_wakeup wakeup;
	struct bms_power_off power_off;
	struct bms_sampler sampler;
	struct bms_sent sent;
	struct bms_publisher publisher;
	struct bms_charger_link link;
	struct bms_gauge *gauge;
	struct bms_counters counters;
	struct ratelimit_state log_limit;

	struct bms_readings readings;
	struct bms_envelope envelope;
	struct bms_limits limits;
	struct bms_fault_log faults;
	struct bms_flow flow;
	struct bms_sign sign;
	struct bms_throughput throughput;
	struct bms_fets fets;
	struct bms_fet_watch fet_watch;
	struct bms_balance balance;
	struct bms_wire_drop wire_drop;
};

static inline struct bms_pack *to_bms_pack(struct bms *bms)
{
	return container_of(bms, struct bms_pack, bms);
}

static inline bool bms_sample_is_fresh(const struct bms_pack *pack)
{
	return pack->readings.online && !pack->sampler.failures &&
	       ktime_ms_delta(ktime_get_boottime(), pack->sampler.last_good) <=
	       BMS_SAMPLE_MAX_AGE_MS;
}

static inline bool bms_running(const struct bms_pack *pack)
{
	lockdep_assert_held(&pack->bms.lock);

	return pack->life.stage == BMS_LIFE_RUNNING;
}

#endif /* BMS_ENGINE_PACK_H */
