// SPDX-License-Identifier: GPL-2.0-only
/* JoulWatt JW3312 and JW3313 battery protectors, of which a host sees only two pins. */

#include <linux/delay.h>
#include <linux/gpio/consumer.h>
#include <linux/interrupt.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/platform_device.h>
#include <linux/property.h>
#include <linux/time64.h>

#include "core/board-adc.h"
#include "jw331x.h"

#define JW331X_DEBOUNCE_MS	10
#define JW331X_MAX_DEBOUNCE_MS	200
#define JW331X_DEBOUNCE_READS	4

static const struct {
	const char *name;
	unsigned int fet;
} jw331x_pins[JW331X_PIN_COUNT] = {
	[JW331X_CO] = { "co", BMS_FET_CHARGE },
	[JW331X_DO] = { "do", BMS_FET_DISCHARGE },
};

/* Returns the BMS_FET_* whose pin is active. */
static int jw331x_read_pins(struct jw331x *chip)
{
	int i, fets = 0;

	for (i = 0; i < JW331X_PIN_COUNT; i++) {
		int active = gpiod_get_value_cansleep(chip->pins[i]);

		if (active < 0)
			return active;
		if (active)
			fets |= jw331x_pins[i].fet;
	}

	return fets;
}

/* Takes over each pin that holds a new level for the debounce time. Returns those. */
static int jw331x_debounce(struct jw331x *chip)
{
	unsigned int i, changed = chip->bms->chip.fets;

	for (i = 0; changed && i <= JW331X_DEBOUNCE_READS; i++) {
		int fets;

		if (i && chip->debounce_ms)
			fsleep(chip->debounce_ms * USEC_PER_MSEC / JW331X_DEBOUNCE_READS);

		fets = jw331x_read_pins(chip);
		if (fets < 0)
			return fets;
		changed &= fets ^ chip->fets;
	}

	chip->fets ^= changed;

	return changed;
}

static int jw331x_read_sample(struct bms *bms, struct bms_sample *sample)
{
	struct jw331x *chip = bms->priv;
	int ret;

	/*
	 * The pins come last, so that no sample pairs what follows a trip with pins that are still
	 * on. They are worth having whether the ADC works or not.
	 */
	bms_board_adc_read(chip->adc, sample);

	ret = jw331x_debounce(chip);
	if (ret < 0)
		return ret;

	sample->fets = chip->fets;

	return 0;
}

static int jw331x_arm_pins(struct bms *bms)
{
	struct jw331x *chip = bms->priv;
	int i;

	for (i = 0; i < JW331X_PIN_COUNT; i++)
		if (chip->irqs[i] && device_may_wakeup(bms->dev) && !enable_irq_wake(chip->irqs[i]))
			__set_bit(i, &chip->waking);

	return 0;
}

static void jw331x_disarm_pins(void *data)
{
	struct jw331x *chip = data;
	int i;

	for (i = 0; i < JW331X_PIN_COUNT; i++)
		if (__test_and_clear_bit(i, &chip->waking))
			disable_irq_wake(chip->irqs[i]);
}

/* What was measured before a suspend proves nothing after it. */
static int jw331x_start(struct bms *bms)
{
	struct jw331x *chip = bms->priv;

	jw331x_disarm_pins(chip);
	chip->exceeded = 0;
	chip->proven = 0;

	return 0;
}

static const struct bms_ops jw331x_ops = {
	.read_sample = jw331x_read_sample,
	.explain_sample = jw331x_explain_sample,
	.start = jw331x_start,
	.stop = jw331x_arm_pins,
};

/* gpiolib also takes a name without its plural. */
static const char *const jw331x_properties[] = {
	"co-gpios", "do-gpios", "co-gpio", "do-gpio", "debounce-delay-ms",
	"joulwatt,ovt-picofarads", "joulwatt,uvt-picofarads", "joulwatt,doit-picofarads", NULL
};

static const struct bms_names jw331x_names = {
	.shared = BMS_NAMES_PACK | BMS_NAMES_THERMISTOR | BMS_NAMES_BOARD_ADC,
	.own = jw331x_properties,
};

static irqreturn_t jw331x_pin_changed(int irq, void *data)
{
	struct jw331x *chip = data;

	guard(mutex)(&chip->bms->lock);
	if (chip->waking)
		pm_wakeup_hard_event(chip->bms->dev);
	else if (!bms_check_active(chip->bms) && jw331x_debounce(chip) > 0)
		bms_refresh(chip->bms);

	return IRQ_HANDLED;
}

static int jw331x_read_cell_count(struct jw331x *chip)
{
	const struct jw331x_family *family = chip->variant->family;
	struct device *dev = chip->bms->dev;

	return bms_property_read(dev, dev_fwnode(dev), "cell-count", family->min_cells,
				 family->max_cells, &chip->bms->chip.cell_count);
}

