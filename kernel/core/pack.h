/* SPDX-License-Identifier: GPL-2.0-only */
/* The state of one pack, and what the core's files offer each other. */
#ifndef BMS_PACK_H
#define BMS_PACK_H

#include <linux/atomic.h>
#include <linux/container_of.h>
#include <linux/iio/iio.h>
#include <linux/ktime.h>
#include <linux/power_supply.h>
#include <linux/ratelimit_types.h>
#include <linux/spinlock.h>
#include <linux/workqueue.h>

#include "bms.h"
#include "gauge.h"
#include "math/balance-policy.h"

#define BMS_POLL_MIN_MS		100
#define BMS_POLL_MAX_MS		1000
#define BMS_UNITY_GAIN_PPM	1000000
#define BMS_PROPERTY_NAME_SIZE	48

#define BMS_BALANCE_MIN_UV		2500000
#define BMS_BALANCE_DEFAULT_FLOOR_UV	3000000
#define BMS_BALANCE_MAX_UV		4500000
#define BMS_BALANCE_MIN_SPREAD_UV	1000
#define BMS_BALANCE_MAX_SPREAD_UV	500000
#define BMS_BALANCE_MAX_TIMER_MS	(8 * 3600 * 1000)
#define BMS_BALANCE_MAX_PAUSE_S		600

/* What a channel measures, or what a fault is about. */
enum bms_subject {
	BMS_CELL,
	BMS_TEMP,
	BMS_CURRENT,
	BMS_CHIP,
};

struct bms_fault_info {
	const char *name;
	enum bms_subject subject;
	int sense;		/* 1 for too high, -1 for too low, 0 if it has no threshold */
	unsigned int fet;	/* the one that the core turns off to enforce its limit */
};

extern const struct bms_fault_info bms_fault_info[BMS_FAULT_COUNT];

enum bms_limit_field {
	BMS_LIMIT_TRIP,
	BMS_LIMIT_RELEASE,
	BMS_LIMIT_DELAY,
	BMS_LIMIT_FIELD_COUNT
};

enum bms_balance_state {
	BMS_BALANCE_IDLE,
	BMS_BALANCE_ACTIVE,
	BMS_BALANCE_PAUSED,
	BMS_BALANCE_NO_DATA,
	BMS_BALANCE_FAULT,
	BMS_BALANCE_HOT,
	BMS_BALANCE_SENSE_WIRE,
	BMS_BALANCE_DISCHARGING,
};

/* The monitored-battery node. A number that it lacks is BMS_UNKNOWN. */
struct bms_battery {
	struct fwnode_handle *node;
	int technology;
	s32 capacity_uah;
	s32 voltage_min_uv;
	s32 voltage_max_uv;
	s32 operating_c[2];
	s32 alert_c[2];
	s32 ambient_c[2];
};

struct bms_calibration {
	s32 gain_ppm;
	s32 bias;
};

struct bms_limits {
	struct bms_settings chip;
	struct bms_limit effective[BMS_LIMIT_COUNT];
	unsigned long enforced;		/* checked by the core, as well as by the chip */
	unsigned long exceeded;		/* of those, the ones whose delay is running */
	unsigned long tripped;
	ktime_t since[BMS_LIMIT_COUNT];
	bool resolved;
};

struct bms_fets {
	unsigned int user_off;
	bool charge_inhibited;
	bool charge_ended;
	u8 end_threshold_percent;
	unsigned int allowed;
	unsigned int temporary;
	bool unconfirmed;		/* the chip may not have the two masks above */
};

struct bms_balance_cell {
	u32 timer_ms;
	ktime_t manual_end;		/* 0 unless it was started by hand */
};

struct bms_balance {
	struct bms_balance_policy policy;
	s32 tree_floor_uv;
	s32 tree_max_temp_mc;
	bool automatic;
	bool hot;
	enum bms_balance_state state;
	ktime_t pause_end;
	ktime_t refresh_due;
	unsigned int turn;
	struct bms_balance_cell *cells;
	bool *chosen;			/* by the policy */
	bool *bleeding;			/* in this turn */
	DECLARE_BITMAP(selected, BMS_MAX_CELLS);
	DECLARE_BITMAP(applied, BMS_MAX_CELLS);
	bool unconfirmed;		/* the chip may not have the mask above */
};

struct bms_flow {
	int direction;			/* 1 charging, -1 discharging, 0 at rest */
	int candidate;
	ktime_t direction_since;
	ktime_t candidate_since;
	ktime_t updated;
	s32 average_ua;
};

struct bms_alarm {
	unsigned long count;
	unsigned int burst;		/* since the last poll */
	bool masked;
	unsigned long last_jiffies;
};

