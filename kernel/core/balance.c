// SPDX-License-Identifier: GPL-2.0-only
/* Balancing by the host: when it must not happen, its timers, and keeping the chip fed. */
#include <linux/string.h>

#include "pack.h"

#define BMS_BALANCE_DEFAULT_TIMER_MS	60000
#define BMS_BALANCE_COOL_DOWN_MC	3000

int bms_balance_init(struct bms_pack *pack)
{
	unsigned int i, count = bms_measured_cells(pack);
	struct bms_balance *balance = &pack->balance;
	struct device *dev = pack->bms.dev;

	balance->cells = devm_kcalloc(dev, count, sizeof(*balance->cells), GFP_KERNEL);
	balance->chosen = devm_kcalloc(dev, count, sizeof(bool), GFP_KERNEL);
	balance->bleeding = devm_kcalloc(dev, count, sizeof(bool), GFP_KERNEL);
	if (!balance->cells || !balance->chosen || !balance->bleeding)
		return -ENOMEM;

	for (i = 0; i < count; i++)
		balance->cells[i].timer_ms = BMS_BALANCE_DEFAULT_TIMER_MS;

	balance->tree_floor_uv = balance->policy.floor_uv;

	/* A host that died before us may have left cells bleeding. */
	balance->unconfirmed = true;

	return 0;
}

/* Bleeding must never take a cell towards the trip that cuts the power. */
void bms_balance_raise_floor(struct bms_pack *pack, s64 undervoltage_release_uv)
{
	WRITE_ONCE(pack->balance.policy.floor_uv,
		   clamp_t(s64, undervoltage_release_uv, pack->balance.tree_floor_uv,
			   BMS_BALANCE_MAX_UV));
}

bool bms_host_balances(struct bms_pack *pack)
{
	return pack->ops->set_balance && bms_measured_cells(pack) &&
	       READ_ONCE(pack->limits.chip.balance_control) == BMS_BALANCE_BY_HOST;
}

static enum bms_balance_state bms_balance_obstacle(struct bms_pack *pack, ktime_t now)
{
	struct bms_balance *balance = &pack->balance;
	s32 hottest_mc = pack->next.hottest_mc;

	if (pack->next.active.mask & ~BIT(BMS_FAULT_COMMUNICATION))
		return BMS_BALANCE_FAULT;

	if (!pack->next.online || !bms_subject_known(pack, BMS_CELL) ||
	    !bms_subject_known(pack, BMS_TEMP))
		return BMS_BALANCE_NO_DATA;

	balance->hot = hottest_mc != BMS_UNKNOWN && hottest_mc > balance->policy.max_temp_mc -
		       (balance->hot ? BMS_BALANCE_COOL_DOWN_MC : 0);
	if (balance->hot)
		return BMS_BALANCE_HOT;

	if (bms_find_bad_sense_wire(pack->values, bms_measured_cells(pack)))
		return BMS_BALANCE_SENSE_WIRE;

	return ktime_before(now, balance->pause_end) ? BMS_BALANCE_PAUSED : BMS_BALANCE_IDLE;
}

static void bms_balance_deselect(struct bms_pack *pack, bool by_hand_too)
{
	unsigned int i, count = bms_measured_cells(pack);
	struct bms_balance *balance = &pack->balance;

	bitmap_zero(balance->selected, BMS_MAX_CELLS);
	for (i = 0; i < count; i++) {
		balance->chosen[i] = false;
		if (by_hand_too)
			bms_set_deadline(pack, &balance->cells[i].manual_end, 0);
	}
}

static enum bms_balance_state bms_balance_select(struct bms_pack *pack, ktime_t now)
{
	unsigned int i, count = bms_measured_cells(pack);
	struct bms_balance *balance = &pack->balance;
	bool discharging = pack->flow.direction < 0;

	if (balance->automatic && !discharging)
		bms_balance_choose(&balance->policy, pack->values, count, balance->chosen);
	else
		memset(balance->chosen, 0, count * sizeof(*balance->chosen));

	for (i = 0; i < count; i++) {
		ktime_t *end = &balance->cells[i].manual_end;

		if (!ktime_before(now, *end) || pack->values[i] < balance->policy.floor_uv)
			bms_set_deadline(pack, end, 0);
		__assign_bit(i, balance->selected, *end || balance->chosen[i]);
	}

