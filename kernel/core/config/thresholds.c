// SPDX-License-Identifier: GPL-2.0-only
#include <linux/export.h>
#include <linux/math64.h>
#include <linux/property.h>
#include <linux/string.h>

#include "thresholds.h"

/* The range is in the property's own unit, and @scale turns that into the limit's. */
struct bms_limit_format {
	const char *unit;
	s32 scale;
	s64 min;
	s64 max;
};

struct bms_limit_key {
	enum bms_fault fault;
	enum bms_limit_field field;
};

static const struct bms_limit_format *bms_limit_format(enum bms_fault fault,
						       enum bms_limit_field field)
{
	static const struct bms_limit_format levels[] = {
		[BMS_CELL] = { "microvolt", 1, 1000000, 5000000 },
		[BMS_TEMP] = { "celsius", 1000, -50, 110 },
		[BMS_CURRENT] = { "microamp", 1, 1000, U32_MAX },
	};
	static const struct bms_limit_format delay_ms = { "ms", 1000, 0, 60000 };
	static const struct bms_limit_format delay_us = { "us", 1, 0, 1000000 };

	if (field != BMS_LIMIT_DELAY)
		return &levels[bms_fault_info[fault].subject];

	return fault == BMS_FAULT_SHORT_CIRCUIT ? &delay_us : &delay_ms;
}

void bms_limit_property(char *name, enum bms_fault fault, enum bms_limit_field field)
{
	snprintf(name, BMS_PROPERTY_NAME_SIZE, "%s%s%s_%s",
		 bms_fault_info[fault].subject == BMS_CELL ? "cell_" : "",
		 bms_fault_info[fault].name, bms_limit_field_suffix[field],
		 bms_limit_format(fault, field)->unit);
	strreplace(name, '_', '-');
}

/* Gives a limit's value in the unit of its property. */
s64 bms_limit_in_tree_unit(enum bms_fault fault, enum bms_limit_field field, s64 value)
{
	s32 scale = bms_limit_format(fault, field)->scale;

	return div_s64(value + (value < 0 ? -scale : scale) / 2, scale);
}

static int bms_range_error(struct bms *bms, const char *name, s64 value, s64 min, s64 max)
{
	return dev_err_probe(bms->dev, -EINVAL, "%pfwP: %s is %lld, outside %lld to %lld\n",
			     dev_fwnode(bms->dev), name, value, min, max);
}

static int bms_read_tree_limit(struct bms *bms, enum bms_fault fault, enum bms_limit_field field)
{
	const struct bms_limit_format *format = bms_limit_format(fault, field);
	s64 *limit = bms_limit_field(&bms->tree_limits[fault], field);
	char name[BMS_PROPERTY_NAME_SIZE];
	s64 value;
	u32 cell;

	*limit = BMS_UNKNOWN;
	bms_limit_property(name, fault, field);
	if (!bms_limit_has_property(fault, field) || !device_property_present(bms->dev, name))
		return 0;

	if (device_property_count_u32(bms->dev, name) != 1 ||
	    device_property_read_u32(bms->dev, name, &cell))
		return dev_err_probe(bms->dev, -EINVAL,
				     "%pfwP: %s must be one number from %lld to %lld\n",
				     dev_fwnode(bms->dev), name, format->min, format->max);

	value = format->min < 0 ? (s64)(s32)cell : (s64)cell;
	if (value < format->min || value > format->max)
		return bms_range_error(bms, name, value, format->min, format->max);

	*limit = value * format->scale;

	return 0;
}

