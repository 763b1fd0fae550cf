// SPDX-License-Identifier: GPL-2.0-only
/*
 * Shuts the named device down as a power-off would, while the kernel and the
 * simulator go on, so that a test can see what follows.
 */

#include <linux/fs.h>
#include <linux/i2c.h>
#include <linux/module.h>
#include <linux/spi/spi.h>
#include <linux/string.h>

#include "bridge.h"

static ssize_t bridge_power_off_write(struct file *file, const char __user *buf, size_t size,
				      loff_t *pos)
{
	struct device *dev;
	char name[64] = "";
	ssize_t ret;

	ret = simple_write_to_buffer(name, sizeof(name) - 1, pos, buf, size);
	if (ret < 0)
		return ret;

	dev = bus_find_device_by_name(&i2c_bus_type, NULL, name) ?:
	      bus_find_device_by_name(&spi_bus_type, NULL, name) ?:
	      bus_find_device_by_name(&platform_bus_type, NULL, name);
	if (!dev)
		return -ENODEV;

	system_state = SYSTEM_POWER_OFF;
	device_lock(dev);
	dev->bus->shutdown(dev);
	device_unlock(dev);
	system_state = SYSTEM_RUNNING;
	put_device(dev);

	return size;
}

const struct file_operations bridge_power_off_fops = {
	.owner = THIS_MODULE,
	.write = bridge_power_off_write,
};