/* All that readers see, but for the channels' values. An unknown number is BMS_UNKNOWN. */
struct bms_snapshot {
	bool online;			/* the chip answers, so FETs and faults are known */
	bool gauged;
	int status;
	int health;
	s32 voltage_uv;
	s32 current_ua;
	s32 current_average_ua;
	s32 hottest_mc;
	s32 load_present;
	s32 charger_present;
	unsigned int fets;
	bool charge_forbidden;
	struct bms_gauge_report gauge;
	struct bms_faults active;
	struct bms_faults latched;
	DECLARE_BITMAP(balancing, BMS_MAX_CELLS);
};

struct bms_pack {
	struct bms bms;
	const struct bms_ops *ops;
	const char *label;
	struct bms_battery battery;
	u32 tree_poll_ms;
	u32 rest_current_ua;
	unsigned int value_count;	/* cells, then temperatures, then currents */

	/* Under bms.lock. Readers take single words of these with READ_ONCE(). */
	bool running;
	enum bms_power_state power_state;
	enum bms_power_state suspend_power_state;
	ktime_t power_state_since;
	u32 poll_ms;
	unsigned long poll_due;
	unsigned int failed_samples;
	ktime_t last_good;
	ktime_t last_gauged;
	bool gauge_gap;
	s32 *values;
	struct bms_sample sample;
	struct bms_calibration *calibration;
	struct bms_fets fets;
	struct bms_balance balance;
	struct bms_flow flow;
	struct bms_alarm alarm;
	struct bms_gauge *gauge;
	struct bms_snapshot next;
	struct bms_faults previous_active;	/* as last announced */
	unsigned long passed_faults;		/* not yet announced */
	bool registered;
	bool buffer_enabled;
	s32 *scan;

	/* Written under both locks. Nothing waits for the bus under this one. */
	spinlock_t snapshot_lock;
	struct bms_snapshot snapshot;
	s32 *snapshot_values;
	struct bms_limits limits;

	atomic_long_t bus_transfers;
	atomic_long_t bus_errors;
	atomic_long_t bus_checksum_errors;
	struct ratelimit_state log_limit;
	struct delayed_work poll_work;
	struct power_supply_desc supply_desc;
	struct power_supply *supply;
	struct iio_dev *iio;
};

static inline struct bms_pack *to_bms_pack(struct bms *bms)
{
	return container_of(bms, struct bms_pack, bms);
}

/* @dev is the bus device. */
static inline struct bms_pack *dev_to_bms_pack(struct device *dev)
{
	return to_bms_pack(dev_get_drvdata(dev));
}

static inline unsigned int bms_measured_cells(const struct bms_pack *pack)
{
	return pack->bms.chip.features & BMS_MEASURES_CELLS ? pack->bms.chip.cell_count : 0;
}

/* pack->values holds the subjects one after the other; BMS_CHIP has none. */
static inline unsigned int bms_subject_count(const struct bms_pack *pack, enum bms_subject subject)
{
	switch (subject) {
	case BMS_CELL:
		return bms_measured_cells(pack);
	case BMS_TEMP:
		return pack->bms.chip.temp_count;
	case BMS_CURRENT:
		return pack->bms.chip.current_count;
	default:
		return 0;
	}
}

static inline unsigned int bms_subject_first(const struct bms_pack *pack, enum bms_subject subject)
{
	unsigned int earlier, first = 0;

	for (earlier = BMS_CELL; earlier < subject; earlier++)
		first += bms_subject_count(pack, earlier);

	return first;
}

static inline const s32 *bms_subject_values(const struct bms_pack *pack, enum bms_subject subject)
{
	return pack->values + bms_subject_first(pack, subject);
}

/* The number by which users know a subject's value. */
static inline unsigned int bms_subject_number(const struct bms_pack *pack, enum bms_subject subject,
					      unsigned int index)
{
	if (subject == BMS_TEMP)
		return pack->bms.chip.temp_inputs[index];

	return subject == BMS_CELL ? index + 1 : index;
}

static inline bool bms_limit_has(enum bms_fault fault, enum bms_limit_field field)
{
	return field != BMS_LIMIT_RELEASE || bms_fault_info[fault].subject != BMS_CURRENT;
}

static inline s64 *bms_limit_field(struct bms_limit *limit, enum bms_limit_field field)
{
	if (field == BMS_LIMIT_TRIP)
		return &limit->trip;

	return field == BMS_LIMIT_RELEASE ? &limit->release : &limit->delay_us;
}

static inline s64 bms_limit_get(const struct bms_limit *limit, enum bms_limit_field field)
{
	struct bms_limit copy = *limit;

	return *bms_limit_field(&copy, field);
}

