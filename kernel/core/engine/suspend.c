// SPDX-License-Identifier: GPL-2.0-only
/* A pack while its computer sleeps. */
#include <linux/export.h>

#include "life.h"
#include "wakeup.h"

static struct bms_pack *dev_to_bms_pack(struct device *dev)
{
	return to_bms_pack(dev_get_drvdata(dev));
}

static int bms_prepare(struct device *dev)
{
	struct bms_pack *pack = dev_to_bms_pack(dev);

	guard(mutex)(&pack->bms.lock);
	bms_wakeup_set_timer(pack);

	return 0;
}

/* Chips that only the host can wake stay awake unless it will, and while there is work for them. */
static enum bms_power_state bms_state_for_suspend(struct bms_pack *pack)
{
	enum bms_power_state state = pack->life.suspend_power_state;

	if (state == BMS_POWER_SLEEP && (pack->bms.chip.features & BMS_SLEEPS_APART) &&
	    (!pack->wakeup.timer_set || pack->flow.direction))
		return BMS_POWER_ACTIVE;

	return state;
}

static int bms_suspend(struct device *dev)
{
	struct bms_pack *pack = dev_to_bms_pack(dev);
	int ret = 0;

	scoped_guard(mutex, &pack->bms.lock) {
		if (bms_running(pack))
			ret = bms_leave_chip(pack, bms_state_for_suspend(pack),
					     pack->wakeup.timer_set);
		if (ret)
			return ret;

		bms_life_suspend(pack);
		bms_wakeup_arm_irq(pack);
	}

	cancel_delayed_work_sync(&pack->life.poll_work);

	return 0;
}

static int bms_resume(struct device *dev)
{
	struct bms_pack *pack = dev_to_bms_pack(dev);

	guard(mutex)(&pack->bms.lock);
	bms_life_resume(pack);

	return 0;
}

static void bms_complete(struct device *dev)
{
	struct bms_pack *pack = dev_to_bms_pack(dev);

	guard(mutex)(&pack->bms.lock);
	bms_wakeup_end(pack);
}

/* For struct device_driver's .pm */
const struct dev_pm_ops bms_pm_ops = {
	.prepare = pm_sleep_ptr(bms_prepare),
	.complete = pm_sleep_ptr(bms_complete),
	SYSTEM_SLEEP_PM_OPS(bms_suspend, bms_resume)
};
EXPORT_SYMBOL_NS_GPL(bms_pm_ops, "BMS");
