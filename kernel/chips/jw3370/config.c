// SPDX-License-Identifier: GPL-2.0-only
/* The device tree: the chain's shape, and thresholds in the chip's own steps. */
#include <linux/build_bug.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/property.h>
#include <linux/units.h>

#include "core/math/ntc.h"
#include "jw3370.h"

#define JW3370_DEFAULT_PULLUP_OHM	10000
#define JW3370_DEFAULT_SHORT_RETRIES	3
#define JW3370_DEFAULT_SHORT_UV		237500
#define JW3370_MIN_TEMP_MC		(-40000)
#define JW3370_MAX_TEMP_MC		100000

static_assert((int)JW3370_PROTECTION_COUNT == BMS_LIMIT_COUNT &&
	      (int)JW3370_OCC == BMS_FAULT_CHARGE_OVERCURRENT &&
	      (int)JW3370_SC == BMS_FAULT_SHORT_CIRCUIT &&
	      (int)JW3370_OTD == BMS_FAULT_DISCHARGE_OVERTEMPERATURE);

static const char *const jw3370_properties[] = {
	"thermistor-pullup-ohms", "joulwatt,short-circuit-retries", "joulwatt,precharge-microvolt",
	"joulwatt,predischarge-ms", "joulwatt,wire-test-interval-sec", "joulwatt,alarm-line-check",
	NULL
};

const struct bms_names jw3370_names = {
	.shared = BMS_NAMES_PACK | BMS_NAMES_THERMISTOR,
	.own = jw3370_properties,
};

static const char *const jw3370_chip_properties[] = { "cell-count", "thermistors", NULL };
static const struct bms_names jw3370_chip_names = { .own = jw3370_chip_properties };

/* The temperatures are those that the datasheet recommends. */
static const struct {
	s32 temp_mc;
	u32 delay_us;
} jw3370_defaults[JW3370_PROTECTION_COUNT] = {
	[JW3370_OV] = { .delay_us = 1024000 },
	[JW3370_UV] = { .delay_us = 1024000 },
	[JW3370_OCC] = { .delay_us = 512000 },
	[JW3370_OCD1] = { .delay_us = 896000 },
	[JW3370_OCD2] = { .delay_us = 100000 },
	[JW3370_SC] = { .delay_us = 256 },
	[JW3370_OTC] = { 45000, 1024000 },
	[JW3370_UTC] = { 0, 1024000 },
	[JW3370_OTD] = { 65000, 1024000 },
	[JW3370_UTD] = { -20000, 1024000 },
};

static bool jw3370_is_temperature(unsigned int protection)
{
	return protection >= JW3370_OTC;
}

static bool jw3370_is_current(unsigned int protection)
{
	return protection >= JW3370_OCC && protection <= JW3370_SC;
}

static int jw3370_read_chip_node(struct jw3370 *jw, struct fwnode_handle *node,
				 struct fwnode_handle **nodes)
{
	struct device *dev = &jw->spi->dev;
	u32 address;
	int ret;

	bms_check_names(&jw->bms->remarks, node, &jw3370_chip_names);

	ret = bms_property_read(dev, node, "reg", 0, JW3370_MAX_CHIPS - 1, &address);
	if (ret)
		return ret;

	if (nodes[address])
		return dev_err_probe(dev, -EINVAL,
				     "%pfwP: reg is %u, as in %pfwP; each of 0 to %u must be used once\n",
				     node, address, nodes[address], jw->chip_count - 1);

	nodes[address] = fwnode_handle_get(node);

	return 0;
}

static int jw3370_add_chip(struct jw3370 *jw, struct fwnode_handle *node, unsigned int address)
{
	struct jw3370_chip *chip = &jw->chips[address];
	struct bms_chip *pack = &jw->bms->chip;
	unsigned int temp = pack->temp_count;
	u32 cell_count;
	int ret;

	ret = bms_property_read(&jw->spi->dev, node, "cell-count", JW3370_MIN_CELLS,
				JW3370_CHANNELS, &cell_count) ?:
	      bms_add_thermistors(jw->bms, node, address * JW3370_TEMP_INPUTS, JW3370_TEMP_INPUTS);
	if (ret)
		return ret;

	chip->address = address;
	chip->first_cell = pack->cell_count;
	chip->cell_count = cell_count;
	for (; temp < pack->temp_count; temp++)
		chip->thermistors |= BIT((pack->temp_inputs[temp] - 1) % JW3370_TEMP_INPUTS);

	jw->chain_cells[address] = cell_count;
	pack->cell_count += cell_count;

	return 0;
}

/* @nodes is indexed by address. */
static int jw3370_add_chips(struct jw3370 *jw, struct fwnode_handle **nodes)
{
	unsigned int address, last = JW3370_MAX_CHIPS - 1;
	int ret;

	while (!nodes[last])
		last--;

	for (address = 0; address < jw->chip_count; address++) {
		if (!nodes[address])
			return dev_err_probe(&jw->spi->dev, -EINVAL,
					     "%pfwP: reg is %u, outside 0 to %u: no chip has address %u\n",
					     nodes[last], last, jw->chip_count - 1, address);

		ret = jw3370_add_chip(jw, nodes[address], address);
		if (ret)
			return ret;
	}

	return 0;
}

