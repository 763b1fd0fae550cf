// SPDX-License-Identifier: GPL-2.0-only
/*
 * A chip can stay silent until a charger comes. Deferred probing would not do for that, as it tries
 * again only when some other driver has bound.
 */
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/slab.h>
#include <linux/workqueue.h>

#include "core/bms.h"

#define BMS_PROBE_INTERVAL	(2 * HZ)

struct bms_silent_chip {
	struct list_head node;
	struct device *dev;
};

static LIST_HEAD(bms_silent_chips);
static DEFINE_MUTEX(bms_silent_lock);

static void bms_drain_silent_chips(bool probe)
{
	struct bms_silent_chip *chip, *next;
	LIST_HEAD(chips);

	scoped_guard(mutex, &bms_silent_lock)
		list_splice_init(&bms_silent_chips, &chips);

	list_for_each_entry_safe(chip, next, &chips, node) {
		if (probe && device_attach(chip->dev) > 0)
			dev_info(chip->dev, "the chip answers now\n");
		put_device(chip->dev);
		kfree(chip);
	}
}

static void bms_probe_silent_chips(struct work_struct *work)
{
	bms_drain_silent_chips(true);
}

static DECLARE_DELAYED_WORK(bms_probe_work, bms_probe_silent_chips);

/**
 * bms_probe_again() - fail a probe for want of an answer, and have it repeated until one comes
 * @dev: the bus device
 * @advice: for the log, where only the first failure shows
 *
 * Return: the error for probe to return.
 */
int bms_probe_again(struct device *dev, const char *advice)
{
	struct bms_silent_chip *chip;

	if (current_work() != &bms_probe_work.work)
		dev_err(dev, "%s; the driver keeps trying\n", advice);

	guard(mutex)(&bms_silent_lock);

	list_for_each_entry(chip, &bms_silent_chips, node)
		if (chip->dev == dev)
			return -ENODEV;

	chip = kmalloc(sizeof(*chip), GFP_KERNEL);
	if (!chip)
		return -ENOMEM;

	chip->dev = get_device(dev);
	list_add_tail(&chip->node, &bms_silent_chips);
	queue_delayed_work(system_freezable_wq, &bms_probe_work, BMS_PROBE_INTERVAL);

	return -ENODEV;
}
EXPORT_SYMBOL_NS_GPL(bms_probe_again, "BMS");

static void __exit bms_stop_probing(void)
{
	cancel_delayed_work_sync(&bms_probe_work);
	bms_drain_silent_chips(false);
}
module_exit(bms_stop_probing);
