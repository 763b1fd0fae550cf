// SPDX-License-Identifier: GPL-2.0-only
#include <linux/export.h>
#include <linux/interrupt.h>
#include <linux/jiffies.h>
#include <linux/mutex.h>

#include "act.h"
#include "gauge.h"
#include "life.h"
#include "publish.h"
#include "sample.h"

/* More interrupts than this between two polls are a storm, and masked until the next poll. */
#define BMS_ALARM_MAX_BURST	24

/* An interrupt so soon after the chip was left was raised before that. */
#define BMS_ALARM_LAG_MS	10

/**
 * bms_check_active() - whether the chip is being sampled, and so may be spoken to
 * @bms: the pack
 *
 * Return: 0 if so, -EHOSTDOWN in a low-power state, and otherwise -ENODEV.
 */
int bms_check_active(struct bms *bms)
{
	struct bms_pack *pack = to_bms_pack(bms);

	if (bms_running(pack))
		return 0;

	return pack->life.stage == BMS_LIFE_LOW_POWER ? -EHOSTDOWN : -ENODEV;
}
EXPORT_SYMBOL_NS_GPL(bms_check_active, "BMS");

/* Not a freezable queue: a chip's watchdog runs until the suspend callback stops it. */
static void bms_queue_poll(struct bms_pack *pack)
{
	unsigned long interval = msecs_to_jiffies(pack->life.poll_ms);
	unsigned long now = jiffies;

	pack->life.poll_due += interval;
	if (!time_in_range(pack->life.poll_due, now + 1, now + interval))
		pack->life.poll_due = now + interval;

	mod_delayed_work(system_power_efficient_wq, &pack->life.poll_work,
			 pack->life.poll_due - now);
}

static void bms_unmask_alarm(struct bms_pack *pack)
{
	pack->life.alarm_burst = 0;
	if (pack->life.alarm_masked) {
		pack->life.alarm_masked = false;
		enable_irq(pack->bms.chip.irq);
	}
}

static int bms_start_chip(struct bms_pack *pack)
{
	atomic_long_set(&pack->counters.last_alarm_jiffies, jiffies);
	bms_fets_set_unattended(&pack->fets, false);
	pack->life.poll_due = jiffies;
	bms_queue_poll(pack);

	return pack->ops->start ? pack->ops->start(&pack->bms) : 0;
}

static int bms_stop_chip(struct bms_pack *pack)
{
	bms_gauge_note_gap(&pack->bms);
	bms_end_balancing(pack);

	return pack->ops->stop ? pack->ops->stop(&pack->bms) : 0;
}

/*
 * Leaves the chip unattended in @state, or running as before if that fails. With @will_look, the
 * host comes back now and then.
 */
int bms_leave_chip(struct bms_pack *pack, enum bms_power_state state, bool will_look)
{
	bool half_asleep = state == BMS_POWER_SLEEP && (pack->bms.chip.features & BMS_SLEEPS_APART);
	bool could_overshoot = !will_look && bms_fets_limit_charge(&pack->fets);
	int ret;

	/* The chip may have tripped or reset since the last poll. */
	bms_take_sample(pack);
	ret = bms_leave_fets(pack, half_asleep || could_overshoot);
	if (!ret && (pack->sent.fets.spared & bms_fets_off_for(&pack->fets, ~0UL) &
		     BMS_FET_CHARGE)) {
		bms_warn(&pack->bms, "cannot leave the chip: a load needs the charge FET, which must be off while nobody watches\n");
		ret = -EBUSY;
	}

	ret = ret ?: bms_stop_chip(pack);
	if (!ret && state != BMS_POWER_ACTIVE)
		ret = pack->ops->set_power_state(&pack->bms, state);
	if (ret) {
		bms_start_chip(pack);
		return ret;
	}

	pack->life.left_in = state;
	pack->life.left_at = ktime_get_boottime();

	return 0;
}

/* Polling goes on after an error, and finishes the job once the bus allows. */
static int bms_return_to_chip(struct bms_pack *pack)
{
	int wake_error = 0, start_error;

	pack->life.stage = BMS_LIFE_RUNNING;
	pack->life.power_state = BMS_POWER_ACTIVE;
	if (pack->life.left_in != BMS_POWER_ACTIVE)
		wake_error = pack->ops->set_power_state(&pack->bms, BMS_POWER_ACTIVE);
	start_error = bms_start_chip(pack);
	bms_take_sample(pack);

	return wake_error ?: start_error;
}

int bms_set_power_state(struct bms_pack *pack, enum bms_power_state state)
{
	struct bms_life *life = &pack->life;
	int ret = 0;

	if (bms_check_active(&pack->bms) == -ENODEV)
		return -ENODEV;

	if (life->stage == BMS_LIFE_LOW_POWER && life->power_state != state)
		ret = bms_return_to_chip(pack);
	if (ret || state == life->power_state)
		return ret;

	ret = bms_leave_chip(pack, state, false);
	if (ret)
		return ret;

	life->stage = BMS_LIFE_LOW_POWER;
	life->power_state = state;
	bms_invalidate(&pack->bms);
	bms_unmask_alarm(pack);

	return 0;
}

void bms_set_suspend_power_state(struct bms_pack *pack, enum bms_power_state state)
{
	pack->life.suspend_power_state = state;
}

void bms_life_suspend(struct bms_pack *pack)
{
	pack->life.stage = BMS_LIFE_SUSPENDED;
}

