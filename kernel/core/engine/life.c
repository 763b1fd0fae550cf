// SPDX-License-Identifier: GPL-2.0-only
#include <linux/cleanup.h>
#include <linux/export.h>
#include <linux/interrupt.h>
#include <linux/jiffies.h>

#include "act.h"
#include "gauge.h"
#include "life.h"
#include "publish.h"
#include "sample.h"

/* More interrupts than this between two polls are a storm, and masked until the next poll. */
#define BMS_ALARM_MAX_BURST	24

/* An interrupt so soon after a low-power state began was raised before it. */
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

static void bms_poll(struct work_struct *work)
{
	struct bms_pack *pack = container_of(work, struct bms_pack, life.poll_work.work);

	guard(mutex)(&pack->bms.lock);

	if (!bms_running(pack))
		return;

	bms_take_sample(pack);
	if (!pack->sampler.failures)
		bms_announce_poll(pack);

	bms_unmask_alarm(pack);
	bms_queue_poll(pack);
}

int bms_set_poll_interval(struct bms_pack *pack, u32 poll_ms)
{
	if (poll_ms > pack->config.poll_ms && pack->limits.in_force.enforced)
		return -EPERM;

	pack->life.poll_ms = poll_ms;
	if (bms_running(pack))
		bms_queue_poll(pack);

	return 0;
}

static int bms_start_chip(struct bms_pack *pack)
{
	atomic_long_set(&pack->counters.last_alarm_jiffies, jiffies);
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

	pack->life.stage = BMS_LIFE_RUNNING;
	pack->life.power_state = BMS_POWER_ACTIVE;
	if (from != BMS_POWER_ACTIVE)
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
		ret = bms_return_to_chip(pack, life->power_state);
	if (ret || state == life->power_state)
		return ret;

	ret = bms_leave_chip(pack, state);
	if (ret)
		return ret;

	life->stage = BMS_LIFE_LOW_POWER;
	life->power_state = state;
	life->power_state_since = ktime_get_boottime();
	bms_invalidate(&pack->bms);
	bms_unmask_alarm(pack);

	return 0;
}

void bms_set_suspend_power_state(struct bms_pack *pack, enum bms_power_state state)
{
	pack->life.suspend_power_state = state;
}

static irqreturn_t bms_alarm(int irq, void *data)
{
	ktime_t raised = ktime_get_boottime();
	struct bms_pack *pack = data;
	struct bms_life *life = &pack->life;

	guard(mutex)(&pack->bms.lock);

	atomic_long_inc(&pack->counters.alarms);
	atomic_long_set(&pack->counters.last_alarm_jiffies, jiffies);
	if (++life->alarm_burst > BMS_ALARM_MAX_BURST && !life->alarm_masked) {
		life->alarm_masked = true;
		disable_irq_nosync(irq);
	}

	if (life->stage == BMS_LIFE_LOW_POWER) {
		if (life->alarm_masked ||
		    ktime_ms_delta(raised, life->power_state_since) >= BMS_ALARM_LAG_MS) {
			bms_set_power_state(pack, BMS_POWER_ACTIVE);
			bms_publish(pack);
		}
	} else if (bms_running(pack) &&
		   (!pack->ops->alarm_is_news || pack->ops->alarm_is_news(&pack->bms))) {
		bms_take_sample(pack);
	}

	return IRQ_HANDLED;
}

static void bms_halt(void *data)
{
	struct bms_pack *pack = data;

	scoped_guard(mutex, &pack->bms.lock) {
		if (bms_running(pack)) {
			/* Without the gauge, nothing would ever let the pack charge again. */
			if (bms_fets_off_for(&pack->fets, BMS_OFF_CHARGE_END)) {
				bms_fets_set_end_threshold(&pack->fets, 100);
				bms_act_on_fets(pack);
			}
			if (bms_stop_chip(pack))
				dev_err(pack->bms.dev, "cannot prepare the chip to be left alone\n");
		}
		pack->life.stage = BMS_LIFE_ENDED;
	}

	cancel_delayed_work_sync(&pack->life.poll_work);
}

/**
 * bms_shutdown() - leave the chip to itself, for the bus driver's .shutdown
 * @dev: the bus device
 */
void bms_shutdown(struct device *dev)
{
	bms_halt(to_bms_pack(dev_get_drvdata(dev)));
}
EXPORT_SYMBOL_NS_GPL(bms_shutdown, "BMS");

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

static int bms_suspend(struct device *dev)
{
	struct bms_pack *pack = to_bms_pack(dev_get_drvdata(dev));
	int ret;

	scoped_guard(mutex, &pack->bms.lock) {
		ret = bms_running(pack) ? bms_leave_chip(pack, pack->life.suspend_power_state) : 0;
		if (ret)
			return ret;

		pack->life.stage = BMS_LIFE_SUSPENDED;
	}

	cancel_delayed_work_sync(&pack->life.poll_work);

	return 0;
}

static int bms_resume(struct device *dev)
{
	struct bms_pack *pack = to_bms_pack(dev_get_drvdata(dev));

	guard(mutex)(&pack->bms.lock);

	bms_limits_restart_delays(&pack->limits);
	bms_unmask_alarm(pack);
	if (pack->life.power_state == BMS_POWER_ACTIVE)
		bms_return_to_chip(pack, pack->life.suspend_power_state);
	else
		pack->life.stage = BMS_LIFE_LOW_POWER;

	return 0;
}

/* For struct device_driver's .pm */
const struct dev_pm_ops bms_pm_ops = {
	SYSTEM_SLEEP_PM_OPS(bms_suspend, bms_resume)
};
EXPORT_SYMBOL_NS_GPL(bms_pm_ops, "BMS");
