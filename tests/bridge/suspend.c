// SPDX-License-Identifier: GPL-2.0-only
/*
 * Lets an interrupt end a suspend to RAM. The simulator is a process, and stands
 * still with all others. So it is asked beforehand when the computer will be
 * woken, and the RTC's alarm is brought forward to that second.
 */

#include <linux/delay.h>
#include <linux/math64.h>
#include <linux/pm.h>
#include <linux/rtc.h>
#include <linux/suspend.h>

#include "bridge.h"

#define LONGEST_SUSPEND_S	(366 * 24 * 3600)
#define DELIVERY_US		100

/* The PM core runs one callback at a time for a device. */
static struct bridge_exchange suspend_exchange;

/* The RTC core is passed by, and sets its own alarm again after an early one. */
static time64_t bridge_read_alarm(struct rtc_device *rtc)
{
	struct rtc_wkalrm alarm = { };

	if (rtc->ops->read_alarm(rtc->dev.parent, &alarm) || !alarm.enabled)
		return ktime_get_real_seconds() + LONGEST_SUSPEND_S;

	return rtc_tm_to_time64(&alarm.time);
}

static int bridge_set_alarm(struct rtc_device *rtc, time64_t time)
{
	struct rtc_wkalrm alarm = { .enabled = 1 };

	rtc_time64_to_tm(time, &alarm.time);

	return rtc->ops->set_alarm(rtc->dev.parent, &alarm);
}

static void bridge_plan_wakeup(struct rtc_device *rtc)
{
	struct bms_bridge_request *request = &suspend_exchange.request;
	const struct bms_bridge_reply *reply = &suspend_exchange.reply;
	time64_t alarm = bridge_read_alarm(rtc), wakeup;
	s64 sleep_ns;

	request->kind = BMS_BRIDGE_SUSPEND;
	request->until_ns = alarm * NSEC_PER_SEC - ktime_get_real_ns() + ktime_get_boottime_ns();
	if (bridge_call(&suspend_exchange) || !reply->woken)
		return;

	sleep_ns = reply->time_ns - ktime_get_boottime_ns();
	wakeup = ktime_get_real_seconds() + div_s64(sleep_ns + NSEC_PER_SEC - 1, NSEC_PER_SEC);
	if (sleep_ns <= 0 || (wakeup < alarm && bridge_set_alarm(rtc, wakeup)))
		pm_system_wakeup();
}

static int bridge_suspend_noirq(struct device *dev)
{
	struct bms_bridge_request *request = &suspend_exchange.request;
	struct rtc_device *rtc;

	/* In suspend-to-idle the simulator goes on running. */
	suspend_exchange.reply.time_ns = 0;
	if (pm_suspend_target_state != PM_SUSPEND_MEM || pm_wakeup_pending())
		return 0;

	if (bridge_gpio_hold_interrupts(&request->wake_rising, &request->wake_falling)) {
		pm_system_wakeup();
		return 0;
	}

	rtc = rtc_class_open("rtc0");
	if (rtc) {
		bridge_plan_wakeup(rtc);
		rtc_class_close(rtc);
	}

	return 0;
}

static int bridge_resume_noirq(struct device *dev)
{
	s64 early_ns = suspend_exchange.reply.time_ns - ktime_get_boottime_ns();

	/* The simulator cannot go back, so a computer that woke for another reason waits for it. */
	if (early_ns > 0)
		fsleep(div_s64(early_ns, NSEC_PER_USEC) + 1);

	/* An interrupt that arrives now counts as the cause of the wake-up. */
	bridge_gpio_release_interrupts();
	fsleep(DELIVERY_US);

	return 0;
}

const struct dev_pm_ops bridge_suspend_ops = {
	NOIRQ_SYSTEM_SLEEP_PM_OPS(bridge_suspend_noirq, bridge_resume_noirq)
};
