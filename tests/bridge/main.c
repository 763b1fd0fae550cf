// SPDX-License-Identifier: GPL-2.0-only
/*
 * I2C, SPI, GPIO and ADC controllers that lead to the simulator. They stand for
 * the computer's own, so the module has no exit and stays until power-off.
 */

#include <linux/module.h>

#include "bridge.h"

static struct platform_driver *const bridge_drivers[] = {
	&bridge_gpio_driver,
	&bridge_adc_driver,
	&bridge_i2c_driver,
	&bridge_spi_driver,
};

static u32 bridge_quirks;

void bridge_set_quirks(u32 quirks)
{
	WRITE_ONCE(bridge_quirks, quirks);
	bridge_i2c_follow_quirks();
	bridge_spi_follow_quirks();
}

bool bridge_has_quirk(enum bms_bridge_quirk quirk)
{
	return READ_ONCE(bridge_quirks) & quirk;
}

static int __init bridge_init(void)
{
	struct dentry *folder;
	int ret;

	ret = misc_register(&bridge_channel);
	if (ret)
		return ret;

	ret = platform_register_drivers(bridge_drivers, ARRAY_SIZE(bridge_drivers));
	if (ret) {
		misc_deregister(&bridge_channel);
		return ret;
	}

	if (IS_ENABLED(CONFIG_UML) && IS_ENABLED(CONFIG_KASAN))
		register_module_notifier(&bridge_shadow_notifier);

	folder = debugfs_create_dir("bms-bridge", NULL);
	debugfs_create_file("power-off", 0200, folder, NULL, &bridge_power_off_fops);
	if (IS_ENABLED(CONFIG_OF_DYNAMIC))
		debugfs_create_file("property", 0200, folder, NULL, &bridge_property_fops);
	if (IS_ENABLED(CONFIG_DEBUG_KMEMLEAK))
		debugfs_create_file("provoke", 0200, folder, NULL, &bridge_provoke_fops);

	return 0;
}
module_init(bridge_init);

MODULE_DESCRIPTION("Test-only bus controllers that lead to the BMS simulator");
MODULE_LICENSE("GPL");