/* Readers look at deadlines, which a 32-bit machine cannot store in one go. */
static inline void bms_set_deadline(struct bms_pack *pack, ktime_t *deadline, ktime_t time)
{
	if (*deadline == time)
		return;

	spin_lock(&pack->snapshot_lock);
	*deadline = time;
	spin_unlock(&pack->snapshot_lock);
}

/* config.c */
int bms_read_config(struct bms_pack *pack);

/* tree-limits.c */
int bms_read_tree_limits(struct bms *bms);
void bms_limit_property(char *name, enum bms_fault fault, enum bms_limit_field field);
s64 bms_limit_in_tree_unit(enum bms_fault fault, enum bms_limit_field field, s64 value);

/* settings.c */
extern const char *const bms_limit_field_suffix[BMS_LIMIT_FIELD_COUNT];
void bms_settings_resolve(struct bms_pack *pack);
ssize_t bms_settings_show(struct bms_pack *pack, char *buf);

/* limits.c */
s64 bms_excess(struct bms_pack *pack, enum bms_fault fault, unsigned int index, s64 threshold);
s64 bms_worst_excess(struct bms_pack *pack, enum bms_fault fault, s64 threshold,
		     unsigned int *index);
void bms_limits_check(struct bms_pack *pack, ktime_t now);
unsigned int bms_limits_held_fets(struct bms_pack *pack);
void bms_limits_adopt(struct bms_pack *pack, unsigned int fets);
void bms_limits_retry_currents(struct bms_pack *pack);

/* faults.c */
void bms_faults_locate(struct bms_pack *pack);
void bms_faults_latch(struct bms_pack *pack);
void bms_faults_take_passed(struct bms_pack *pack, struct bms_sample *sample);
void bms_faults_announce(struct bms_pack *pack);
int bms_faults_health(unsigned long faults);
ssize_t bms_faults_show(struct bms_pack *pack, const struct bms_faults *faults, char *buf);

/* fets.c */
void bms_fets_init(struct bms_pack *pack);
int bms_fets_apply(struct bms_pack *pack);
int bms_fets_enable(struct bms_pack *pack, unsigned int fet, bool enable);
int bms_fets_inhibit_charge(struct bms_pack *pack, bool inhibit);
int bms_fets_set_end_threshold(struct bms_pack *pack, int percent);
void bms_fets_leave(struct bms_pack *pack);

/* flow.c */
void bms_flow_update(struct bms_pack *pack, ktime_t now);

/* balance.c */
int bms_balance_init(struct bms_pack *pack);
void bms_balance_raise_floor(struct bms_pack *pack, s64 undervoltage_release_uv);
bool bms_host_balances(struct bms_pack *pack);
int bms_balance_update(struct bms_pack *pack, ktime_t now);
int bms_balance_reconsider(struct bms_pack *pack);
int bms_balance_by_hand(struct bms_pack *pack, unsigned int index, bool enable);
void bms_balance_stop(struct bms_pack *pack);

/* sample.c */
int bms_samples_init(struct bms_pack *pack);
bool bms_subject_known(struct bms_pack *pack, enum bms_subject subject);
void bms_take_first_sample(struct bms_pack *pack);
void bms_take_sample(struct bms_pack *pack);

/* publish.c */
void bms_publish(struct bms_pack *pack);

/* schedule.c */
int devm_bms_polling_start(struct bms_pack *pack);
int devm_bms_notifications_start(struct bms_pack *pack);
int bms_set_power_state(struct bms_pack *pack, enum bms_power_state state);
int bms_set_poll_interval(struct bms_pack *pack, u32 poll_ms);

/* supply.c */
int devm_bms_supply_register(struct bms_pack *pack);
s32 bms_supply_value(struct bms_pack *pack, enum power_supply_property property);

/* iio.c */
int devm_bms_iio_register(struct bms_pack *pack);
struct bms_pack *iio_to_bms_pack(struct iio_dev *indio_dev);
struct bms_pack *iio_dev_to_bms_pack(struct device *dev);
void bms_iio_push_sample(struct bms_pack *pack);
void bms_iio_push_fault(struct bms_pack *pack, enum bms_fault fault, unsigned int number);
void bms_iio_push_fets(struct bms_pack *pack, unsigned long changed);

/* The files named *-attrs.c */
extern const struct iio_chan_spec_ext_info bms_balance_ext_info[];
extern const struct attribute_group bms_balance_group;
extern const struct attribute_group bms_status_group;
extern const struct attribute_group bms_control_group;

#endif /* BMS_PACK_H */