void bms_life_resume(struct bms_pack *pack)
{
	bms_limits_restart_delays(&pack->limits);
	bms_unmask_alarm(pack);
	if (pack->life.power_state == BMS_POWER_ACTIVE) {
		bms_return_to_chip(pack);
	} else {
		pack->life.stage = BMS_LIFE_LOW_POWER;
		bms_queue_poll(pack);
	}
}

static void bms_follow_awake(struct bms_pack *pack)
{
	bms_return_to_chip(pack);
	bms_publish(pack);
}

/* ALARM may not be wired, or be held by a flag. */
static void bms_poll_sleeper(struct bms_pack *pack)
{
	if (pack->life.power_state != BMS_POWER_SLEEP || !pack->ops->has_woken)
		return;

	if (pack->ops->has_woken(&pack->bms))
		bms_follow_awake(pack);
	else
		bms_queue_poll(pack);
}

static void bms_poll(struct work_struct *work)
{
	struct bms_pack *pack = container_of(work, struct bms_pack, life.poll_work.work);

	guard(mutex)(&pack->bms.lock);

	if (pack->life.stage == BMS_LIFE_LOW_POWER) {
		bms_poll_sleeper(pack);
		return;
	}
	if (!bms_running(pack))
		return;

	bms_take_sample(pack);
	if (!pack->sampler.failures)
		bms_announce_poll(pack);

	bms_unmask_alarm(pack);
	bms_queue_poll(pack);
}

/* The poll that is due stays due, or a stream of requests could put it off for ever. */
int bms_set_poll_interval(struct bms_pack *pack, u32 poll_ms)
{
	if (poll_ms > pack->config.poll_ms && pack->limits.in_force.enforced)
		return -EPERM;

	pack->life.poll_ms = poll_ms;
	if (bms_running(pack) &&
	    time_after(pack->life.poll_due, jiffies + msecs_to_jiffies(poll_ms)))
		bms_queue_poll(pack);

	return 0;
}

/**
 * bms_wait_for_alarm() - sleep within a sample, but not while a trip waits to be reported
 * @bms: the pack
 * @timeout_ms: how long at most; 0 only asks
 *
 * Return: true if the interrupt has fired. Each is told once, and still gets its own sample.
 */
bool bms_wait_for_alarm(struct bms *bms, unsigned int timeout_ms)
{
	struct bms_life *life = &to_bms_pack(bms)->life;

	if (timeout_ms)
		wait_event_timeout(life->alarm_queue, READ_ONCE(life->alarm_waiting),
				   msecs_to_jiffies(timeout_ms) + 1);
	if (!READ_ONCE(life->alarm_waiting))
		return false;

	WRITE_ONCE(life->alarm_waiting, false);

	return true;
}
EXPORT_SYMBOL_NS_GPL(bms_wait_for_alarm, "BMS");

static irqreturn_t bms_alarm(int irq, void *data)
{
	ktime_t raised = ktime_get_boottime();
	struct bms_pack *pack = data;
	struct bms_life *life = &pack->life;
	bool since_left;

	WRITE_ONCE(life->alarm_waiting, true);
	wake_up(&life->alarm_queue);

	guard(mutex)(&pack->bms.lock);

	WRITE_ONCE(life->alarm_waiting, false);
	atomic_long_inc(&pack->counters.alarms);
	atomic_long_set(&pack->counters.last_alarm_jiffies, jiffies);
	if (++life->alarm_burst > BMS_ALARM_MAX_BURST && !life->alarm_masked) {
		life->alarm_masked = true;
		disable_irq_nosync(irq);
	}

	since_left = ktime_ms_delta(raised, life->left_at) >= BMS_ALARM_LAG_MS;
	if (life->stage == BMS_LIFE_LOW_POWER && (since_left || life->alarm_masked))
		bms_follow_awake(pack);
	else if (life->stage == BMS_LIFE_SUSPENDED && since_left && pack->wakeup.irq_armed)
		pm_wakeup_hard_event(pack->bms.dev);
	else if (bms_running(pack) &&
		 (!pack->ops->alarm_is_news || pack->ops->alarm_is_news(&pack->bms)))
		bms_take_sample(pack);

	return IRQ_HANDLED;
}

void bms_life_end(struct bms_pack *pack)
{
	int ret;

	scoped_guard(mutex, &pack->bms.lock) {
		if (bms_running(pack)) {
			bms_take_sample(pack);
			ret = bms_leave_fets(pack, bms_fets_limit_charge(&pack->fets));
			if (bms_stop_chip(pack) || ret)
				dev_err(pack->bms.dev, "cannot prepare the chip to be left alone\n");
		}
		pack->life.stage = BMS_LIFE_ENDED;
	}

	cancel_delayed_work_sync(&pack->life.poll_work);
}

static void bms_halt(void *pack)
{
	bms_life_end(pack);
}

int devm_bms_life_start(struct bms_pack *pack)
{
	struct device *dev = pack->bms.dev;
	int ret;

	INIT_DELAYED_WORK(&pack->life.poll_work, bms_poll);
	pack->life.poll_ms = pack->config.poll_ms;

	scoped_guard(mutex, &pack->bms.lock) {
		pack->life.stage = BMS_LIFE_RUNNING;
		bms_take_first_sample(pack);
		bms_start_chip(pack);
	}

	ret = devm_add_action_or_reset(dev, bms_halt, pack);
	if (ret || pack->bms.chip.irq <= 0)
		return ret;

	ret = devm_request_threaded_irq(dev, pack->bms.chip.irq, NULL, bms_alarm, IRQF_ONESHOT,
					dev_name(dev), pack);

	return ret ? dev_err_probe(dev, ret, "cannot request the alarm interrupt\n") : 0;
}
