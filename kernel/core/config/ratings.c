// SPDX-License-Identifier: GPL-2.0-only
/* What the battery's node allows a charger and a load. */
#include <linux/units.h>

#include "ratings.h"

/* A rating of 0 is none. */
static int bms_read_rating(struct device *dev, const struct bms_battery *battery, const char *name,
			   s32 *rating)
{
	u32 value = 0;
	int ret = bms_property_read_optional(dev, battery->node, name, 0, S32_MAX, &value);

	*rating = value ? (s32)value : BMS_UNKNOWN;

	return ret;
}

static s32 bms_rating_mc(s32 celsius)
{
	return celsius == BMS_UNKNOWN ? celsius : celsius * MILLIDEGREE_PER_DEGREE;
}

int bms_read_ratings(struct device *dev, const struct bms_battery *battery,
		     struct bms_ratings *ratings)
{
	int ret;

	*ratings = (struct bms_ratings) {
		.capacity_uah = battery->capacity_uah,
		.empty_uv = battery->voltage_min_uv,
		.full_uv = battery->charge_voltage_uv,
		.coldest_mc = bms_rating_mc(battery->operating_c[0]),
		.hottest_mc = bms_rating_mc(battery->operating_c[1]),
	};

	ret = bms_read_rating(dev, battery, "factory-internal-resistance-micro-ohms",
			      &ratings->resistance_uohm) ?:
	      bms_read_rating(dev, battery, "constant-charge-current-max-microamp",
			      &ratings->charge_ua) ?:
	      bms_read_rating(dev, battery, "precharge-current-microamp", &ratings->precharge_ua);

	if (ratings->full_uv == BMS_UNKNOWN ||
	    (battery->voltage_max_uv != BMS_UNKNOWN && battery->voltage_max_uv < ratings->full_uv))
		ratings->full_uv = battery->voltage_max_uv;

	return ret;
}
