// SPDX-License-Identifier: GPL-2.0-only
/* When samples are taken: polling, the alarm interrupt, low-power states, suspend and unbind. */
#include <linux/cleanup.h>
#include <linux/export.h>
#include <linux/interrupt.h>
#include <linux/jiffies.h>

#include "pack.h"

/* More interrupts than this between two polls are a storm, and masked until the next poll. */
#define BMS_ALARM_MAX_BURST	24

/* An interrupt so soon after a low-power state began was raised before it. */
#define BMS_ALARM_LAG_MS	10

/* Return: 0 if the chip is being sampled, and so may be spoken to. */
int bms_check_active(struct bms *bms)
{
	struct bms_pack *pack = to_bms_pack(bms);

	lockdep_assert_held(&bms->lock);

	if (!pack->running)
		return -ENODEV;

	return pack->power_state == BMS_POWER_ACTIVE ? 0 : -EHOSTDOWN;
}
EXPORT_SYMBOL_GPL(bms_check_active);

/* Not a freezable queue: a chip's watchdog runs until the suspend callback stops it. */
static void bms_queue_poll(struct bms_pack *pack)
{
	unsigned long interval = msecs_to_jiffies(pack->poll_ms);
	unsigned long now = jiffies;

	pack->poll_due += interval;
	if (!time_in_range(pack->poll_due, now + 1, now + interval))
		pack->poll_due = now + interval;

	mod_delayed_work(system_power_efficient_wq, &pack->poll_work, pack->poll_due - now);
}

static void bms_unmask_alarm(struct bms_pack *pack)
{
	pack->alarm.burst = 0;
	if (pack->alarm.masked) {
		pack->alarm.masked = false;
		enable_irq(pack->bms.chip.irq);
	}
}

static void bms_poll(struct work_struct *work)
{
	struct bms_pack *pack = container_of(work, struct bms_pack, poll_work.work);

	guard(mutex)(&pack->bms.lock);

	if (bms_check_active(&pack->bms))
		return;

	bms_take_sample(pack);
	if (!pack->failed_samples)
		bms_iio_push_sample(pack);

	bms_unmask_alarm(pack);
	bms_queue_poll(pack);
}

int bms_set_poll_interval(struct bms_pack *pack, u32 poll_ms)
{
	if (poll_ms > pack->tree_poll_ms && pack->limits.enforced)
		return -EPERM;

	WRITE_ONCE(pack->poll_ms, poll_ms);
	if (!bms_check_active(&pack->bms))
		bms_queue_poll(pack);

	return 0;
}

static int bms_start_chip(struct bms_pack *pack)
{
	WRITE_ONCE(pack->alarm.last_jiffies, jiffies);
	pack->poll_due = jiffies;
	bms_queue_poll(pack);

	return pack->ops->start ? pack->ops->start(&pack->bms) : 0;
}

static int bms_stop_chip(struct bms_pack *pack)
{
	pack->gauge_gap = true;
	bms_balance_stop(pack);

	return pack->ops->stop ? pack->ops->stop(&pack->bms) : 0;
}

/* Leaves the chip unattended in @state, or running as before if that fails. */
static int bms_leave_chip(struct bms_pack *pack, enum bms_power_state state)
{
	int ret;

	ret = bms_stop_chip(pack);
	if (!ret && state != BMS_POWER_ACTIVE)
		ret = pack->ops->set_power_state(&pack->bms, state);
	if (ret)
		bms_start_chip(pack);

	return ret;
}

/* Polling goes on after an error, and finishes the job once the bus allows. */
static int bms_return_to_chip(struct bms_pack *pack, enum bms_power_state from)
{
	int wake_error = 0, start_error;

	if (from != BMS_POWER_ACTIVE)
		wake_error = pack->ops->set_power_state(&pack->bms, BMS_POWER_ACTIVE);
	start_error = bms_start_chip(pack);
	bms_take_sample(pack);

	return wake_error ?: start_error;
}

int bms_set_power_state(struct bms_pack *pack, enum bms_power_state state)
{
	enum bms_power_state from = pack->power_state;
	int ret = 0;

	if (!pack->running)
		return -ENODEV;

	if (from != BMS_POWER_ACTIVE && from != state) {
		WRITE_ONCE(pack->power_state, BMS_POWER_ACTIVE);
		ret = bms_return_to_chip(pack, from);
	}
	if (ret || state == pack->power_state)
		return ret;

	ret = bms_leave_chip(pack, state);
	if (ret)
		return ret;

	WRITE_ONCE(pack->power_state, state);
	pack->power_state_since = ktime_get_boottime();
	bms_invalidate(&pack->bms);
	bms_unmask_alarm(pack);

	return 0;
}

