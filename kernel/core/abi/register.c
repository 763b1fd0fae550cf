// SPDX-License-Identifier: GPL-2.0-only
/* Showing a pack to user space, and waking those who wait for it to change. */
#include <linux/module.h>
#include <linux/sysfs.h>

#include "abi.h"
#include "core/engine/charger.h"

struct bms_abi {
	struct bms_listener listener;
	struct power_supply *supply;
	struct iio_dev *iio;
};

static struct bms_abi *to_bms_abi(struct bms_listener *listener)
{
	return container_of(listener, struct bms_abi, listener);
}

static void bms_changed(struct bms_listener *listener, const struct bms_changes *changes)
{
	static const char *const fet_names[BMS_FET_COUNT] = {
		"charge_fet", "discharge_fet", "precharge_fet", "predischarge_fet",
	};
	struct bms_abi *abi = to_bms_abi(listener);
	struct device *dev = &abi->iio->dev;
	unsigned long fets = changes->online ? iio_dev_to_bms(dev)->chip.fets : changes->conducting;
	unsigned int bit;

	if (changes->supply)
		power_supply_changed(abi->supply);
	if (changes->active_faults || changes->online)
		sysfs_notify(&dev->kobj, NULL, "faults_active");
	if (changes->latched_faults)
		sysfs_notify(&dev->kobj, NULL, "faults_latched");

	for_each_set_bit(bit, &fets, BMS_FET_COUNT)
		sysfs_notify(&dev->kobj, NULL, fet_names[bit]);
	if (!changes->online)
		bms_iio_push_fets(abi->iio, fets);
}

static void bms_tripped(struct bms_listener *listener, enum bms_fault fault, unsigned int number)
{
	bms_iio_push_fault(to_bms_abi(listener)->iio, fault, number);
}

static void bms_polled(struct bms_listener *listener)
{
	bms_iio_push_sample(to_bms_abi(listener)->iio);
}

/**
 * devm_bms_register() - start sampling, and show the pack to user space
 * @bms: the pack, with bms->chip filled in
 *
 * This must be the last step of probe, but for requesting interrupts of the driver's own.
 *
 * Return: 0 or a negative errno. A chip that does not answer is no error: its pack reads as
 * unknown until it does.
 */
int devm_bms_register(struct bms *bms)
{
	struct bms_abi *abi;
	int ret;

	abi = devm_kzalloc(bms->dev, sizeof(*abi), GFP_KERNEL);
	if (!abi)
		return -ENOMEM;

	ret = devm_bms_link_charger(bms) ?: devm_bms_start(bms);
	if (ret)
		return ret;

	abi->iio = devm_bms_iio_register(bms);
	if (IS_ERR(abi->iio))
		return dev_err_probe(bms->dev, PTR_ERR(abi->iio),
				     "cannot register the IIO device\n");

	abi->supply = devm_bms_supply_register(bms);
	if (IS_ERR(abi->supply))
		return dev_err_probe(bms->dev, PTR_ERR(abi->supply),
				     "cannot register the power supply \"%s\"\n",
				     bms_config(bms)->label);

	abi->listener = (struct bms_listener) {
		.changed = bms_changed,
		.tripped = bms_tripped,
		.polled = bms_polled,
	};

	return devm_bms_thermal_register(bms) ?: devm_bms_listen(bms, &abi->listener);
}
EXPORT_SYMBOL_NS_GPL(devm_bms_register, "BMS");

/* For the .dev_groups of a driver that has no attributes of its own */
const struct attribute_group *bms_groups[] = { &bms_control_group, &bms_gauge_group, NULL };
EXPORT_SYMBOL_NS_GPL(bms_groups, "BMS");

MODULE_AUTHOR("linux-bms <linux-bms@example.org>");
MODULE_DESCRIPTION("Core of the battery-management drivers");
MODULE_LICENSE("GPL");
