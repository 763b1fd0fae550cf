// SPDX-License-Identifier: GPL-2.0-only
/* The bus device's attributes, which iiod cannot reach. */

#include <linux/device.h>
#include <linux/kstrtox.h>
#include <linux/sysfs.h>

#include "jw3902.h"

static ssize_t watchdog_timeout_ms_show(struct device *dev, struct device_attribute *attr,
					char *buf)
{
	struct jw3902_state state = jw3902_get_state(dev_get_drvdata(dev));

	return sysfs_emit(buf, "%u\n", jw3902_get(&state.settings, F_EN_WD) * JW3902_WATCHDOG_MS);
}

static ssize_t watchdog_timeout_ms_store(struct device *dev, struct device_attribute *attr,
					 const char *buf, size_t len)
{
	unsigned int timeout_ms;
	int ret;

	ret = kstrtouint(buf, 10, &timeout_ms);
	if (ret)
		return ret;
	if (timeout_ms && timeout_ms != JW3902_WATCHDOG_MS)
		return -EINVAL;

	return jw3902_set_field(dev_get_drvdata(dev), F_EN_WD, !!timeout_ms) ?: len;
}
static DEVICE_ATTR_ADMIN_RW(watchdog_timeout_ms);

static ssize_t clear_faults_store(struct device *dev, struct device_attribute *attr,
				  const char *buf, size_t len)
{
	if (!sysfs_streq(buf, "1"))
		return -EINVAL;

	return jw3902_clear_faults(dev_get_drvdata(dev)) ?: len;
}
static DEVICE_ATTR_WO(clear_faults);

static ssize_t chip_reset_store(struct device *dev, struct device_attribute *attr,
				const char *buf, size_t len)
{
	if (!sysfs_streq(buf, "1"))
		return -EINVAL;

	return jw3902_reset(dev_get_drvdata(dev)) ?: len;
}
static DEVICE_ATTR_WO(chip_reset);

static struct attribute *jw3902_control_attrs[] = {
	&dev_attr_watchdog_timeout_ms.attr,
	&dev_attr_clear_faults.attr,
	&dev_attr_chip_reset.attr,
	NULL
};

const struct attribute_group jw3902_control_group = {
	.attrs = jw3902_control_attrs,
};
