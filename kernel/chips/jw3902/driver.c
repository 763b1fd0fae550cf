// SPDX-License-Identifier: GPL-2.0-only
/* JoulWatt JW3902 boost charger for two or three cells. */

#include <linux/gpio/consumer.h>
#include <linux/i2c.h>
#include <linux/interrupt.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/of_platform.h>
#include <linux/platform_device.h>
#include <linux/pm.h>
#include <linux/regmap.h>

#include "jw3902.h"

/* No cache: the chip changes its own settings. */
static const struct regmap_config jw3902_regmap_config = {
	.reg_bits = 8,
	.val_bits = 8,
	.max_register = JW3902_REG_COUNT - 1,
};

static irqreturn_t jw3902_interrupt(int irq, void *chip)
{
	jw3902_poll(chip);

	return IRQ_HANDLED;
}

static void jw3902_stop_action(void *chip)
{
	jw3902_stop(chip);
}

static int jw3902_probe(struct i2c_client *client)
{
	struct device *dev = &client->dev;
	struct jw3902 *chip;
	int ret;

	chip = devm_kzalloc(dev, sizeof(*chip), GFP_KERNEL);
	if (!chip)
		return -ENOMEM;

	chip->dev = dev;
	chip->irq = client->irq;
	dev_set_drvdata(dev, chip);

	/* First, so that a probe that fails does not leave the chip charging at its defaults. */
	chip->enable_gpio = devm_gpiod_get_optional(dev, "enable", GPIOD_OUT_LOW);
	if (IS_ERR(chip->enable_gpio))
		return dev_err_probe(dev, PTR_ERR(chip->enable_gpio), "cannot get enable-gpios\n");

	ret = jw3902_read_config(chip);
	if (ret)
		return ret;

	chip->regmap = devm_regmap_init_i2c(client, &jw3902_regmap_config);
	if (IS_ERR(chip->regmap))
		return dev_err_probe(dev, PTR_ERR(chip->regmap), "cannot set up the registers\n");

	ret = devm_jw3902_control_init(chip);
	if (ret)
		return ret;

	ret = devm_jw3902_supply_register(chip);
	if (ret)
		return ret;

	if (chip->irq) {
		ret = devm_request_threaded_irq(dev, chip->irq, NULL, jw3902_interrupt,
						IRQF_ONESHOT, dev_name(dev), chip);
		if (ret)
			return dev_err_probe(dev, ret, "cannot request the interrupt\n");
	}

	jw3902_start(chip);
	ret = devm_add_action_or_reset(dev, jw3902_stop_action, chip);
	if (ret)
		return ret;

	ret = devm_jw3902_iio_register(chip);
	if (ret)
		return dev_err_probe(dev, ret, "cannot register the IIO device\n");

	return devm_of_platform_populate(dev);
}

static void jw3902_shutdown(struct i2c_client *client)
{
	jw3902_stop(i2c_get_clientdata(client));
}

static int jw3902_suspend(struct device *dev)
{
	jw3902_stop(dev_get_drvdata(dev));

	return 0;
}

static int jw3902_resume(struct device *dev)
{
	jw3902_start(dev_get_drvdata(dev));

	return 0;
}

static DEFINE_SIMPLE_DEV_PM_OPS(jw3902_pm_ops, jw3902_suspend, jw3902_resume);

static const struct attribute_group *jw3902_groups[] = {
	&jw3902_control_group,
	NULL
};

static const struct of_device_id jw3902_of_match[] = {
	{ .compatible = "joulwatt,jw3902" },
	{ }
};
MODULE_DEVICE_TABLE(of, jw3902_of_match);

static const struct i2c_device_id jw3902_ids[] = {
	{ "jw3902" },
	{ }
};
MODULE_DEVICE_TABLE(i2c, jw3902_ids);

static struct i2c_driver jw3902_driver = {
	.driver = {
		.name = "jw3902",
		.of_match_table = jw3902_of_match,
		.pm = pm_sleep_ptr(&jw3902_pm_ops),
		.dev_groups = jw3902_groups,
	},
	.probe = jw3902_probe,
	.shutdown = jw3902_shutdown,
	.id_table = jw3902_ids,
};

static int __init jw3902_init(void)
{
	int ret;

	ret = platform_driver_register(&jw3902_pack_driver);
	if (ret)
		return ret;

	ret = i2c_add_driver(&jw3902_driver);
	if (ret)
		platform_driver_unregister(&jw3902_pack_driver);

	return ret;
}
module_init(jw3902_init);

static void __exit jw3902_exit(void)
{
	i2c_del_driver(&jw3902_driver);
	platform_driver_unregister(&jw3902_pack_driver);
}
module_exit(jw3902_exit);

MODULE_AUTHOR("linux-bms <linux-bms@example.org>");
MODULE_DESCRIPTION("JoulWatt JW3902 battery charger");
MODULE_LICENSE("GPL");
MODULE_IMPORT_NS("BMS");
