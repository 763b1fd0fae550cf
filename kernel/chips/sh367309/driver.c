// SPDX-License-Identifier: GPL-2.0-only
/* Sino Wealth SH367309 battery monitor and protector for 5 to 16 cells */
#include <linux/delay.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/property.h>

#include "sh367309.h"

#define SH367309_FETS		(BMS_FET_CHARGE | BMS_FET_DISCHARGE | BMS_FET_PRECHARGE)

static const struct bms_ops sh367309_ops = {
	.read_sample = sh367309_read_sample,
	.alarm_is_news = sh367309_alarm_is_news,
	.set_fets = sh367309_set_fets,
	.set_balance = sh367309_set_balance,
	.clear_faults = sh367309_clear_faults,
	.forget_faults = sh367309_forget_faults,
	.set_power_state = sh367309_set_power_state,
	.start = sh367309_start,
	.stop = sh367309_stop,
	.cut_output = sh367309_cut_output,
};

static const char *const sh367309_properties[] = {
	"thermistors", "vpro-supply", "sinowealth,watchdog-timeout-ms", NULL
};

static const struct bms_names sh367309_names = {
	.shared = BMS_NAMES_PACK | BMS_NAMES_THERMISTOR,
	.own = sh367309_properties,
};

static const struct attribute_group *sh367309_groups[] = {
	&bms_control_group,
	&bms_gauge_group,
	&sh367309_control_attrs,
	&sh367309_eeprom_attrs,
	NULL
};

static int sh367309_read_properties(struct sh367309 *chip)
{
	struct device *dev = &chip->client->dev;
	struct bms *bms = chip->bms;
	int ret;

	ret = bms_property_read(dev, dev_fwnode(dev), "cell-count", SH367309_MIN_CELLS,
				SH367309_MAX_CELLS, &bms->chip.cell_count) ?:
	      bms_read_shunt(bms) ?:
	      bms_add_thermistors(bms, dev_fwnode(dev), 0, SH367309_TEMP_INPUTS) ?:
	      sh367309_check_tree_limits(chip) ?:
	      bms_property_read_optional(dev, dev_fwnode(dev), "sinowealth,watchdog-timeout-ms",
					 SH367309_WATCHDOG_MIN_MS, SH367309_WATCHDOG_MAX_MS,
					 &chip->watchdog_ms);
	if (ret)
		return ret;

	if (!sh367309_valid_watchdog(chip->watchdog_ms))
		return dev_err_probe(dev, -EINVAL,
				     "sinowealth,watchdog-timeout-ms must be 4000, 8000, 16000 or 32000\n");

	return 0;
}

/* Takes the chip over as it is: its FETs may be feeding this computer. */
static int sh367309_adopt(struct sh367309 *chip)
{
	u8 ram[SH367309_RAM_SIZE];
	u8 timeout_field;
	int ret;

	ret = sh367309_read(chip, SH367309_REG_CONF, ram, sizeof(ram));
	if (ret) {
		msleep(SH367309_WARMUP_MS);
		ret = sh367309_read(chip, SH367309_REG_CONF, ram, sizeof(ram));
	}
	if (ret)
		return ret;

	timeout_field = ram[SH367309_REG_RSTSTAT - SH367309_REG_CONF] & SH367309_RSTSTAT_WDT;
	chip->conf = ram[0];
	chip->orders = sh367309_read_note(chip->conf, timeout_field);
	chip->bms->chip.fets_found = chip->orders;
	chip->last_heard = ktime_get_boottime();
	if ((chip->conf & SH367309_CONF_ENWDT) && !chip->watchdog_ms)
		chip->watchdog_ms = SH367309_WATCHDOG_MAX_MS >> timeout_field;

	/* The flag of the power-up is no fault. After a wake, the results are old. */
	chip->reset_expected = ram[SH367309_REG_BFLAG2 - SH367309_REG_CONF] & SH367309_BFLAG2_RST;
	sh367309_converters_restarted(chip, ram[SH367309_REG_BFLAG2 - SH367309_REG_CONF] &
					    SH367309_BFLAG2_WAKE);

	return sh367309_load_eeprom(chip);
}

static int sh367309_probe(struct i2c_client *client)
{
	struct device *dev = &client->dev;
	struct sh367309 *chip;
	int ret;

	if (!i2c_check_functionality(client->adapter, I2C_FUNC_I2C))
		return dev_err_probe(dev, -EOPNOTSUPP, "the adapter cannot do plain I2C\n");

	if (client->addr != SH367309_ADDRESS)
		return dev_err_probe(dev, -EINVAL, "reg must be %#x\n", SH367309_ADDRESS);

	chip = devm_kzalloc(dev, sizeof(*chip), GFP_KERNEL);
	if (!chip)
		return -ENOMEM;

	chip->client = client;
	chip->bms = devm_bms_alloc(dev, &sh367309_ops, &sh367309_names, chip);
	if (IS_ERR(chip->bms))
		return PTR_ERR(chip->bms);

	chip->bms->chip = (struct bms_chip) {
		.model = "SH367309",
		.manufacturer = "Sino Wealth",
		.features = BMS_MEASURES_CELLS | BMS_ALARM_PULSES | BMS_CUTS_OUTPUT,
		.current_count = 2,
		.fets = SH367309_FETS,
		.fets_switchable = SH367309_FETS,
		.power_states = BIT(BMS_POWER_IDLE) | BIT(BMS_POWER_SLEEP),
		.irq = client->irq,
	};

	ret = sh367309_read_properties(chip);
	if (ret)
		return ret;

	ret = sh367309_adopt(chip);
	if (ret)
		return bms_probe_again(dev,
				       "no valid answer: check the wiring, that MODE and SHIP are high, and that the bus runs at 100 kHz or less; with LDO_EN high, connect a charger");

	if (i2c_check_quirks(client->adapter, I2C_AQ_NO_CLK_STRETCH))
		dev_warn(dev, "the adapter allows no clock stretching, which the chip uses: expect failed transfers\n");

	ret = sh367309_eeprom_register(chip);
	if (ret)
		return ret;

	return devm_bms_register(chip->bms);
}

static void sh367309_shutdown(struct i2c_client *client)
{
	bms_shutdown(&client->dev);
}

static const struct of_device_id sh367309_of_match[] = {
	{ .compatible = "sinowealth,sh367309" },
	{ }
};
MODULE_DEVICE_TABLE(of, sh367309_of_match);

static const struct i2c_device_id sh367309_id[] = {
	{ "sh367309" },
	{ }
};
MODULE_DEVICE_TABLE(i2c, sh367309_id);

static struct i2c_driver sh367309_driver = {
	.driver = {
		.name = "sh367309",
		.of_match_table = sh367309_of_match,
		.pm = pm_sleep_ptr(&bms_pm_ops),
		.dev_groups = sh367309_groups,
	},
	.probe = sh367309_probe,
	.shutdown = sh367309_shutdown,
	.id_table = sh367309_id,
};

static int __init sh367309_init(void)
{
	sh367309_crc_init();
	bms_outlive_chargers(&sh367309_driver.driver);

	return i2c_add_driver(&sh367309_driver);
}
module_init(sh367309_init);

static void __exit sh367309_exit(void)
{
	i2c_del_driver(&sh367309_driver);
}
module_exit(sh367309_exit);

MODULE_AUTHOR("linux-bms <linux-bms@example.org>");
MODULE_DESCRIPTION("Sino Wealth SH367309 battery monitor and protector");
MODULE_LICENSE("GPL");
MODULE_IMPORT_NS("BMS");
