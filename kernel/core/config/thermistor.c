// SPDX-License-Identifier: GPL-2.0-only
/* The properties of bms-thermistor.yaml. */
#include <linux/export.h>
#include <linux/property.h>
#include <linux/slab.h>

#include "core/bms.h"

#define BMS_NTC_TABLE		"thermistor-resistance-table"
#define BMS_NTC_NOMINAL		"thermistor-nominal-ohms"
#define BMS_NTC_BETA		"thermistor-beta"
#define BMS_NTC_MAX_POINTS	200

static int bms_read_ntc_table(struct device *dev, struct bms_ntc *ntc)
{
	struct bms_ntc_point *points __free(kfree) =
		kcalloc(BMS_NTC_MAX_POINTS, sizeof(*points), GFP_KERNEL);
	int count = device_property_count_u32(dev, BMS_NTC_TABLE);

	if (!points)
		return -ENOMEM;

	if (count < 0 || count > 2 * BMS_NTC_MAX_POINTS || count % 2 ||
	    device_property_read_u32_array(dev, BMS_NTC_TABLE, (u32 *)points, count) ||
	    !bms_ntc_from_points(ntc, points, count / 2))
		return dev_err_probe(dev, -EINVAL,
				     "%pfwP: %s must hold 2 to %d pairs of rising degrees Celsius and falling ohms, which lose an ohm a degree or more up to 110 C\n",
				     dev_fwnode(dev), BMS_NTC_TABLE, BMS_NTC_MAX_POINTS);

	return 0;
}

static int bms_read_ntc_beta(struct device *dev, struct bms_ntc *ntc)
{
	u32 nominal_ohm = 10000, beta;

	/* Within these ranges every curve falls. */
	return bms_property_read_optional(dev, dev_fwnode(dev), BMS_NTC_NOMINAL, 2000, 220000,
					  &nominal_ohm) ?:
	       bms_property_read(dev, dev_fwnode(dev), BMS_NTC_BETA, 2000, 5000, &beta) ?:
	       bms_ntc_from_beta(ntc, nominal_ohm, beta) ? 0 : -EINVAL;
}

/**
 * devm_bms_read_ntc() - read what kind of thermistor a device has
 * @dev: the device that is probing
 * @ntc: receives the curve, which is &bms_ntc_103at if the node describes none
 *
 * Return: 0, or a negative errno whose cause has been logged.
 */
int devm_bms_read_ntc(struct device *dev, const struct bms_ntc **ntc)
{
	bool has_table = device_property_present(dev, BMS_NTC_TABLE);
	bool has_beta = device_property_present(dev, BMS_NTC_BETA) ||
			device_property_present(dev, BMS_NTC_NOMINAL);
	struct bms_ntc *own;

	*ntc = &bms_ntc_103at;
	if (!has_table && !has_beta)
		return 0;

	if (has_table && has_beta)
		return dev_err_probe(dev, -EINVAL, "%pfwP: give either %s, or %s and %s\n",
				     dev_fwnode(dev), BMS_NTC_TABLE, BMS_NTC_NOMINAL, BMS_NTC_BETA);

	own = devm_kzalloc(dev, sizeof(*own), GFP_KERNEL);
	if (!own)
		return -ENOMEM;

	*ntc = own;

	return has_table ? bms_read_ntc_table(dev, own) : bms_read_ntc_beta(dev, own);
}
EXPORT_SYMBOL_NS_GPL(devm_bms_read_ntc, "BMS");
