// SPDX-License-Identifier: GPL-2.0-only
/* Which FETs the chip may turn on: the user's wishes and the core's limits, combined. */
#include "pack.h"

#define BMS_END_THRESHOLD_MIN_PERCENT		10
#define BMS_END_THRESHOLD_HYSTERESIS_PERCENT	3

void bms_fets_init(struct bms_pack *pack)
{
	const struct bms_chip *chip = &pack->bms.chip;

	pack->fets.user_off = chip->fets_off & ~chip->fets_temporary;
	pack->fets.end_threshold_percent = 100;
	pack->fets.unconfirmed = true;
	bms_limits_adopt(pack, chip->fets_off & chip->fets_temporary);

	if (pack->fets.user_off & BMS_FET_CHARGE)
		dev_notice(pack->bms.dev, "the charge FET had been turned off, and stays off\n");
	if (pack->fets.user_off & BMS_FET_DISCHARGE)
		dev_notice(pack->bms.dev, "the discharge FET had been turned off, and stays off\n");
}

static void bms_update_charge_end(struct bms_pack *pack)
{
	struct bms_fets *fets = &pack->fets;
	int end_percent = fets->end_threshold_percent;

	if (fets->charge_ended)
		end_percent -= BMS_END_THRESHOLD_HYSTERESIS_PERCENT;

	if (fets->end_threshold_percent == 100)
		fets->charge_ended = false;
	else if (pack->next.gauged)
		fets->charge_ended = pack->next.gauge.capacity_percent >= end_percent;
}

int bms_fets_apply(struct bms_pack *pack)
{
	s32 current_ua = pack->next.current_ua;
	unsigned int held = bms_limits_held_fets(pack);
	struct bms_fets *fets = &pack->fets;
	unsigned int off = fets->user_off;
	unsigned int allowed, temporary;
	int ret;

	if (!pack->ops->set_fets)
		return 0;

	bms_update_charge_end(pack);

	/* A discharge through the body diode of an open charge FET would overheat it. */
	if (current_ua == BMS_UNKNOWN || current_ua >= 0) {
		if (fets->charge_inhibited)
			off |= BMS_FET_CHARGE;
		if (fets->charge_ended)
			held |= BMS_FET_CHARGE;
	}

	temporary = held & ~off;
	off |= held;
	if (off & BMS_FET_CHARGE)
		off |= BMS_FET_PRECHARGE;
	if (held & BMS_FET_DISCHARGE)
		off |= BMS_FET_PREDISCHARGE;
	allowed = pack->bms.chip.fets_switchable & ~off;

	if (!fets->unconfirmed && allowed == fets->allowed && temporary == fets->temporary)
		return 0;

	fets->allowed = allowed;
	fets->temporary = temporary;
	ret = pack->ops->set_fets(&pack->bms, allowed, temporary);
	fets->unconfirmed = ret;

	return ret;
}

/* A request that failed is withdrawn: it must not cut the power later, when the bus is back. */
static int bms_fets_request(struct bms_pack *pack, unsigned int user_off, bool charge_inhibited)
{
	bool was_inhibited = pack->fets.charge_inhibited;
	unsigned int was_off = pack->fets.user_off;
	int ret;

	ret = bms_check_active(&pack->bms);
	if (ret)
		return ret;

	WRITE_ONCE(pack->fets.user_off, user_off);
	pack->fets.charge_inhibited = charge_inhibited;
	ret = bms_fets_apply(pack);
	if (ret) {
		WRITE_ONCE(pack->fets.user_off, was_off);
		pack->fets.charge_inhibited = was_inhibited;
		bms_fets_apply(pack);
		return ret;
	}

	bms_refresh(&pack->bms);

	return 0;
}

int bms_fets_enable(struct bms_pack *pack, unsigned int fet, bool enable)
{
	const struct bms_fets *fets = &pack->fets;

	return bms_fets_request(pack, enable ? fets->user_off & ~fet : fets->user_off | fet,
				fets->charge_inhibited && fet != BMS_FET_CHARGE);
}

int bms_fets_inhibit_charge(struct bms_pack *pack, bool inhibit)
{
	unsigned int user_off = pack->fets.user_off;

	return bms_fets_request(pack, inhibit ? user_off : user_off & ~BMS_FET_CHARGE, inhibit);
}

int bms_fets_set_end_threshold(struct bms_pack *pack, int percent)
{
	if (percent < BMS_END_THRESHOLD_MIN_PERCENT || percent > 100)
		return -ERANGE;

	WRITE_ONCE(pack->fets.end_threshold_percent, percent);
	pack->fets.charge_ended = false;
	bms_refresh(&pack->bms);

	return 0;
}

/* Without the gauge, nothing would ever let the pack charge again. */
void bms_fets_leave(struct bms_pack *pack)
{
	bool was_ended = pack->fets.charge_ended;

	WRITE_ONCE(pack->fets.end_threshold_percent, 100);
	if (was_ended)
		bms_fets_apply(pack);
}
