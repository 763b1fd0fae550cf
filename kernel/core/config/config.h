/* SPDX-License-Identifier: GPL-2.0-only */
/* What the pack's node and its battery's say. */
#ifndef BMS_CONFIG_CONFIG_H
#define BMS_CONFIG_CONFIG_H

#include "core/bms.h"
#include "core/policy/balance-choice.h"
#include "core/policy/flow.h"

#define BMS_POLL_MIN_MS		100
#define BMS_POLL_MAX_MS		1000

/* The monitored-battery node. A number that it lacks is BMS_UNKNOWN. */
struct bms_battery {
	struct fwnode_handle *node;
	int technology;
	s32 capacity_uah;
	s32 voltage_min_uv;
	s32 voltage_max_uv;
	s32 charge_voltage_uv;
	s32 overvoltage_uv;
	s32 operating_c[2];
	s32 alert_c[2];
	s32 ambient_c[2];
};

/* A threshold that follows from the battery's property @source, which is NULL if none does. */
struct bms_battery_limit {
	const char *source;
	s64 trip;
};

struct bms_config {
	const char *label;
	struct bms_battery battery;
	struct bms_battery_limit battery_limits[BMS_LIMIT_COUNT];
	struct bms_limit limits[BMS_LIMIT_COUNT];	/* the pack node's, with the battery's */
	u32 poll_ms;
	bool wakeup_source;
	u32 wakeup_interval_s;
	struct bms_flow_bands bands;
	struct bms_balance_policy balance;
	bool balance_auto;
};

/* Fills in the shunt, the thermistors' curve and the thresholds of @bms too. */
int bms_read_config(struct bms *bms, struct bms_config *config);

#endif /* BMS_CONFIG_CONFIG_H */
