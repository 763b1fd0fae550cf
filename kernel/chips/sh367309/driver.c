// SPDX-License-Identifier: GPL-2.0-only
/* Sino Wealth SH367309 battery monitor and protector for 5 to 16 cells */
#include <linux/cleanup.h>
#include <linux/delay.h>
#include <linux/kstrtox.h>
#include <linux/log2.h>
#include <linux/math64.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/property.h>

#include "sh367309.h"

#define SH367309_WATCHDOG_MIN_MS	4000
#define SH367309_WATCHDOG_MAX_MS	32000	/* code 0; each further code halves it */

#define SH367309_FETS		(BMS_FET_CHARGE | BMS_FET_DISCHARGE | BMS_FET_PRECHARGE)
#define SH367309_CONF_FETS	(SH367309_CONF_CHGMOS | SH367309_CONF_DSGMOS | SH367309_CONF_PCHMOS)
#define SH367309_OVERCURRENTS	(SH367309_BSTATUS1_OCD1 | SH367309_BSTATUS1_OCD2 | \
				 SH367309_BSTATUS1_OCC | SH367309_BSTATUS1_SC)

static_assert((int)SH367309_PROTECTION_COUNT == BMS_LIMIT_COUNT);
static_assert((BMS_FET_CHARGE | BMS_FET_DISCHARGE) == SH367309_RSTSTAT_WDT);

static bool sh367309_watchdog_runs(const struct sh367309 *chip)
{
	return chip->watchdog_ms && chip->polled;
}

static u8 sh367309_conf(const struct sh367309 *chip)
{
	return chip->fet_bits | SH367309_CONF_CADCON |
	       (sh367309_watchdog_runs(chip) ? SH367309_CONF_ENWDT : 0);
}

/*
 * The timeout field of a stopped watchdog is the chip's only spare RAM. It tells the next probe
 * that a limit turned a FET off and not the user, even if that cut the host's own power.
 */
static u8 sh367309_rststat(const struct sh367309 *chip)
{
	if (sh367309_watchdog_runs(chip))
		return ilog2(SH367309_WATCHDOG_MAX_MS / chip->watchdog_ms);

	return chip->temporary_fets & SH367309_RSTSTAT_WDT;
}

bool sh367309_config_matches(const struct sh367309 *chip, u8 conf, u8 rststat)
{
	return conf == sh367309_conf(chip) &&
	       (rststat & SH367309_RSTSTAT_WDT) == sh367309_rststat(chip);
}

int sh367309_write_config(struct sh367309 *chip)
{
	return sh367309_write(chip, SH367309_REG_RSTSTAT, sh367309_rststat(chip)) ?:
	       sh367309_write(chip, SH367309_REG_CONF, sh367309_conf(chip));
}

static bool sh367309_is_current(enum sh367309_protection protection)
{
	return protection >= SH367309_OCC && protection <= SH367309_SC;
}

static s64 sh367309_shunt_current_ua(struct sh367309 *chip, s32 shunt_uv)
{
	return div_u64(shunt_uv * 1000000ULL, chip->bms->shunt_uohm);
}

int sh367309_load_eeprom(struct sh367309 *chip)
{
	struct bms_settings settings;
	unsigned int i;
	int ret;

	ret = sh367309_read(chip, SH367309_REG_SCONF1, chip->eeprom, sizeof(chip->eeprom));
	if (ret)
		return ret;

	bms_settings_init(&settings);
	settings.cell_count = sh367309_cell_count(chip->eeprom);
	settings.balance_control = chip->eeprom[SH367309_REG_SCONF1] & SH367309_SCONF1_BAL ?
				   BMS_BALANCE_BY_HOST : BMS_BALANCE_BY_CHIP;

	for (i = 0; i < SH367309_PROTECTION_COUNT; i++) {
		struct sh367309_threshold threshold = sh367309_decode_threshold(chip->eeprom, i);
		struct bms_limit *limit = &settings.limits[i];

		limit->delay_us = threshold.delay_us;
		if (sh367309_is_current(i)) {
			limit->trip = sh367309_shunt_current_ua(chip, threshold.trip);
		} else {
			limit->trip = threshold.trip;
			limit->release = threshold.release;
		}
	}

	bms_set_settings(chip->bms, &settings);
	chip->eeprom_stale = false;

	return 0;
}