static int jw3370_read_chain(struct jw3370 *jw)
{
	struct fwnode_handle *node, *nodes[JW3370_MAX_CHIPS] = { };
	struct device *dev = &jw->spi->dev;
	unsigned int address;
	u32 total;
	int ret = 0;

	jw->chip_count = device_get_child_node_count(dev);
	if (!jw->chip_count)
		return dev_err_probe(dev, -EINVAL,
				     "%pfwP: needs a child node for each of 1 to %u chips\n",
				     dev_fwnode(dev), JW3370_MAX_CHIPS);

	jw->chips = devm_kcalloc(dev, jw->chip_count, sizeof(*jw->chips), GFP_KERNEL);
	if (!jw->chips)
		return -ENOMEM;
	jw->chips_end = jw->chips + jw->chip_count;

	device_for_each_child_node(dev, node) {
		ret = jw3370_read_chip_node(jw, node, nodes);
		if (ret) {
			fwnode_handle_put(node);
			break;
		}
	}

	ret = ret ?: jw3370_add_chips(jw, nodes);
	for (address = 0; address < JW3370_MAX_CHIPS; address++)
		fwnode_handle_put(nodes[address]);

	total = jw->bms->chip.cell_count;

	return ret ?: bms_property_read_optional(dev, dev_fwnode(dev), "cell-count", total, total,
						 &total);
}

static int jw3370_read_optional(struct jw3370 *jw, const char *name, u32 min, u32 max, u32 *value)
{
	struct device *dev = &jw->spi->dev;

	return bms_property_read_optional(dev, dev_fwnode(dev), name, min, max, value);
}

/* From the unit of a struct bms_limit to the chip's microvolts. */
static u32 jw3370_trip_to_uv(const struct jw3370 *jw, unsigned int protection, s64 trip)
{
	if (jw3370_is_temperature(protection))
		return jw3370_thermistor_uv(bms_ntc_resistance(jw->bms->ntc, trip), jw->pullup_ohm);
	if (jw3370_is_current(protection))
		return div_u64(trip * jw->bms->shunt_uohm, MICRO);

	return trip;
}

static s64 jw3370_uv_to_trip(const struct jw3370 *jw, unsigned int protection, u32 level_uv)
{
	s32 temp_mc;

	if (jw3370_is_current(protection))
		return div_u64((u64)level_uv * MICRO, jw->bms->shunt_uohm);
	if (!jw3370_is_temperature(protection))
		return level_uv;

	return bms_ntc_temperature(jw->bms->ntc, jw3370_thermistor_ohm(level_uv, jw->pullup_ohm),
				   &temp_mc) ? temp_mc : BMS_UNKNOWN;
}

static int jw3370_check_range(struct jw3370 *jw, unsigned int protection)
{
	struct jw3370_range range = jw3370_range_of(protection);
	struct bms_limit min = { range.min_uv, BMS_UNKNOWN, range.min_delay_us };
	struct bms_limit max = { range.max_uv, BMS_UNKNOWN, range.max_delay_us };

	if (jw3370_is_temperature(protection)) {
		min.trip = JW3370_MIN_TEMP_MC;
		max.trip = JW3370_MAX_TEMP_MC;
	} else if (jw3370_is_current(protection)) {
		min.trip = DIV_ROUND_UP_ULL((u64)range.min_uv * MICRO, jw->bms->shunt_uohm);
		max.trip = min_t(s64, jw3370_uv_to_trip(jw, protection, range.max_uv), U32_MAX);
	} else {
		min.trip = BMS_UNKNOWN;
	}

	return bms_check_tree_limit(jw->bms, protection, &min, &max);
}

static u32 jw3370_wanted_uv(const struct jw3370 *jw, unsigned int protection)
{
	s64 trip = jw->bms->tree_limits[protection].trip;

	if (trip != BMS_UNKNOWN)
		return jw3370_trip_to_uv(jw, protection, trip);
	if (jw3370_is_temperature(protection))
		return jw3370_trip_to_uv(jw, protection, jw3370_defaults[protection].temp_mc);
	if (protection == JW3370_SC)
		return JW3370_DEFAULT_SHORT_UV;

	return jw3370_range_of(protection).max_uv;
}

/* It is unclear which of the chip's two temperature delays is which, so all share the shortest. */
static u32 jw3370_wanted_delay_us(const struct jw3370 *jw, unsigned int protection)
{
	unsigned int first = jw3370_is_temperature(protection) ? JW3370_OTC : protection;
	unsigned int last = jw3370_is_temperature(protection) ? JW3370_UTD : protection;
	s64 shortest_us = S64_MAX;

	for (; first <= last; first++)
		if (jw->bms->tree_limits[first].delay_us != BMS_UNKNOWN)
			shortest_us = min(shortest_us, jw->bms->tree_limits[first].delay_us);

	return shortest_us == S64_MAX ? jw3370_defaults[protection].delay_us : shortest_us;
}