static int jw331x_get_pins(struct jw331x *chip)
{
	struct device *dev = chip->bms->dev;
	int i, ret;

	for (i = 0; i < JW331X_PIN_COUNT; i++) {
		chip->pins[i] = devm_gpiod_get(dev, jw331x_pins[i].name, GPIOD_IN);
		if (IS_ERR(chip->pins[i]))
			return dev_err_probe(dev, PTR_ERR(chip->pins[i]), "cannot get %s-gpios\n",
					     jw331x_pins[i].name);
	}

	ret = jw331x_read_pins(chip);
	if (ret < 0)
		return dev_err_probe(dev, ret, "cannot read the pins\n");

	chip->fets = ret;
	chip->debounce_ms = JW331X_DEBOUNCE_MS;

	return bms_property_read_optional(dev, dev_fwnode(dev), "debounce-delay-ms", 0,
					  JW331X_MAX_DEBOUNCE_MS, &chip->debounce_ms);
}

/* A pin that cannot interrupt is still polled. */
static int jw331x_request_irqs(struct jw331x *chip)
{
	struct device *dev = chip->bms->dev;
	int i, ret;

	for (i = 0; i < JW331X_PIN_COUNT; i++) {
		int irq = gpiod_to_irq(chip->pins[i]);

		if (irq == -EPROBE_DEFER)
			return irq;
		if (irq < 0)
			continue;

		ret = devm_request_threaded_irq(dev, irq, NULL, jw331x_pin_changed,
						IRQF_TRIGGER_RISING | IRQF_TRIGGER_FALLING |
						IRQF_ONESHOT, dev_name(dev), chip);
		if (ret == -ENOMEM)
			return ret;
		if (ret)
			dev_info(dev, "%s-gpios has no interrupt on both edges, so it is polled\n",
				 jw331x_pins[i].name);
		else
			chip->irqs[i] = irq;
	}

	return devm_add_action_or_reset(dev, jw331x_disarm_pins, chip);
}

static int jw331x_probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	struct jw331x *chip;
	struct bms *bms;
	int ret;

	chip = devm_kzalloc(dev, sizeof(*chip), GFP_KERNEL);
	if (!chip)
		return -ENOMEM;

	chip->variant = device_get_match_data(dev);
	if (!chip->variant)
		return -ENODEV;

	bms = devm_bms_alloc(dev, &jw331x_ops, &jw331x_names, chip);
	if (IS_ERR(bms))
		return PTR_ERR(bms);

	chip->bms = bms;
	bms->chip.model = chip->variant->model;
	bms->chip.manufacturer = "JoulWatt";
	bms->chip.features = BMS_FET_CHANNELS;
	bms->chip.fets = BMS_FET_CHARGE | BMS_FET_DISCHARGE;

	ret = jw331x_read_cell_count(chip);
	if (ret)
		return ret;

	ret = jw331x_get_pins(chip);
	if (ret)
		return ret;

	chip->adc = devm_bms_board_adc_get(bms);
	if (IS_ERR(chip->adc))
		return PTR_ERR(chip->adc);

	ret = jw331x_describe_limits(chip);
	if (ret)
		return ret;

	return jw331x_request_irqs(chip) ?: devm_bms_register(bms);
}

static void jw331x_shutdown(struct platform_device *pdev)
{
	bms_shutdown(&pdev->dev);
}

static const struct of_device_id jw331x_of_match[] = {
	{ .compatible = "joulwatt,jw3312-aay", .data = &jw331x_variants[JW3312_AAY] },
	{ .compatible = "joulwatt,jw3312-aby", .data = &jw331x_variants[JW3312_ABY] },
	{ .compatible = "joulwatt,jw3312-acy", .data = &jw331x_variants[JW3312_ACY] },
	{ .compatible = "joulwatt,jw3312-ady", .data = &jw331x_variants[JW3312_ADY] },
	{ .compatible = "joulwatt,jw3312-aey", .data = &jw331x_variants[JW3312_AEY] },
	{ .compatible = "joulwatt,jw3312-nby", .data = &jw331x_variants[JW3312_NBY] },
	{ .compatible = "joulwatt,jw3312-pay", .data = &jw331x_variants[JW3312_PAY] },
	{ .compatible = "joulwatt,jw3312-pby", .data = &jw331x_variants[JW3312_PBY] },
	{ .compatible = "joulwatt,jw3313-mb", .data = &jw331x_variants[JW3313_MB] },
	{ .compatible = "joulwatt,jw3313-mc", .data = &jw331x_variants[JW3313_MC] },
	{ .compatible = "joulwatt,jw3313-me", .data = &jw331x_variants[JW3313_ME] },
	{ .compatible = "joulwatt,jw3313-pa", .data = &jw331x_variants[JW3313_PA] },
	{ }
};
MODULE_DEVICE_TABLE(of, jw331x_of_match);

static struct platform_driver jw331x_driver = {
	.driver = {
		.name = "jw331x",
		.of_match_table = jw331x_of_match,
		.pm = pm_sleep_ptr(&bms_pm_ops),
		.dev_groups = bms_groups,
	},
	.probe = jw331x_probe,
	.shutdown = jw331x_shutdown,
};

static int __init jw331x_init(void)
{
	bms_outlive_chargers(&jw331x_driver.driver);

	return platform_driver_register(&jw331x_driver);
}
module_init(jw331x_init);

static void __exit jw331x_exit(void)
{
	platform_driver_unregister(&jw331x_driver);
}
module_exit(jw331x_exit);

MODULE_AUTHOR("linux-bms <linux-bms@example.org>");
MODULE_DESCRIPTION("JoulWatt JW3312 and JW3313 battery protectors");
MODULE_LICENSE("GPL");
MODULE_IMPORT_NS("BMS");
