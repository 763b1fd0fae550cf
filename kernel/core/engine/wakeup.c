// SPDX-License-Identifier: GPL-2.0-only
#include <linux/interrupt.h>
#include <linux/pm_wakeirq.h>

#include "core/policy/wakeup.h"
#include "gauge.h"
#include "wakeup.h"

/* Long enough for the limits' delays to run, where the system sleeps whenever it may */
#define BMS_WAKEUP_STAY_MS	3000

static void bms_wakeup_exit(void *dev)
{
	device_init_wakeup(dev, false);
}

int devm_bms_wakeup_init(struct bms_pack *pack)
{
	struct device *dev = pack->bms.dev;

	alarm_init(&pack->wakeup.timer, ALARM_BOOTTIME, NULL);
	if (!pack->config.wakeup_source)
		return 0;

	/* The I2C core would arm the interrupt for every suspend, also one that pulses. */
	dev_pm_clear_wake_irq(dev);
	if (device_can_wakeup(dev))
		return 0;

	return device_init_wakeup(dev, true) ?: devm_add_action_or_reset(dev, bms_wakeup_exit, dev);
}

/* Whether the pack gets a look now and then during a suspend. That takes a real-time clock. */
static bool bms_can_wake(struct bms_pack *pack)
{
	return pack->config.wakeup_source && device_may_wakeup(pack->bms.dev) &&
	       alarmtimer_get_rtcdev();
}

static bool bms_irq_can_wake(struct bms_pack *pack, enum bms_power_state state)
{
	const struct bms_chip *chip = &pack->bms.chip;

	return chip->irq > 0 && (state != BMS_POWER_ACTIVE || !(chip->features & BMS_ALARM_PULSES));
}

static bool bms_needs_watching(struct bms_pack *pack)
{
	const struct bms_chip *chip = &pack->bms.chip;
	const struct bms_life *life = &pack->life;
	enum bms_power_state state = life->power_state ?: life->suspend_power_state;

	/* A chip without FETs to switch has nothing for the driver to release. */
	if (!chip->fets_switchable)
		return pack->faults.active.mask;

	/* The upper chips of a chain signal neither that they sleep nor that they have reset. */
	return !bms_irq_can_wake(pack, state) || pack->faults.active.mask ||
	       (chip->features & BMS_SLEEPS_APART) ||
	       (pack->limits.in_force.enforced & ~chip->host_limits) ||
	       bms_fets_off_for(&pack->fets, ~BMS_OFF_USER) || bms_fets_limit_charge(&pack->fets);
}

/* Before any device suspends, since the clock's driver takes the soonest alarm as it does. */
void bms_wakeup_set_timer(struct bms_pack *pack)
{
	bool gauged = bms_gauge_live(pack->gauge);
	struct bms_wakeup_input input = {
		.interval_s = pack->config.wakeup_interval_s,
		.needs_watching = bms_needs_watching(pack),
		.charge_now_uah = gauged ? pack->gauge->report.charge_now_uah : BMS_UNKNOWN,
		.charge_full_uah = gauged ? pack->gauge->report.charge_full_uah : BMS_UNKNOWN,
		.average_ua = pack->flow.shown_average_ua,
	};

	pack->wakeup.watching = input.needs_watching;
	pack->wakeup.timer_set = bms_can_wake(pack) && pack->life.power_state != BMS_POWER_SHIP;
	if (pack->wakeup.timer_set)
		alarm_start_relative(&pack->wakeup.timer, ktime_set(bms_wakeup_after_s(&input), 0));
}

void bms_wakeup_arm_irq(struct bms_pack *pack)
{
	/* Something has happened since the timer was set, and it is too late to set it again. */
	if (pack->wakeup.timer_set && !pack->wakeup.watching && bms_needs_watching(pack))
		pm_wakeup_hard_event(pack->bms.dev);

	pack->wakeup.irq_armed = pack->config.wakeup_source && device_may_wakeup(pack->bms.dev) &&
				 bms_irq_can_wake(pack, pack->life.left_in) &&
				 !pack->life.alarm_masked && !enable_irq_wake(pack->bms.chip.irq);
}

void bms_wakeup_end(struct bms_pack *pack)
{
	struct bms_wakeup *wakeup = &pack->wakeup;

	if (wakeup->irq_armed)
		disable_irq_wake(pack->bms.chip.irq);
	if (wakeup->timer_set && !alarm_cancel(&wakeup->timer))
		pm_wakeup_event(pack->bms.dev, BMS_WAKEUP_STAY_MS);

	wakeup->irq_armed = false;
	wakeup->timer_set = false;
}
