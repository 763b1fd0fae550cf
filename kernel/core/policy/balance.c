// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "balance.h"

#define BMS_BALANCE_DEFAULT_TIMER_MS	60000
#define BMS_BALANCE_COOL_DOWN_MC	3000

/* Bleeding is what ends an overvoltage of one cell, and no answer has a state of its own. */
#define BMS_BALANCE_HARMLESS_FAULTS	(BIT(BMS_FAULT_OVERVOLTAGE) | BMS_FET_FAILURES | \
					 BIT(BMS_FAULT_COMMUNICATION))

/* @balance starts zeroed. */
void bms_balance_init(struct bms_balance *balance, const struct bms_balance_policy *tree,
		      bool automatic)
{
	unsigned int i;

	balance->tree = *tree;
	balance->plan.policy = *tree;
	balance->plan.automatic = automatic;
	for (i = 0; i < BMS_MAX_CELLS; i++)
		balance->plan.cells[i].timer_ms = BMS_BALANCE_DEFAULT_TIMER_MS;
}

/* Bleeding must never take a cell towards the trip that cuts the power. */
void bms_balance_raise_floor(struct bms_balance *balance, s64 undervoltage_release_uv)
{
	balance->plan.policy.floor_uv = clamp_t(s64, undervoltage_release_uv,
						balance->tree.floor_uv, BMS_BALANCE_MAX_UV);
}

int bms_balance_set_policy(struct bms_balance *balance, const struct bms_balance_policy *policy)
{
	/* The floor can have risen above a start voltage that is not being changed. */
	if ((policy->start_uv < policy->floor_uv &&
	     policy->start_uv != balance->plan.policy.start_uv) ||
	    policy->start_uv > BMS_BALANCE_MAX_UV ||
	    policy->stop_spread_uv < BMS_BALANCE_MIN_SPREAD_UV ||
	    policy->stop_spread_uv > policy->spread_uv ||
	    policy->spread_uv > BMS_BALANCE_MAX_SPREAD_UV ||
	    policy->max_temp_mc < 0 || policy->max_temp_mc > balance->tree.max_temp_mc)
		return -ERANGE;

	balance->plan.policy = *policy;

	return 0;
}

void bms_balance_set_automatic(struct bms_balance *balance, bool automatic)
{
	balance->plan.automatic = automatic;
}

int bms_balance_set_timer(struct bms_balance *balance, unsigned int index, s64 timer_ms,
			  ktime_t now)
{
	struct bms_balance_cell *cell = &balance->plan.cells[index];

	if (timer_ms < 1000 || timer_ms > BMS_BALANCE_MAX_TIMER_MS)
		return -ERANGE;

	/* Set after the switch, a timer can shorten the run but not extend it. */
	cell->timer_ms = timer_ms;
	cell->manual_end = min(cell->manual_end, ktime_add_ms(now, timer_ms));

	return 0;
}

int bms_balance_pause(struct bms_balance *balance, unsigned int seconds, ktime_t now)
{
	if (seconds > BMS_BALANCE_MAX_PAUSE_S)
		return -ERANGE;

	balance->plan.pause_end = ktime_add_ms(now, seconds * 1000);

	return 0;
}

static enum bms_balance_state bms_balance_obstacle(struct bms_balance *balance,
						   const struct bms_balance_input *input)
{
	const struct bms_readings *readings = input->readings;

	if (input->faults & ~BMS_BALANCE_HARMLESS_FAULTS)
		return BMS_BALANCE_FAULT;

	if (!readings->online || !bms_subject_known(readings, BMS_CELL) ||
	    !bms_subject_known(readings, BMS_TEMP))
		return BMS_BALANCE_NO_DATA;

	balance->hot = readings->hottest_mc > balance->plan.policy.max_temp_mc -
		       (balance->hot ? BMS_BALANCE_COOL_DOWN_MC : 0);
	if (balance->hot)
		return BMS_BALANCE_HOT;

	if (bms_find_bad_sense_wire(readings->values, bms_measured_cells(readings->chip)))
		return BMS_BALANCE_SENSE_WIRE;

	return input->now < balance->plan.pause_end ? BMS_BALANCE_PAUSED : BMS_BALANCE_IDLE;
}

