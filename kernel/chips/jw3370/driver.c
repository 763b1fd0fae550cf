// SPDX-License-Identifier: GPL-2.0-only
/* JoulWatt JW3370 battery monitor and protector: one chip, or a chain of up to 15, as one pack. */
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/string.h>
#include <linux/sysfs.h>

#include "jw3370.h"

#define JW3370_MAX_ADJACENT	3	/* "Passive Balance" */

static int jw3370_take_sample(struct jw3370 *jw, struct bms_sample *sample)
{
	int ret;

	/* A test that fails is no reason to lose the sample, and the scan finds out why. */
	if (jw->wire_test_interval_s && jw->ready && jw->has_sense &&
	    jw3370_due(&jw->wire_test_due, jw->wire_test_interval_s * MSEC_PER_SEC))
		jw3370_test_wires(jw);

	ret = jw3370_scan(jw);
	if (ret)
		return ret;

	jw3370_update_faults(jw, sample);
	jw3370_report_readings(jw, sample);

	return jw3370_update_fets(jw, sample) ?: jw3370_repeat_balance(jw);
}

static int jw3370_read_sample(struct bms *bms, struct bms_sample *sample)
{
	struct jw3370 *jw = bms->priv;
	int ret;

	jw->silent_address = 0;
	ret = jw3370_take_sample(jw, sample);
	if (ret) {
		jw->ready = false;
		bms_fault_at(&sample->faults, BMS_FAULT_COMMUNICATION, jw->silent_address);
		jw3370_stop_unseen_charge(jw);
		jw3370_leave_fets(jw);
	} else {
		jw->charge_seen = ktime_get_boottime();
	}

	return ret;
}

static int jw3370_clear_faults(struct bms *bms)
{
	struct jw3370 *jw = bms->priv;

	if (!jw->ready)
		return -EIO;

	jw3370_release_latched(jw);

	return jw->held.mask & BIT(BMS_FAULT_OPEN_WIRE) ? jw3370_test_wires(jw) : 0;
}

/* What was read before a suspend says nothing about now. */
static int jw3370_stop(struct bms *bms)
{
	struct jw3370 *jw = bms->priv;
	int ret;

	if (jw->ready)
		jw3370_share_direction(jw, false);
	ret = jw3370_leave_fets(jw);
	jw3370_forget_readings(jw);

	return ret;
}

static int jw3370_change_power_state(struct bms *bms, enum bms_power_state state)
{
	struct jw3370 *jw = bms->priv;
	int ret = 0;

	jw->needs_charger = state != BMS_POWER_ACTIVE;
	if (jw->needs_charger && (jw->system_control & JW3370_SYSTEM_IGNORE_CHARGER))
		ret = jw3370_read_alarm(jw, &jw->chips[0]) ?:
		      jw3370_write_fets(jw, jw3370_conducting(jw));

	ret = ret ?: jw3370_set_power_state(bms, state);
	if (ret)
		jw->needs_charger = false;

	return ret;
}

static const struct bms_ops jw3370_ops = {
	.read_sample = jw3370_read_sample,
	.set_fets = jw3370_set_fets,
	.set_balance = jw3370_set_balance,
	.clear_faults = jw3370_clear_faults,
	.set_power_state = jw3370_change_power_state,
	.has_woken = jw3370_has_woken,
	.stop = jw3370_stop,
	.cut_output = jw3370_cut_output,
};

static ssize_t wire_test_store(struct device *dev, struct device_attribute *attr, const char *buf,
			       size_t len)
{
	struct bms *bms = dev_get_drvdata(dev);
	int ret;

	if (!sysfs_streq(buf, "1"))
		return -EINVAL;

	guard(mutex)(&bms->lock);

	ret = bms_check_active(bms) ?: jw3370_test_wires(bms->priv);
	bms_refresh(bms);

	return ret ?: len;
}
static DEVICE_ATTR_WO(wire_test);

static struct attribute *jw3370_attrs[] = {
	&dev_attr_wire_test.attr,
	NULL
};

static const struct attribute_group jw3370_group = {
	.attrs = jw3370_attrs,
};

static const struct attribute_group *jw3370_groups[] = {
	&bms_control_group,
	&bms_gauge_group,
	&jw3370_group,
	NULL
};

