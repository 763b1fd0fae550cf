/* SPDX-License-Identifier: GPL-2.0-only */
/* Balancing by the host: when it must not happen, its timers, and whose turn it is. */
#ifndef BMS_POLICY_BALANCE_H
#define BMS_POLICY_BALANCE_H

#include <linux/ktime.h>

#include "balance-choice.h"
#include "fault-info.h"
#include "flow.h"
#include "resistance.h"

#define BMS_BALANCE_MIN_UV		2500000
#define BMS_BALANCE_MAX_UV		4500000
#define BMS_BALANCE_MIN_SPREAD_UV	1000
#define BMS_BALANCE_MAX_SPREAD_UV	500000
#define BMS_BALANCE_MAX_TIMER_MS	(8 * 3600 * 1000)
#define BMS_BALANCE_MAX_PAUSE_S		600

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

struct bms_balance_cell {
	u32 timer_ms;
	ktime_t manual_end;		/* 0 unless it was started by hand */
};

/* What users ask for and see. */
struct bms_balance_plan {
	struct bms_balance_policy policy;
	bool automatic;
	enum bms_balance_state state;
	ktime_t pause_end;
	DECLARE_BITMAP(selected, BMS_MAX_CELLS);
	struct bms_balance_cell cells[BMS_MAX_CELLS];
};

struct bms_balance {
	struct bms_balance_plan plan;
	struct bms_balance_policy tree;
	bool hot;
	ktime_t turn_end;
	unsigned int turn;
	struct bms_resistances resistances;
	s32 evened_uv[BMS_MAX_CELLS];	/* as if the resistances were equal */
	bool chosen[BMS_MAX_CELLS];	/* by the policy */
	bool bleeding[BMS_MAX_CELLS];	/* in this turn */
};

struct bms_balance_input {
	const struct bms_readings *readings;
	unsigned long faults;
	const struct bms_flow *flow;
	ktime_t now;
	bool by_host;			/* a charger chip allows that only while it has power */
};

void bms_balance_init(struct bms_balance *balance, const struct bms_balance_policy *tree,
		      bool automatic);
void bms_balance_raise_floor(struct bms_balance *balance, s64 undervoltage_release_uv);
int bms_balance_set_policy(struct bms_balance *balance, const struct bms_balance_policy *policy);
void bms_balance_set_automatic(struct bms_balance *balance, bool automatic);
int bms_balance_set_timer(struct bms_balance *balance, unsigned int index, s64 timer_ms,
			  ktime_t now);
int bms_balance_pause(struct bms_balance *balance, unsigned int seconds, ktime_t now);
int bms_balance_start_cell(struct bms_balance *balance, unsigned int index,
			   const struct bms_balance_input *input);
void bms_balance_stop_cell(struct bms_balance *balance, unsigned int index);
void bms_balance_stop(struct bms_balance *balance);

void bms_balance_update(struct bms_balance *balance, const struct bms_balance_input *input);
bool bms_balance_turn(struct bms_balance *balance, const struct bms_chip *chip, ktime_t now,
		      unsigned long *cells);

#endif /* BMS_POLICY_BALANCE_H */
