// SPDX-License-Identifier: GPL-2.0-only
/* Bringing a pack up. */
#include <linux/cleanup.h>
#include <linux/module.h>
#include <linux/ratelimit.h>

#include "pack.h"

#define BMS_LOG_INTERVAL	(300 * HZ)
#define BMS_LOG_BURST		30

/**
 * devm_bms_alloc() - make a pack and read the properties that all chips share
 * @dev: the bus device
 * @ops: what the chip can do
 * @priv: the driver's state
 *
 * Return: the pack, or an ERR_PTR() whose cause has been logged.
 */
struct bms *devm_bms_alloc(struct device *dev, const struct bms_ops *ops, void *priv)
{
	struct bms_pack *pack;
	int ret;

	pack = devm_kzalloc(dev, sizeof(*pack), GFP_KERNEL);
	if (!pack)
		return ERR_PTR(-ENOMEM);

	ret = devm_mutex_init(dev, &pack->bms.lock);
	if (ret)
		return ERR_PTR(ret);

	pack->bms.dev = dev;
	pack->bms.priv = priv;
	pack->ops = ops;
	spin_lock_init(&pack->snapshot_lock);
	ratelimit_state_init(&pack->log_limit, BMS_LOG_INTERVAL, BMS_LOG_BURST);
	ratelimit_set_flags(&pack->log_limit, RATELIMIT_MSG_ON_RELEASE);
	bms_settings_init(&pack->limits.chip);
	dev_set_drvdata(dev, &pack->bms);

	ret = bms_read_config(pack);
	if (ret)
		return ERR_PTR(ret);

	return &pack->bms;
}
EXPORT_SYMBOL_GPL(devm_bms_alloc);

static int bms_create_gauge(struct bms_pack *pack)
{
	struct bms_gauge *gauge;

	if (!bms_measured_cells(pack) || pack->battery.capacity_uah == BMS_UNKNOWN)
		return 0;

	gauge = devm_bms_gauge_create(pack);
	if (IS_ERR(gauge))
		return PTR_ERR(gauge);

	pack->gauge = gauge;

	return 0;
}

static int bms_add_bus_attributes(struct bms_pack *pack)
{
	const struct attribute_group **group;
	struct device *dev = pack->bms.dev;
	int ret;

	for (group = pack->bms.chip.attrs; group && *group; group++) {
		ret = devm_device_add_group(dev, *group);
		if (ret)
			return ret;
	}

	if (pack->gauge) {
		ret = devm_device_add_group(dev, &bms_gauge_group);
		if (ret)
			return ret;
	}

	return devm_device_add_group(dev, &bms_control_group);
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
	struct bms_pack *pack = to_bms_pack(bms);
	int ret;

	if (WARN_ON(bms->chip.cell_count > BMS_MAX_CELLS || bms->chip.temp_count > BMS_MAX_TEMPS ||
		    bms->chip.current_count > BMS_MAX_CURRENTS))
		return -EINVAL;

	ret = bms_samples_init(pack);
	if (ret)
		return ret;

	ret = bms_balance_init(pack);
	if (ret)
		return ret;

	bms_settings_resolve(pack);
	bms_fets_init(pack);

	ret = bms_create_gauge(pack);
	if (ret)
		return ret;

	ret = devm_bms_polling_start(pack);
	if (ret)
		return ret;

	/* These come first, so that a udev rule on the supply finds them in place. */
	ret = bms_add_bus_attributes(pack);
	if (ret)
		return dev_err_probe(bms->dev, ret, "cannot add the attributes\n");

	ret = devm_bms_iio_register(pack);
	if (ret)
		return dev_err_probe(bms->dev, ret, "cannot register the IIO device\n");

	ret = devm_bms_supply_register(pack);
	if (ret)
		return dev_err_probe(bms->dev, ret, "cannot register the power supply \"%s\"\n",
				     pack->label);

	return devm_bms_notifications_start(pack);
}
EXPORT_SYMBOL_GPL(devm_bms_register);

MODULE_AUTHOR("linux-bms <linux-bms@example.org>");
MODULE_DESCRIPTION("Core of the battery-management drivers");
MODULE_LICENSE("GPL");