static void jw3370_describe(struct jw3370 *jw)
{
	struct bms_chip *pack = &jw->bms->chip;

	pack->model = "JW3370";
	pack->manufacturer = "JoulWatt";
	pack->features = BMS_MEASURES_CELLS | BMS_DETECTS_LOAD |
			 (jw->chip_count > 1 ? BMS_SLEEPS_APART : 0);
	pack->chain_length = jw->chip_count;
	pack->chain_cells = jw->chain_cells;
	pack->temps_per_chip = JW3370_TEMP_INPUTS;
	pack->current_count = 1;
	pack->fets = BMS_FET_MAIN | (jw->precharge_uv ? BMS_FET_PRECHARGE : 0) |
		     (jw->predischarge_ms ? BMS_FET_PREDISCHARGE : 0);
	pack->fets_switchable = pack->fets;
	/* The chip checks one direction's limits at a time, and misses a small current's sign. */
	pack->host_limits = GENMASK(BMS_FAULT_DISCHARGE_UNDERTEMPERATURE,
				    BMS_FAULT_CHARGE_OVERTEMPERATURE) |
			    BIT(BMS_FAULT_OVERVOLTAGE) | BIT(BMS_FAULT_UNDERVOLTAGE);
	pack->balance_max_adjacent = JW3370_MAX_ADJACENT;
	/* A sleeping chip needs select pulses that the controller may drop, and would be lost. */
	pack->power_states = spi_get_csgpiod(jw->spi, 0) ?
			     BIT(BMS_POWER_SLEEP) | BIT(BMS_POWER_SHIP) : BIT(BMS_POWER_ACTIVE);
	if (pack->power_states & BIT(BMS_POWER_SHIP))
		pack->features |= BMS_CUTS_OUTPUT;
	pack->irq = jw->spi->irq;
}

static int jw3370_no_answer(struct jw3370 *jw, int error)
{
	const u8 *reply = jw->rx + 1;
	char advice[96];

	if (error != -EBADMSG)
		return bms_probe_again(&jw->spi->dev, "cannot use the SPI bus");

	snprintf(advice, sizeof(advice),
		 "chip 0 does not answer (%s): check its wiring; only a charger ends ship mode",
		 !memchr_inv(reply, 0xff, JW3370_CURRENT_SIZE + 1) ? "MISO stays high" :
		 !memchr_inv(reply, 0, JW3370_CURRENT_SIZE + 1) ? "MISO stays low" : "wrong sums");

	return bms_probe_again(&jw->spi->dev, advice);
}

static int jw3370_probe(struct spi_device *spi)
{
	struct device *dev = &spi->dev;
	struct jw3370 *jw;
	int ret;

	jw = devm_kzalloc(dev, sizeof(*jw), GFP_KERNEL);
	if (!jw)
		return -ENOMEM;

	jw->spi = spi;
	jw->sleep_expected = true;
	jw->bms = devm_bms_alloc(dev, &jw3370_ops, &jw3370_names, jw);
	if (IS_ERR(jw->bms))
		return PTR_ERR(jw->bms);

	ret = jw3370_read_config(jw);
	if (ret)
		return ret;

	jw3370_describe(jw);

	ret = jw3370_bus_init(jw);
	if (ret)
		return dev_err_probe(dev, ret, "cannot set up SPI mode 3\n");

	if (!spi_get_csgpiod(spi, 0))
		dev_warn(dev, "the chip select is not in cs-gpios and may drop long pulses: waking the chip%s may fail, and sleep and ship mode are refused\n",
			 jw->chip_count > 1 ? " and reading a chain's thermistors" : "");

	/* The upper chips may come later, but the FETs' state has to be known now. */
	ret = jw3370_find_chips(jw);
	if (!ret || jw->silent_address)
		ret = jw3370_adopt_fets(jw);
	if (ret)
		return jw3370_no_answer(jw, ret);

	return devm_bms_register(jw->bms);
}

static void jw3370_shutdown(struct spi_device *spi)
{
	bms_shutdown(&spi->dev);
}

static const struct of_device_id jw3370_of_match[] = {
	{ .compatible = "joulwatt,jw3370" },
	{ }
};
MODULE_DEVICE_TABLE(of, jw3370_of_match);

static const struct spi_device_id jw3370_id[] = {
	{ "jw3370" },
	{ }
};
MODULE_DEVICE_TABLE(spi, jw3370_id);

static struct spi_driver jw3370_driver = {
	.driver = {
		.name = "jw3370",
		.of_match_table = jw3370_of_match,
		.pm = pm_sleep_ptr(&bms_pm_ops),
		.dev_groups = jw3370_groups,
	},
	.id_table = jw3370_id,
	.probe = jw3370_probe,
	.shutdown = jw3370_shutdown,
};

static int __init jw3370_init(void)
{
	bms_outlive_chargers(&jw3370_driver.driver);

	return spi_register_driver(&jw3370_driver);
}
module_init(jw3370_init);

static void __exit jw3370_exit(void)
{
	spi_unregister_driver(&jw3370_driver);
}
module_exit(jw3370_exit);

MODULE_AUTHOR("linux-bms <linux-bms@example.org>");
MODULE_DESCRIPTION("JoulWatt JW3370 battery monitor and protector");
MODULE_LICENSE("GPL");
MODULE_IMPORT_NS("BMS");