/* Those of @keys that the tree gives must rise. */
static int bms_check_order(struct bms *bms, const struct bms_limit_key *keys, unsigned int count)
{
	char name[BMS_PROPERTY_NAME_SIZE], lower_name[BMS_PROPERTY_NAME_SIZE];
	s64 lower = S64_MIN;
	unsigned int i;

	for (i = 0; i < count; i++) {
		enum bms_limit_field field = keys[i].field;
		enum bms_fault fault = keys[i].fault;
		s64 value = bms_limit_get(&bms->tree_limits[fault], field);

		if (value == BMS_UNKNOWN)
			continue;

		value = bms_limit_in_tree_unit(fault, field, value);
		bms_limit_property(name, fault, field);
		if (value <= lower)
			return dev_err_probe(bms->dev, -EINVAL,
					     "%pfwP: %s is %lld, outside %lld to %lld: it must be above %s\n",
					     dev_fwnode(bms->dev), name, value, lower + 1,
					     bms_limit_format(fault, field)->max, lower_name);

		lower = value;
		strscpy(lower_name, name, sizeof(lower_name));
	}

	return 0;
}

static int bms_check_window(struct bms *bms, enum bms_fault under, enum bms_fault over)
{
	const struct bms_limit_key keys[] = {
		{ under, BMS_LIMIT_TRIP },
		{ under, BMS_LIMIT_RELEASE },
		{ over, BMS_LIMIT_RELEASE },
		{ over, BMS_LIMIT_TRIP },
	};

	return bms_check_order(bms, keys, ARRAY_SIZE(keys));
}

int bms_read_tree_limits(struct bms *bms)
{
	static const struct bms_limit_key discharge_currents[] = {
		{ BMS_FAULT_DISCHARGE_OVERCURRENT, BMS_LIMIT_TRIP },
		{ BMS_FAULT_DISCHARGE_OVERCURRENT2, BMS_LIMIT_TRIP },
		{ BMS_FAULT_SHORT_CIRCUIT, BMS_LIMIT_TRIP },
	};
	unsigned int fault, field;
	int ret;

	for (fault = 0; fault < BMS_LIMIT_COUNT; fault++) {
		for (field = 0; field < BMS_LIMIT_FIELD_COUNT; field++) {
			ret = bms_read_tree_limit(bms, fault, field);
			if (ret)
				return ret;
		}
	}

	return bms_check_window(bms, BMS_FAULT_UNDERVOLTAGE, BMS_FAULT_OVERVOLTAGE) ?:
	       bms_check_window(bms, BMS_FAULT_CHARGE_UNDERTEMPERATURE,
				BMS_FAULT_CHARGE_OVERTEMPERATURE) ?:
	       bms_check_window(bms, BMS_FAULT_DISCHARGE_UNDERTEMPERATURE,
				BMS_FAULT_DISCHARGE_OVERTEMPERATURE) ?:
	       bms_check_order(bms, discharge_currents, ARRAY_SIZE(discharge_currents));
}

/**
 * bms_check_tree_limit() - refuse a threshold that the chip cannot hold
 * @bms: the pack
 * @fault: the protection
 * @min: the lowest value of each field, or BMS_UNKNOWN for no bound
 * @max: the highest, likewise
 *
 * Return: 0, or -EINVAL after logging the property and its range.
 */
int bms_check_tree_limit(struct bms *bms, enum bms_fault fault, const struct bms_limit *min,
			 const struct bms_limit *max)
{
	char name[BMS_PROPERTY_NAME_SIZE];
	unsigned int field;

	for (field = 0; field < BMS_LIMIT_FIELD_COUNT; field++) {
		const struct bms_limit_format *format = bms_limit_format(fault, field);
		s64 value = bms_limit_get(&bms->tree_limits[fault], field);
		s64 low = bms_limit_get(min, field);
		s64 high = bms_limit_get(max, field);

		if (low == BMS_UNKNOWN)
			low = format->min * format->scale;
		if (high == BMS_UNKNOWN)
			high = format->max * format->scale;
		if (value == BMS_UNKNOWN || (value >= low && value <= high))
			continue;

		/* Rounded inwards, so that both ends can be typed in. Division truncates. */
		low = div_s64(low > 0 ? low + format->scale - 1 : low, format->scale);
		high = div_s64(high < 0 ? high - format->scale + 1 : high, format->scale);
		bms_limit_property(name, fault, field);

		return bms_range_error(bms, name, div_s64(value, format->scale), low, high);
	}

	return 0;
}
EXPORT_SYMBOL_NS_GPL(bms_check_tree_limit, "BMS");
