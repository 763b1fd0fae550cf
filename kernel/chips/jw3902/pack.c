// SPDX-License-Identifier: GPL-2.0-only
/* The battery of a JW3902, as the board's ADC measures it. It is the charger's child device. */

#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/of.h>
#include <linux/platform_device.h>

#include "core/bms.h"
#include "core/board-adc.h"
#include "jw3902.h"

struct jw3902_pack {
	struct jw3902 *charger;
	struct bms_board_adc *adc;
	struct bms_settings settings;
};

static enum bms_balance_control jw3902_balance_control(struct jw3902 *charger)
{
	struct jw3902_state state = jw3902_get_state(charger);

	switch (jw3902_balancing(&state)) {
	case JW3902_BALANCING_CHIP:
		return BMS_BALANCE_BY_CHIP;
	case JW3902_BALANCING_HOST:
		/* Without input power the chip keeps no setting. */
		return state.online ? BMS_BALANCE_BY_HOST : BMS_BALANCE_BY_NOBODY;
	default:
		return BMS_BALANCE_BY_NOBODY;
	}
}

static int jw3902_pack_read_sample(struct bms *bms, struct bms_sample *sample)
{
	struct jw3902_pack *pack = bms->priv;
	enum bms_balance_control control = jw3902_balance_control(pack->charger);
	int ret;

	if (control != pack->settings.balance_control) {
		pack->settings.balance_control = control;
		bms_set_settings(bms, &pack->settings);
	}

	ret = bms_board_adc_read(pack->adc, sample);
	if (bms->chip.temp_count)
		WRITE_ONCE(pack->charger->battery_mc, sample->temp_mc[0]);

	return ret;
}

static int jw3902_pack_set_balance(struct bms *bms, const unsigned long *cells)
{
	struct jw3902_pack *pack = bms->priv;

	return jw3902_set_bleeding(pack->charger, *cells & GENMASK(JW3902_BALANCED_CELLS - 1, 0));
}

static int jw3902_pack_stop(struct bms *bms)
{
	struct jw3902_pack *pack = bms->priv;

	WRITE_ONCE(pack->charger->battery_mc, BMS_UNKNOWN);

	return 0;
}

static const struct bms_ops jw3902_pack_ops = {
	.read_sample = jw3902_pack_read_sample,
	.set_balance = jw3902_pack_set_balance,
	.stop = jw3902_pack_stop,
};

static const struct bms_names jw3902_pack_names = {
	.shared = BMS_NAMES_PACK | BMS_NAMES_THERMISTOR | BMS_NAMES_BOARD_ADC,
};

static int jw3902_pack_probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	struct jw3902_pack *pack;
	struct bms *bms;

	pack = devm_kzalloc(dev, sizeof(*pack), GFP_KERNEL);
	if (!pack)
		return -ENOMEM;

	if (dev->parent && of_device_is_compatible(dev_of_node(dev->parent), "joulwatt,jw3902"))
		pack->charger = dev_get_drvdata(dev->parent);
	if (!pack->charger)
		return dev_err_probe(dev, -EINVAL, "this node must be a child of a JW3902's\n");

	bms = devm_bms_alloc(dev, &jw3902_pack_ops, &jw3902_pack_names, pack);
	if (IS_ERR(bms))
		return PTR_ERR(bms);

	bms->chip.model = JW3902_MODEL;
	bms->chip.manufacturer = JW3902_MANUFACTURER;
	bms->chip.cell_count = pack->charger->cell_count;
	if (bms->ntc == &bms_ntc_103at)
		bms->ntc = pack->charger->ntc;

	pack->adc = devm_bms_board_adc_get(bms);
	if (IS_ERR(pack->adc))
		return PTR_ERR(pack->adc);
	if (!(bms->chip.features & BMS_MEASURES_CELLS))
		return dev_err_probe(dev, -EINVAL, "io-channels must measure the cells\n");

	bms_settings_init(&pack->settings);
	pack->settings.cell_count = bms->chip.cell_count;
	pack->settings.balance_control = jw3902_balance_control(pack->charger);
	bms_set_settings(bms, &pack->settings);

	return devm_bms_register(bms);
}

static void jw3902_pack_shutdown(struct platform_device *pdev)
{
	bms_shutdown(&pdev->dev);
}

static const struct of_device_id jw3902_pack_of_match[] = {
	{ .compatible = "joulwatt,jw3902-pack" },
	{ }
};
MODULE_DEVICE_TABLE(of, jw3902_pack_of_match);

struct platform_driver jw3902_pack_driver = {
	.driver = {
		.name = "jw3902-pack",
		.of_match_table = jw3902_pack_of_match,
		.pm = pm_sleep_ptr(&bms_pm_ops),
		.dev_groups = bms_groups,
	},
	.probe = jw3902_pack_probe,
	.shutdown = jw3902_pack_shutdown,
};
