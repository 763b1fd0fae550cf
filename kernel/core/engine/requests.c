// SPDX-License-Identifier: GPL-2.0-only
#include "act.h"
#include "life.h"
#include "power-off.h"
#include "publish.h"
#include "requests.h"
#include "sample.h"

static struct bms_pack *bms_request_begin(struct bms *bms)
{
	mutex_lock(&bms->lock);

	return to_bms_pack(bms);
}

static void bms_request_end(struct bms_pack *pack)
{
	bms_publish(pack);
	mutex_unlock(&pack->bms.lock);
}

DEFINE_CLASS(bms_request, struct bms_pack *, bms_request_end(_T), bms_request_begin(bms),
	     struct bms *bms)

static int bms_try_wishes(struct bms_pack *pack, const struct bms_fets *wished)
{
	int ret;

	/* Only a fresh sample lets a FET on. */
	if (!bms_sample_is_fresh(pack))
		bms_refresh(&pack->bms);

	ret = bms_check_active(&pack->bms) ?: bms_act_on_wishes(pack, wished);
	if (!ret)
		bms_take_sample(pack);

	return ret;
}

int bms_request_fet(struct bms *bms, unsigned int fet, bool enable)
{
	CLASS(bms_request, pack)(bms);
	struct bms_fets wished = pack->fets;

	bms_fets_enable(&wished, fet, enable);

	return bms_try_wishes(pack, &wished);
}

int bms_request_inhibit_charge(struct bms *bms, bool inhibit)
{
	CLASS(bms_request, pack)(bms);
	struct bms_fets wished = pack->fets;

	bms_fets_inhibit_charge(&wished, inhibit);

	return bms_try_wishes(pack, &wished);
}

int bms_request_start_threshold(struct bms *bms, int percent)
{
	CLASS(bms_request, pack)(bms);
	int ret = bms_fets_set_start_threshold(&pack->fets, percent);

	if (!ret)
		bms_refresh(bms);

	return ret;
}

int bms_request_end_threshold(struct bms *bms, int percent)
{
	CLASS(bms_request, pack)(bms);
	int ret = bms_fets_set_end_threshold(&pack->fets, percent);

	if (!ret)
		bms_refresh(bms);

	return ret;
}

/* The flag of a fault that is active, or may be, stays: that one can still cut the power. */
static int bms_forget_faults(struct bms_pack *pack, unsigned long faults)
{
	if (!pack->ops->forget_faults)
		return 0;

	return bms_check_active(&pack->bms) ?: !pack->readings.online ? -EIO :
	       pack->ops->forget_faults(&pack->bms, faults & ~pack->faults.active.mask);
}

int bms_request_acknowledge_faults(struct bms *bms, unsigned long faults)
{
	CLASS(bms_request, pack)(bms);
	int ret = bms_forget_faults(pack, faults);

	if (!ret)
		bms_faults_acknowledge(&pack->faults, faults);

	return ret;
}

int bms_request_output_cut(struct bms *bms, bool enable)
{
	CLASS(bms_request, pack)(bms);

	return bms_set_output_cut(pack, enable);
}

int bms_request_clear_faults(struct bms *bms)
{
	CLASS(bms_request, pack)(bms);
	int ret = bms_check_active(bms);

	if (!ret && pack->ops->clear_faults)
		ret = pack->ops->clear_faults(bms);
	if (ret)
		return ret;

	bms_limits_retry_currents(&pack->limits);
	bms_take_sample(pack);
	ret = bms_forget_faults(pack, ~0UL);
	if (!ret)
		bms_faults_clear_latched(&pack->faults);

	return ret;
}

void bms_request_sample(struct bms *bms)
{
	guard(mutex)(&bms->lock);
	bms_refresh(bms);
}

int bms_request_poll_interval(struct bms *bms, u32 poll_ms)
{
	CLASS(bms_request, pack)(bms);

	return bms_set_poll_interval(pack, poll_ms);
}

void bms_request_calibration(struct bms *bms, unsigned int index, s32 gain_ppm, s32 bias)
{
	CLASS(bms_request, pack)(bms);

	bms_calibrate(pack, index, gain_ppm, bias);
}

int bms_request_power_state(struct bms *bms, enum bms_power_state state)
{
	CLASS(bms_request, pack)(bms);

	return bms_set_power_state(pack, state);
}

void bms_request_suspend_power_state(struct bms *bms, enum bms_power_state state)
{
	CLASS(bms_request, pack)(bms);

	bms_set_suspend_power_state(pack, state);
}

/* Acts on a changed request at once, from the last sample. */
static int bms_reconsider_balance(struct bms_pack *pack)
{
	return bms_running(pack) ? bms_act_on_balance(pack) : 0;
}

int bms_request_balance_cell(struct bms *bms, unsigned int index, bool enable)
{
	CLASS(bms_request, pack)(bms);
	struct bms_balance_input input = bms_balance_input(pack);
	int ret = 0, stop_error;

	if (enable) {
		if (!bms_host_balances(pack))
			return -EOPNOTSUPP;

		ret = bms_running(pack) ? bms_balance_start_cell(&pack->balance, index, &input) :
					  -EBUSY;
		if (ret)
			return ret;

		ret = bms_act_on_balance(pack);
		if (!ret)
			return 0;
	}

	bms_balance_stop_cell(&pack->balance, index);
	stop_error = bms_reconsider_balance(pack);

	return ret ?: stop_error;
}

int bms_request_balance_timer(struct bms *bms, unsigned int index, s64 timer_ms)
{
	CLASS(bms_request, pack)(bms);

	return bms_balance_set_timer(&pack->balance, index, timer_ms, ktime_get_boottime());
}

int bms_request_balance_auto(struct bms *bms, bool automatic)
{
	CLASS(bms_request, pack)(bms);

	if (automatic && !bms_host_balances(pack))
		return -EOPNOTSUPP;

	bms_balance_set_automatic(&pack->balance, automatic);

	return bms_reconsider_balance(pack);
}

int bms_request_balance_pause(struct bms *bms, unsigned int seconds)
{
	CLASS(bms_request, pack)(bms);

	return bms_balance_pause(&pack->balance, seconds, ktime_get_boottime()) ?:
	       bms_reconsider_balance(pack);
}

int bms_request_balance_policy(struct bms *bms, size_t offset, s32 value)
{
	CLASS(bms_request, pack)(bms);
	struct bms_balance_policy policy = pack->balance.plan.policy;

	*(s32 *)((void *)&policy + offset) = value;

	return bms_balance_set_policy(&pack->balance, &policy) ?: bms_reconsider_balance(pack);
}