/* Rounding and defaults move a threshold after the core has checked the order. */
static int jw3370_check_window(struct jw3370 *jw, const struct bms_settings *settings,
			       enum bms_fault under, enum bms_fault over, const char *names)
{
	s64 low = settings->limits[under].trip, high = settings->limits[over].trip;
	struct bms_limit min = { BMS_UNKNOWN, low + 1, BMS_UNKNOWN };
	struct bms_limit max = { BMS_UNKNOWN, high - 1, BMS_UNKNOWN };

	if (low == BMS_UNKNOWN || high == BMS_UNKNOWN || low >= high)
		return dev_err_probe(&jw->spi->dev, -EINVAL,
				     "%pfwP: %s leave no range between them in the chip's steps\n",
				     dev_fwnode(&jw->spi->dev), names);

	return bms_check_tree_limit(jw->bms, under, &min, &max) ?:
	       bms_check_tree_limit(jw->bms, over, &min, &max);
}

static int jw3370_read_limits(struct jw3370 *jw)
{
	struct device *dev = &jw->spi->dev;
	struct bms_settings settings;
	unsigned int i;
	u32 unused;
	int ret;

	/* No default suits every chemistry. */
	ret = bms_property_read(dev, dev_fwnode(dev), "cell-overvoltage-microvolt", 1000000,
				5000000, &unused) ?:
	      bms_property_read(dev, dev_fwnode(dev), "cell-undervoltage-microvolt", 1000000,
				5000000, &unused);
	for (i = 0; !ret && i < JW3370_PROTECTION_COUNT; i++)
		ret = jw3370_check_range(jw, i);
	if (ret)
		return ret;

	bms_settings_init(&settings);
	settings.cell_count = jw->bms->chip.cell_count;
	settings.balance_control = BMS_BALANCE_BY_HOST;
	for (i = 0; i < JW3370_PROTECTION_COUNT; i++) {
		struct jw3370_setting setting = jw3370_round(i, jw3370_wanted_uv(jw, i),
							     jw3370_wanted_delay_us(jw, i));

		jw->settings[i] = setting;
		settings.limits[i].trip = jw3370_uv_to_trip(jw, i, jw3370_level_uv(i, setting));
		settings.limits[i].delay_us = jw3370_delay_us(i, setting);
	}

	bms_set_settings(jw->bms, &settings);

	return jw3370_check_window(jw, &settings, BMS_FAULT_UNDERVOLTAGE, BMS_FAULT_OVERVOLTAGE,
				   "cell-{under,over}voltage-microvolt") ?:
	       jw3370_check_window(jw, &settings, BMS_FAULT_CHARGE_UNDERTEMPERATURE,
				   BMS_FAULT_CHARGE_OVERTEMPERATURE,
				   "charge-{under,over}temperature-celsius") ?:
	       jw3370_check_window(jw, &settings, BMS_FAULT_DISCHARGE_UNDERTEMPERATURE,
				   BMS_FAULT_DISCHARGE_OVERTEMPERATURE,
				   "discharge-{under,over}temperature-celsius");
}

static int jw3370_read_options(struct jw3370 *jw)
{
	u32 undervoltage_uv = jw->bms->tree_limits[BMS_FAULT_UNDERVOLTAGE].trip;
	struct device *dev = &jw->spi->dev;
	int ret;

	jw->alarm_line_check = device_property_read_bool(dev, "joulwatt,alarm-line-check");
	jw->short_retries = JW3370_DEFAULT_SHORT_RETRIES;
	ret = jw3370_read_optional(jw, "joulwatt,short-circuit-retries", 0, 10,
				   &jw->short_retries) ?:
	      jw3370_read_optional(jw, "joulwatt,precharge-microvolt", 1000000, undervoltage_uv,
				   &jw->precharge_uv) ?:
	      jw3370_read_optional(jw, "joulwatt,predischarge-ms", 1, 1000,
				   &jw->predischarge_ms) ?:
	      jw3370_read_optional(jw, "joulwatt,wire-test-interval-sec", 10, 86400,
				   &jw->wire_test_interval_s);
	if (ret)
		return ret;

	if (jw->predischarge_ms && (jw->chips[0].thermistors & BIT(2)))
		return dev_err_probe(dev, -EINVAL,
				     "%pfwP: joulwatt,predischarge-ms takes the TS3 pin, so the thermistors of chip 0 must be from 1 to 2\n",
				     dev_fwnode(dev));

	if (jw->wire_test_interval_s && !jw3370_can_test_wires(jw))
		return dev_err_probe(dev, -EINVAL,
				     "%pfwP: joulwatt,wire-test-interval-sec needs cell-overvoltage-delay-ms from 512 and cell-undervoltage-delay-ms from 1024\n",
				     dev_fwnode(dev));

	return 0;
}

int jw3370_read_config(struct jw3370 *jw)
{
	jw->pullup_ohm = JW3370_DEFAULT_PULLUP_OHM;

	return bms_read_shunt(jw->bms) ?:
	       jw3370_read_chain(jw) ?:
	       jw3370_read_optional(jw, "thermistor-pullup-ohms", 3300, 47000,
				    &jw->pullup_ohm) ?:
	       jw3370_read_limits(jw) ?:
	       jw3370_read_options(jw);
}