int bms_balance_start_cell(struct bms_balance *balance, unsigned int index,
			   const struct bms_balance_input *input)
{
	struct bms_balance_cell *cell = &balance->plan.cells[index];

	if (bms_balance_obstacle(balance, input) != BMS_BALANCE_IDLE)
		return -EBUSY;
	if (input->readings->values[index] < balance->plan.policy.floor_uv)
		return -ERANGE;

	cell->manual_end = ktime_add_ms(input->now, cell->timer_ms);

	return 0;
}

void bms_balance_stop_cell(struct bms_balance *balance, unsigned int index)
{
	balance->plan.cells[index].manual_end = 0;
}

static void bms_balance_deselect(struct bms_balance *balance, enum bms_balance_state state)
{
	unsigned int i;

	balance->plan.state = state;
	bitmap_zero(balance->plan.selected, BMS_MAX_CELLS);
	memset(balance->chosen, 0, sizeof(balance->chosen));
	for (i = 0; state != BMS_BALANCE_PAUSED && i < BMS_MAX_CELLS; i++)
		bms_balance_stop_cell(balance, i);
}

void bms_balance_stop(struct bms_balance *balance)
{
	bms_balance_deselect(balance, BMS_BALANCE_IDLE);
}

static enum bms_balance_state bms_balance_select(struct bms_balance *balance,
						 const struct bms_balance_input *input)
{
	unsigned int i, count = bms_measured_cells(input->readings->chip);
	struct bms_balance_plan *plan = &balance->plan;
	const s32 *cell_uv = input->readings->values;
	bool discharging = input->flow->clear < 0;

	/* While the readings say nothing about the charge, the last choice stands. */
	if (!plan->automatic || discharging)
		memset(balance->chosen, 0, sizeof(balance->chosen));
	else if (bms_resistances_remove(&balance->resistances, input->readings,
					input->flow->bands.clear_ua, balance->evened_uv))
		bms_balance_choose(&plan->policy, cell_uv, balance->evened_uv, count,
				   balance->chosen);

	for (i = 0; i < count; i++) {
		if (cell_uv[i] < plan->policy.floor_uv)
			balance->chosen[i] = false;
		if (input->now >= plan->cells[i].manual_end || cell_uv[i] < plan->policy.floor_uv)
			bms_balance_stop_cell(balance, i);
		__assign_bit(i, plan->selected, plan->cells[i].manual_end || balance->chosen[i]);
	}

	if (!bitmap_empty(plan->selected, count))
		return BMS_BALANCE_ACTIVE;

	return plan->automatic && discharging ? BMS_BALANCE_DISCHARGING : BMS_BALANCE_IDLE;
}

void bms_balance_update(struct bms_balance *balance, const struct bms_balance_input *input)
{
	enum bms_balance_state obstacle = bms_balance_obstacle(balance, input);

	bms_resistances_update(&balance->resistances, input->readings,
			       input->flow->bands.clear_ua, input->now);
	if (!input->by_host)
		bms_balance_stop(balance);
	else if (obstacle == BMS_BALANCE_IDLE)
		balance->plan.state = bms_balance_select(balance, input);
	else
		bms_balance_deselect(balance, obstacle);
}

/* Sets the selected cells that may bleed now in @cells. Return: whether a new turn has begun. */
bool bms_balance_turn(struct bms_balance *balance, const struct bms_chip *chip, ktime_t now,
		      unsigned long *cells)
{
	unsigned int i, count = bms_measured_cells(chip);
	bool begins = now >= balance->turn_end;

	if (bitmap_empty(balance->plan.selected, count))
		return false;

	if (begins) {
		balance->turn_end = ktime_add_ms(now, BMS_BALANCE_REFRESH_MS);
		balance->turn++;
	}

	for (i = 0; i < count; i++)
		balance->bleeding[i] = test_bit(i, balance->plan.selected);
	bms_balance_take_turns(balance->bleeding, count, chip->balance_max_adjacent, balance->turn);
	for (i = 0; i < count; i++)
		__assign_bit(i, cells, balance->bleeding[i]);

	return begins;
}
