// SPDX-License-Identifier: GPL-2.0-only
/* The SH367309's own root-only attributes. */
#include <linux/kstrtox.h>
#include <linux/mutex.h>
#include <linux/sysfs.h>

#include "sh367309.h"

static ssize_t watchdog_timeout_ms_show(struct device *dev, struct device_attribute *attr,
					char *buf)
{
	struct bms *bms = dev_get_drvdata(dev);
	struct sh367309 *chip = bms->priv;

	return sysfs_emit(buf, "%u\n", READ_ONCE(chip->watchdog_ms));
}

static ssize_t watchdog_timeout_ms_store(struct device *dev, struct device_attribute *attr,
					 const char *buf, size_t len)
{
	struct bms *bms = dev_get_drvdata(dev);
	struct sh367309 *chip = bms->priv;
	u32 timeout_ms, before_ms;
	int ret;

	if (kstrtou32(buf, 10, &timeout_ms) || !sh367309_valid_watchdog(timeout_ms))
		return -EINVAL;

	guard(mutex)(&bms->lock);

	ret = bms_check_active(bms);
	if (ret)
		return ret;

	before_ms = chip->watchdog_ms;
	WRITE_ONCE(chip->watchdog_ms, timeout_ms);
	ret = sh367309_write_config(chip);
	if (ret)
		WRITE_ONCE(chip->watchdog_ms, before_ms);

	return ret ?: len;
}
static DEVICE_ATTR_ADMIN_RW(watchdog_timeout_ms);

static ssize_t chip_reset_store(struct device *dev, struct device_attribute *attr, const char *buf,
				size_t len)
{
	struct bms *bms = dev_get_drvdata(dev);
	int ret;

	if (!sysfs_streq(buf, "1"))
		return -EINVAL;

	guard(mutex)(&bms->lock);

	ret = bms_check_active(bms);
	if (ret)
		return ret;

	bms_invalidate(bms);
	ret = sh367309_reset(bms->priv) ?: sh367309_load_eeprom(bms->priv);
	bms_refresh(bms);

	return ret ?: len;
}
static DEVICE_ATTR_WO(chip_reset);

static struct attribute *sh367309_attrs[] = {
	&dev_attr_watchdog_timeout_ms.attr,
	&dev_attr_chip_reset.attr,
	NULL
};

const struct attribute_group sh367309_control_attrs = {
	.attrs = sh367309_attrs,
};