static irqreturn_t bms_alarm(int irq, void *data)
{
	ktime_t raised = ktime_get_boottime();
	struct bms_pack *pack = data;

	guard(mutex)(&pack->bms.lock);

	WRITE_ONCE(pack->alarm.count, pack->alarm.count + 1);
	WRITE_ONCE(pack->alarm.last_jiffies, jiffies);
	if (++pack->alarm.burst > BMS_ALARM_MAX_BURST && !pack->alarm.masked) {
		pack->alarm.masked = true;
		disable_irq_nosync(irq);
	}

	if (!pack->running)
		return IRQ_HANDLED;

	if (pack->power_state != BMS_POWER_ACTIVE) {
		if (pack->alarm.masked ||
		    ktime_ms_delta(raised, pack->power_state_since) >= BMS_ALARM_LAG_MS)
			bms_set_power_state(pack, BMS_POWER_ACTIVE);
	} else if (!pack->ops->alarm_is_news || pack->ops->alarm_is_news(&pack->bms)) {
		bms_take_sample(pack);
	}

	return IRQ_HANDLED;
}

static void bms_halt(void *data)
{
	struct bms_pack *pack = data;

	scoped_guard(mutex, &pack->bms.lock) {
		if (!bms_check_active(&pack->bms)) {
			bms_fets_leave(pack);
			if (bms_stop_chip(pack))
				dev_err(pack->bms.dev, "cannot prepare the chip to be left alone\n");
		}
		pack->running = false;
		pack->registered = false;
	}

	cancel_delayed_work_sync(&pack->poll_work);
}

void bms_shutdown(struct device *dev)
{
	bms_halt(dev_to_bms_pack(dev));
}
EXPORT_SYMBOL_GPL(bms_shutdown);

int devm_bms_polling_start(struct bms_pack *pack)
{
	INIT_DELAYED_WORK(&pack->poll_work, bms_poll);
	pack->poll_ms = pack->tree_poll_ms;

	scoped_guard(mutex, &pack->bms.lock) {
		pack->running = true;
		bms_take_first_sample(pack);
		bms_start_chip(pack);
	}

	return devm_add_action_or_reset(pack->bms.dev, bms_halt, pack);
}

/* For once the supply and the IIO device exist. */
int devm_bms_notifications_start(struct bms_pack *pack)
{
	struct device *dev = pack->bms.dev;
	int ret;

	if (pack->bms.chip.irq > 0) {
		ret = devm_request_threaded_irq(dev, pack->bms.chip.irq, NULL, bms_alarm,
						IRQF_ONESHOT, dev_name(dev), pack);
		if (ret)
			return dev_err_probe(dev, ret, "cannot request the alarm interrupt\n");
	}

	/* A second time, so that samples end before what they notify goes away. */
	ret = devm_add_action_or_reset(dev, bms_halt, pack);
	if (ret)
		return ret;

	guard(mutex)(&pack->bms.lock);
	pack->registered = true;

	return 0;
}

static int bms_suspend(struct device *dev)
{
	struct bms_pack *pack = dev_to_bms_pack(dev);
	int ret;

	scoped_guard(mutex, &pack->bms.lock) {
		if (pack->power_state == BMS_POWER_ACTIVE) {
			ret = bms_leave_chip(pack, pack->suspend_power_state);
			if (ret)
				return ret;
		}
		pack->running = false;
	}

	cancel_delayed_work_sync(&pack->poll_work);

	return 0;
}

static int bms_resume(struct device *dev)
{
	struct bms_pack *pack = dev_to_bms_pack(dev);

	guard(mutex)(&pack->bms.lock);

	pack->running = true;
	pack->limits.exceeded = 0;
	bms_unmask_alarm(pack);
	if (pack->power_state == BMS_POWER_ACTIVE)
		bms_return_to_chip(pack, pack->suspend_power_state);

	return 0;
}

const struct dev_pm_ops bms_pm_ops = {
	SYSTEM_SLEEP_PM_OPS(bms_suspend, bms_resume)
};
EXPORT_SYMBOL_GPL(bms_pm_ops);