	if (!bitmap_empty(balance->selected, count))
		return BMS_BALANCE_ACTIVE;

	return balance->automatic && discharging ? BMS_BALANCE_DISCHARGING : BMS_BALANCE_IDLE;
}

static int bms_balance_apply(struct bms_pack *pack, ktime_t now)
{
	unsigned int i, count = bms_measured_cells(pack);
	struct bms_balance *balance = &pack->balance;
	DECLARE_BITMAP(cells, BMS_MAX_CELLS) = { };
	bool refresh = false;
	int ret;

	if (!bitmap_empty(balance->selected, count)) {
		refresh = !ktime_before(now, balance->refresh_due);
		if (refresh) {
			balance->refresh_due = ktime_add_ms(now, BMS_BALANCE_REFRESH_MS);
			balance->turn++;
		}

		for (i = 0; i < count; i++)
			balance->bleeding[i] = test_bit(i, balance->selected);
		bms_balance_take_turns(balance->bleeding, count,
				       pack->bms.chip.balance_max_adjacent, balance->turn);
		for (i = 0; i < count; i++)
			__assign_bit(i, cells, balance->bleeding[i]);
	}

	if (!refresh && !balance->unconfirmed && bitmap_equal(cells, balance->applied, count))
		return 0;

	bitmap_copy(balance->applied, cells, BMS_MAX_CELLS);
	ret = pack->ops->set_balance(&pack->bms, cells);
	balance->unconfirmed = ret;

	return ret;
}

int bms_balance_update(struct bms_pack *pack, ktime_t now)
{
	struct bms_balance *balance = &pack->balance;
	enum bms_balance_state state;

	if (!bms_host_balances(pack)) {
		bms_balance_deselect(pack, true);
		WRITE_ONCE(balance->state, BMS_BALANCE_IDLE);
		bitmap_zero(pack->next.balancing, BMS_MAX_CELLS);
		if (pack->next.online)
			bitmap_copy(pack->next.balancing, pack->sample.balancing, BMS_MAX_CELLS);
		return 0;
	}

	state = bms_balance_obstacle(pack, now);
	if (state == BMS_BALANCE_IDLE)
		state = bms_balance_select(pack, now);
	else
		bms_balance_deselect(pack, state != BMS_BALANCE_PAUSED);

	WRITE_ONCE(balance->state, state);
	bitmap_copy(pack->next.balancing, balance->selected, BMS_MAX_CELLS);

	return bms_balance_apply(pack, now);
}

/* Acts on a changed request at once, from the last sample. */
int bms_balance_reconsider(struct bms_pack *pack)
{
	int ret;

	if (bms_check_active(&pack->bms))
		return 0;

	ret = bms_balance_update(pack, ktime_get_boottime());
	bms_publish(pack);

	return ret;
}

int bms_balance_by_hand(struct bms_pack *pack, unsigned int index, bool enable)
{
	struct bms_balance_cell *cell = &pack->balance.cells[index];
	ktime_t now = ktime_get_boottime();
	int ret;

	if (!enable) {
		bms_set_deadline(pack, &cell->manual_end, 0);
		return bms_balance_reconsider(pack);
	}

	if (!bms_host_balances(pack))
		return -EOPNOTSUPP;
	if (bms_check_active(&pack->bms) || bms_balance_obstacle(pack, now) != BMS_BALANCE_IDLE)
		return -EBUSY;
	if (pack->values[index] < pack->balance.policy.floor_uv)
		return -ERANGE;

	bms_set_deadline(pack, &cell->manual_end, ktime_add_ms(now, cell->timer_ms));
	ret = bms_balance_reconsider(pack);
	if (ret)
		bms_balance_by_hand(pack, index, false);

	return ret;
}

/* For when samples end. Should the bus fail, the chip's own timer does it. */
void bms_balance_stop(struct bms_pack *pack)
{
	if (!bms_host_balances(pack))
		return;

	bms_balance_deselect(pack, true);
	bms_balance_apply(pack, ktime_get_boottime());
}