/* Turns all FETs off for the warm-up, and puts what the EEPROM holds in force. */
int sh367309_reset(struct sh367309 *chip)
{
	int ret;

	chip->reset_expected = true;
	chip->reset_seen = false;
	chip->eeprom_stale = true;

	/* A command that seemed to fail may have arrived, so there is no second one. */
	ret = sh367309_write_once(chip, SH367309_REG_RESET, SH367309_RESET_KEY);
	msleep(SH367309_WARMUP_MS);
	if (ret)
		return ret;

	return sh367309_write_config(chip) ?: sh367309_load_eeprom(chip);
}

static int sh367309_set_fets(struct bms *bms, unsigned int allowed, unsigned int temporary)
{
	struct sh367309 *chip = bms->priv;

	chip->temporary_fets = temporary;
	chip->fet_bits = (allowed & BMS_FET_CHARGE ? SH367309_CONF_CHGMOS : 0) |
			 (allowed & BMS_FET_DISCHARGE ? SH367309_CONF_DSGMOS : 0) |
			 (allowed & BMS_FET_PRECHARGE ? SH367309_CONF_PCHMOS : 0);

	return sh367309_write_config(chip);
}

static int sh367309_set_balance(struct bms *bms, const unsigned long *cells)
{
	return sh367309_write(bms->priv, SH367309_REG_BALANCEH, *cells >> 8) ?:
	       sh367309_write(bms->priv, SH367309_REG_BALANCEL, *cells);
}

/* OCRC must go 0, 1, 0: 8.4.4.2 */
static int sh367309_clear_faults(struct bms *bms)
{
	struct sh367309 *chip = bms->priv;
	u8 conf = sh367309_conf(chip);

	if (!(chip->status[0] & SH367309_OVERCURRENTS))
		return 0;

	return sh367309_write(chip, SH367309_REG_CONF, conf) ?:
	       sh367309_write(chip, SH367309_REG_CONF, conf | SH367309_CONF_OCRC) ?:
	       sh367309_write(chip, SH367309_REG_CONF, conf);
}

static int sh367309_set_power_state(struct bms *bms, enum bms_power_state state)
{
	struct sh367309 *chip = bms->priv;
	u8 flags;

	if (state != BMS_POWER_ACTIVE)
		return sh367309_write(chip, SH367309_REG_CONF, sh367309_conf(chip) |
				      (state == BMS_POWER_IDLE ? SH367309_CONF_IDLE :
								 SH367309_CONF_SLEEP));

	/* Any transfer wakes the chip. This one also drops the flags of conversions long past. */
	sh367309_converters_restarted(chip, true);

	return sh367309_read(chip, SH367309_REG_BFLAG2, &flags, 1);
}

static int sh367309_set_polled(struct sh367309 *chip, bool polled)
{
	chip->polled = polled;

	return chip->watchdog_ms ? sh367309_write_config(chip) : 0;
}

static int sh367309_start(struct bms *bms)
{
	return sh367309_set_polled(bms->priv, true);
}

static int sh367309_stop(struct bms *bms)
{
	return sh367309_set_polled(bms->priv, false);
}

static const struct bms_ops sh367309_ops = {
	.read_sample = sh367309_read_sample,
	.alarm_is_news = sh367309_alarm_is_news,
	.set_fets = sh367309_set_fets,
	.set_balance = sh367309_set_balance,
	.clear_faults = sh367309_clear_faults,
	.set_power_state = sh367309_set_power_state,
	.start = sh367309_start,
	.stop = sh367309_stop,
};

static bool sh367309_valid_watchdog(u32 timeout_ms)
{
	return !timeout_ms || timeout_ms == 4000 || timeout_ms == 8000 || timeout_ms == 16000 ||
	       timeout_ms == 32000;
}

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
	ret = sh367309_reset(bms->priv);
	bms_refresh(bms);

	return ret ?: len;
}
static DEVICE_ATTR_WO(chip_reset);

static struct attribute *sh367309_attrs[] = {
	&dev_attr_watchdog_timeout_ms.attr,
	&dev_attr_chip_reset.attr,
	NULL
};

static const struct attribute_group sh367309_group = {
	.attrs = sh367309_attrs,
};

static const struct attribute_group *sh367309_groups[] = {
	&sh367309_group,
	&sh367309_eeprom_attrs,
	NULL
};

