// SPDX-License-Identifier: GPL-2.0-only
#include "act.h"
#include "gauge.h"

static bool bms_same_orders(const struct bms_fet_orders *one, const struct bms_fet_orders *other)
{
	return one->allowed == other->allowed && one->user_off == other->user_off &&
	       one->inhibited == other->inhibited && one->spared == other->spared &&
	       one->strained == other->strained;
}

static int bms_send_fets(struct bms_pack *pack, enum bms_attention attention)
{
	struct bms_sent *sent = &pack->sent;
	struct bms_fet_input input = {
		.switchable = pack->bms.chip.fets_switchable,
		.allowed = sent->fets.allowed,
		.faults = pack->faults.active.mask,
		.flow = &pack->flow,
		.attention = bms_sample_is_fresh(pack) ? attention : BMS_BLIND,
	};
	struct bms_fet_orders orders = bms_fets_decide(&pack->fets, &input);
	int ret;

	if (!pack->ops->set_fets || (sent->fets_taken && bms_same_orders(&orders, &sent->fets)))
		return 0;

	sent->fets = orders;
	ret = pack->ops->set_fets(&pack->bms, &sent->fets);
	sent->fets_taken = !ret;

	return ret;
}

int bms_act_on_fets(struct bms_pack *pack)
{
	bms_fets_follow_limits(&pack->fets, pack->limits.tripped);
	if (bms_gauge_live(pack->gauge))
		bms_fets_follow_charge(&pack->fets, pack->gauge->report.capacity_percent,
				       bms_flow_status(&pack->flow) > 0);

	return bms_send_fets(pack, BMS_WATCHED);
}

/* A request that failed is withdrawn: it must not cut the power later, when the bus is back. */
int bms_act_on_wishes(struct bms_pack *pack, const struct bms_fets *wished)
{
	struct bms_fet_orders orders = pack->sent.fets;
	struct bms_fets before = pack->fets;
	int ret;

	pack->fets = *wished;
	ret = bms_act_on_fets(pack);
	if (ret) {
		pack->fets = before;
		pack->sent.fets = orders;
		bms_act_on_fets(pack);
	}

	return ret;
}

/* For when samples end. */
int bms_leave_fets(struct bms_pack *pack, bool must_not_charge)
{
	bms_fets_set_unattended(&pack->fets, must_not_charge);

	return bms_send_fets(pack, BMS_LEAVING);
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
		.flow = &pack->flow,
		.now = ktime_get_boottime(),
		.by_host = bms_host_balances(pack),
	};
}

/* The chip reads a bleeding cell low by the drop in its wires, and would trip that much later. */
static bool bms_bleeding_hides_trip(const struct bms_pack *pack)
{
	s64 trip_uv = pack->limits.in_force.effective[BMS_FAULT_OVERVOLTAGE].trip;
	unsigned int index;

	return pack->wire_drop.drop_uv && trip_uv != BMS_UNKNOWN &&
	       !(pack->faults.active.mask & BIT(BMS_FAULT_OVERVOLTAGE)) &&
	       bms_worst_excess(&pack->readings, BMS_FAULT_OVERVOLTAGE, trip_uv, &index) > 0;
}

/* The first call always writes: a host that died before us may have left cells bleeding. */
static int bms_send_balance(struct bms_pack *pack)
{
	DECLARE_BITMAP(cells, BMS_MAX_CELLS) = { };
	struct bms_sent *sent = &pack->sent;
	ktime_t now = ktime_get_boottime();
	bool turn_begins;
	int ret;

	if (!bms_host_balances(pack))
		return 0;

	turn_begins = bms_balance_turn(&pack->balance, &pack->bms.chip, now, cells);
	if (bms_wire_drop_needs_pause(&pack->wire_drop, turn_begins) ||
	    bms_bleeding_hides_trip(pack))
		bitmap_zero(cells, BMS_MAX_CELLS);

	if (!turn_begins && sent->bleeding_taken &&
	    bitmap_equal(cells, sent->bleeding, BMS_MAX_CELLS))
		return 0;

	bitmap_copy(sent->bleeding, cells, BMS_MAX_CELLS);
	ret = pack->ops->set_balance(&pack->bms, cells);
	sent->bleeding_taken = !ret;
	bms_wire_drop_switch(&pack->wire_drop, cells, now);

	return ret;
}

int bms_act_on_balance(struct bms_pack *pack)
{
	struct bms_balance_input input = bms_balance_input(pack);

	bms_balance_update(&pack->balance, &input);

	return bms_send_balance(pack);
}

/* For when samples end. Should the bus fail, the chip's own timer does it. */
void bms_end_balancing(struct bms_pack *pack)
{
	bms_balance_stop(&pack->balance);
	bms_send_balance(pack);
}
