// SPDX-License-Identifier: GPL-2.0-only
#include <linux/string.h>

#include "act.h"
#include "gauge.h"

int bms_act_on_fets(struct bms_pack *pack)
{
	bool gauged = bms_gauge_live(pack->gauge);
	struct bms_sent *sent = &pack->sent;
	struct bms_fet_orders orders;
	int ret;

	if (!pack->ops->set_fets)
		return 0;

	bms_fets_update(&pack->fets, pack->limits.tripped,
			gauged ? pack->gauge->report.capacity_percent : BMS_UNKNOWN);
	orders = bms_fets_decide(&pack->fets, pack->bms.chip.fets_switchable,
				 gauged || !pack->gauge ? pack->flow.shown_ua : BMS_UNKNOWN);
	if (sent->fets_taken && !memcmp(&orders, &sent->fets, sizeof(orders)))
		return 0;

	sent->fets = orders;
	ret = pack->ops->set_fets(&pack->bms, orders.allowed, orders.temporary);
	sent->fets_taken = !ret;

	return ret;
}

bool bms_can_balance(struct bms *bms)
{
	return to_bms_pack(bms)->ops->set_balance && bms_measured_cells(&bms->chip);
}

bool bms_host_balances(struct bms_pack *pack)
{
	return bms_can_balance(&pack->bms) &&
	       pack->limits.in_force.chip.balance_control == BMS_BALANCE_BY_HOST;
}

struct bms_balance_input bms_balance_input(struct bms_pack *pack)
{
	return (struct bms_balance_input) {
		.readings = &pack->readings,
		.faults = pack->faults.active.mask,
		.direction = pack->flow.direction,
		.now = ktime_get_boottime(),
	};
}

/* The first call always writes: a host that died before us may have left cells bleeding. */
static int bms_send_balance(struct bms_pack *pack)
{
	DECLARE_BITMAP(cells, BMS_MAX_CELLS) = { };
	struct bms_sent *sent = &pack->sent;
	int ret;

	if (!bms_host_balances(pack))
		return 0;

	if (!bms_balance_turn(&pack->balance, &pack->bms.chip, ktime_get_boottime(), cells) &&
	    sent->bleeding_taken && bitmap_equal(cells, sent->bleeding, BMS_MAX_CELLS))
		return 0;

	bitmap_copy(sent->bleeding, cells, BMS_MAX_CELLS);
	ret = pack->ops->set_balance(&pack->bms, cells);
	sent->bleeding_taken = !ret;

	return ret;
}

int bms_act_on_balance(struct bms_pack *pack)
{
	struct bms_balance_input input = bms_balance_input(pack);

	if (bms_host_balances(pack))
		bms_balance_update(&pack->balance, &input);
	else
		bms_balance_stop(&pack->balance);

	return bms_send_balance(pack);
}

/* For when samples end. Should the bus fail, the chip's own timer does it. */
void bms_end_balancing(struct bms_pack *pack)
{
	bms_balance_stop(&pack->balance);
	bms_send_balance(pack);
}