/* The driver can enforce a limit stricter than the chip's range, but not one beyond its far end. */
static int sh367309_check_tree_limits(struct sh367309 *chip)
{
	static const struct {
		s32 loosest;
		s32 longest_us;
	} ranges[SH367309_PROTECTION_COUNT] = {
		[SH367309_OV] = { 4500000, 40000000 },
		[SH367309_UV] = { 2000000, 40000000 },
		[SH367309_OCC] = { 200000, 20000000 },
		[SH367309_OCD1] = { 200000, 40000000 },
		[SH367309_OCD2] = { 500000, 20000000 },
		[SH367309_SC] = { 1000000, 960 },
		[SH367309_OTC] = { 70000, BMS_UNKNOWN },
		[SH367309_UTC] = { -20000, BMS_UNKNOWN },
		[SH367309_OTD] = { 80000, BMS_UNKNOWN },
		[SH367309_UTD] = { -40000, BMS_UNKNOWN },
	};
	unsigned int i;
	int ret;

	for (i = 0; i < SH367309_PROTECTION_COUNT; i++) {
		struct bms_limit min = { BMS_UNKNOWN, BMS_UNKNOWN, BMS_UNKNOWN };
		struct bms_limit max = { BMS_UNKNOWN, BMS_UNKNOWN, ranges[i].longest_us };

		if (i == SH367309_UV || i == SH367309_UTC || i == SH367309_UTD)
			min.trip = ranges[i].loosest;
		else if (sh367309_is_current(i))
			max.trip = sh367309_shunt_current_ua(chip, ranges[i].loosest);
		else
			max.trip = ranges[i].loosest;

		ret = bms_check_tree_limit(chip->bms, i, &min, &max);
		if (ret)
			return ret;
	}

	return 0;
}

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
	struct bms_chip *desc = &chip->bms->chip;
	u8 ram[SH367309_RAM_SIZE];
	u8 conf, timeout_field;
	int ret;

	ret = sh367309_read(chip, SH367309_REG_CONF, ram, sizeof(ram));
	if (ret) {
		msleep(SH367309_WARMUP_MS);
		ret = sh367309_read(chip, SH367309_REG_CONF, ram, sizeof(ram));
	}
	if (ret)
		return ret;

	conf = ram[0];
	timeout_field = ram[SH367309_REG_RSTSTAT - SH367309_REG_CONF] & SH367309_RSTSTAT_WDT;

	chip->fet_bits = conf & SH367309_CONF_FETS;
	if (!(conf & SH367309_CONF_DSGMOS))
		desc->fets_off |= BMS_FET_DISCHARGE;
	if (!(conf & SH367309_CONF_CHGMOS))
		desc->fets_off |= BMS_FET_CHARGE;
	else if (!(conf & SH367309_CONF_PCHMOS))
		desc->fets_off |= BMS_FET_PRECHARGE;

	if (!(conf & SH367309_CONF_ENWDT))
		chip->temporary_fets = timeout_field & desc->fets_off;
	else if (!chip->watchdog_ms)
		chip->watchdog_ms = SH367309_WATCHDOG_MAX_MS >> timeout_field;
	desc->fets_temporary = chip->temporary_fets;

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
	chip->bms = devm_bms_alloc(dev, &sh367309_ops, chip);
	if (IS_ERR(chip->bms))
		return PTR_ERR(chip->bms);

	chip->bms->chip = (struct bms_chip) {
		.model = "SH367309",
		.manufacturer = "Sino Wealth",
		.features = BMS_MEASURES_CELLS | BMS_ALARM_PULSES,
		.current_count = 2,
		.fets = SH367309_FETS,
		.fets_switchable = SH367309_FETS,
		.power_states = BIT(BMS_POWER_IDLE) | BIT(BMS_POWER_SLEEP),
		.irq = client->irq,
		.attrs = sh367309_groups,
	};

	ret = sh367309_read_properties(chip);
	if (ret)
		return ret;

	ret = sh367309_adopt(chip);
	if (ret)
		return dev_err_probe(dev, ret,
				     "no valid answer: check the wiring, that MODE and SHIP are high, and that the bus runs at 100 kHz or less\n");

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
	},
	.COMPAT_I2C_PROBE = sh367309_probe,
	.shutdown = sh367309_shutdown,
	.id_table = sh367309_id,
};

static int __init sh367309_init(void)
{
	sh367309_crc_init();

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
