// SPDX-License-Identifier: GPL-2.0-only
/* The properties of bms-common.yaml, but for the thresholds, and the battery node. */
#include <linux/export.h>
#include <linux/property.h>
#include <linux/string.h>

#include "pack.h"

#define BMS_LABEL_MAX_LENGTH		63
#define BMS_SHUNT_MIN_UOHM		10
#define BMS_SHUNT_MAX_UOHM		1000000
#define BMS_POLL_DEFAULT_MS		250
#define BMS_REST_DEFAULT_SHUNT_UV	100
#define BMS_REST_MAX_UA			10000000
#define BMS_CAPACITY_MIN_UAH		1000
#define BMS_BALANCE_DEFAULT_MAX_C	45
#define BMS_BALANCE_DEFAULT_SPREAD_UV	30000

/* The voltages from which a cell's curve is steep enough to show its charge. */
#define BMS_BALANCE_LFP_START_UV	3400000
#define BMS_BALANCE_OTHER_START_UV	3900000

int bms_property_read(struct device *dev, const struct fwnode_handle *node, const char *name,
		      u32 min, u32 max, u32 *value)
{
	if (fwnode_property_count_u32(node, name) != 1 ||
	    fwnode_property_read_u32(node, name, value))
		return dev_err_probe(dev, -EINVAL, "%pfwP: %s must be one number from %u to %u\n",
				     node, name, min, max);

	if (*value < min || *value > max)
		return dev_err_probe(dev, -EINVAL, "%pfwP: %s is %u, outside %u to %u\n",
				     node, name, *value, min, max);

	return 0;
}
EXPORT_SYMBOL_GPL(bms_property_read);

/* Leaves @value alone if the property is absent. */
int bms_property_read_optional(struct device *dev, const struct fwnode_handle *node,
			       const char *name, u32 min, u32 max, u32 *value)
{
	if (!fwnode_property_present(node, name))
		return 0;

	return bms_property_read(dev, node, name, min, max, value);
}
EXPORT_SYMBOL_GPL(bms_property_read_optional);

static int bms_read_optional(struct bms_pack *pack, const char *name, u32 min, u32 max, u32 *value)
{
	struct device *dev = pack->bms.dev;

	return bms_property_read_optional(dev, dev_fwnode(dev), name, min, max, value);
}

/* For a chip that cannot do without a shunt. Where one is optional, bms->shunt_uohm has it. */
int bms_read_shunt(struct bms *bms)
{
	return bms_property_read(bms->dev, dev_fwnode(bms->dev), "shunt-resistor-micro-ohms",
				 BMS_SHUNT_MIN_UOHM, BMS_SHUNT_MAX_UOHM, &bms->shunt_uohm);
}
EXPORT_SYMBOL_GPL(bms_read_shunt);

/**
 * bms_add_thermistors() - add the inputs that a node lists in "thermistors" to bms->chip
 * @bms: the pack
 * @node: the chip's node
 * @inputs_below: how many inputs the chips below this one have
 * @input_count: how many this one has
 *
 * Return: 0 or -EINVAL.
 */
int bms_add_thermistors(struct bms *bms, const struct fwnode_handle *node,
			unsigned int inputs_below, unsigned int input_count)
{
	u32 inputs[BMS_MAX_TEMPS];
	int count, i;

	if (WARN_ON(inputs_below + input_count > BMS_MAX_TEMPS))
		return -EINVAL;

	if (!fwnode_property_present(node, "thermistors"))
		return 0;

	count = fwnode_property_count_u32(node, "thermistors");
	if (count < 1 || count > input_count || bms->chip.temp_count + count > BMS_MAX_TEMPS ||
	    fwnode_property_read_u32_array(node, "thermistors", inputs, count))
		goto invalid;

	for (i = 0; i < count; i++) {
		if (inputs[i] <= (i ? inputs[i - 1] : 0) || inputs[i] > input_count)
			goto invalid;
		bms->chip.temp_inputs[bms->chip.temp_count++] = inputs_below + inputs[i];
	}

	return 0;

invalid:
	return dev_err_probe(bms->dev, -EINVAL,
			     "%pfwP: thermistors must list inputs from 1 to %u in rising order\n",
			     node, input_count);
}
EXPORT_SYMBOL_GPL(bms_add_thermistors);

static int bms_read_pack_label(struct bms_pack *pack)
{
	struct device *dev = pack->bms.dev;
	const char *label = "";

	if (!device_property_present(dev, "label")) {
		pack->label = devm_kasprintf(dev, GFP_KERNEL, "pack-%s", dev_name(dev));
		return pack->label ? 0 : -ENOMEM;
	}

	device_property_read_string(dev, "label", &label);
	if (!*label || strlen(label) > BMS_LABEL_MAX_LENGTH || !strcmp(label, ".") ||
	    !strcmp(label, ".."))
		return dev_err_probe(dev, -EINVAL, "label must be a name of 1 to %d bytes\n",
				     BMS_LABEL_MAX_LENGTH);

	pack->label = label;

	return 0;
}

static int bms_read_technology(struct fwnode_handle *node)
{
	static const struct {
		const char *chemistry;
		int technology;
	} known[] = {
		{ "lithium-ion", POWER_SUPPLY_TECHNOLOGY_LION },
		{ "lithium-ion-polymer", POWER_SUPPLY_TECHNOLOGY_LIPO },
		{ "lithium-ion-iron-phosphate", POWER_SUPPLY_TECHNOLOGY_LiFe },
		{ "lithium-ion-manganese-oxide", POWER_SUPPLY_TECHNOLOGY_LiMn },
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(known); i++)
		if (fwnode_property_match_string(node, "device-chemistry", known[i].chemistry) >= 0)
			return known[i].technology;

	return POWER_SUPPLY_TECHNOLOGY_UNKNOWN;
}

static int bms_read_battery_range(struct bms_pack *pack, const char *name, s32 *range_c)
{
	struct fwnode_handle *node = pack->battery.node;

	range_c[0] = BMS_UNKNOWN;
	range_c[1] = BMS_UNKNOWN;
	if (!fwnode_property_present(node, name))
		return 0;

	if (fwnode_property_read_u32_array(node, name, (u32 *)range_c, 2) ||
	    range_c[0] < -273 || range_c[0] > range_c[1] || range_c[1] > 1000)
		return dev_err_probe(pack->bms.dev, -EINVAL,
				     "%pfwP: %s must be a low and a high value from -273 to 1000\n",
				     node, name);

	return 0;
}

static int bms_read_battery_number(struct bms_pack *pack, const char *name, u32 min, s32 *value)
{
	*value = BMS_UNKNOWN;

	/* power_supply's values are int. */
	return bms_property_read_optional(pack->bms.dev, pack->battery.node, name, min, INT_MAX,
					  (u32 *)value);
}

static void bms_put_node(void *node)
{
	fwnode_handle_put(node);
}

/* power_supply_get_battery_info() wants a registered supply, which wants a first sample. */
static int bms_read_battery(struct bms_pack *pack)
{
	struct bms_battery *battery = &pack->battery;
	struct device *dev = pack->bms.dev;
	int ret;

	if (device_property_present(dev, "monitored-battery")) {
		battery->node = fwnode_find_reference(dev_fwnode(dev), "monitored-battery", 0);
		if (IS_ERR(battery->node))
			return dev_err_probe(dev, -EINVAL,
					     "monitored-battery must point to a simple-battery node\n");

		ret = devm_add_action_or_reset(dev, bms_put_node, battery->node);
		if (ret)
			return ret;

		battery->technology = bms_read_technology(battery->node);
	}

	return bms_read_battery_number(pack, "charge-full-design-microamp-hours",
				       BMS_CAPACITY_MIN_UAH, &battery->capacity_uah) ?:
	       bms_read_battery_number(pack, "voltage-min-design-microvolt", 1,
				       &battery->voltage_min_uv) ?:
	       bms_read_battery_number(pack, "voltage-max-design-microvolt",
				       max(battery->voltage_min_uv, 1), &battery->voltage_max_uv) ?:
	       bms_read_battery_range(pack, "operating-range-celsius", battery->operating_c) ?:
	       bms_read_battery_range(pack, "alert-celsius", battery->alert_c) ?:
	       bms_read_battery_range(pack, "ambient-celsius", battery->ambient_c);
}

static int bms_read_balance_policy(struct bms_pack *pack)
{
	bool lfp = pack->battery.technology == POWER_SUPPLY_TECHNOLOGY_LiFe;
	u32 start_uv = lfp ? BMS_BALANCE_LFP_START_UV : BMS_BALANCE_OTHER_START_UV;
	u32 spread_uv = BMS_BALANCE_DEFAULT_SPREAD_UV;
	u32 floor_uv = BMS_BALANCE_DEFAULT_FLOOR_UV;
	u32 max_c = BMS_BALANCE_DEFAULT_MAX_C;
	u32 stop_spread_uv;
	int ret;

	ret = bms_read_optional(pack, "balance-floor-microvolt", BMS_BALANCE_MIN_UV,
				BMS_BALANCE_MAX_UV, &floor_uv) ?:
	      bms_read_optional(pack, "balance-start-microvolt", floor_uv, BMS_BALANCE_MAX_UV,
				&start_uv) ?:
	      bms_read_optional(pack, "balance-spread-microvolt", BMS_BALANCE_MIN_SPREAD_UV,
				BMS_BALANCE_MAX_SPREAD_UV, &spread_uv) ?:
	      bms_read_optional(pack, "balance-max-celsius", 0, 85, &max_c);
	if (ret)
		return ret;

	stop_spread_uv = max_t(u32, spread_uv / 3, BMS_BALANCE_MIN_SPREAD_UV);
	ret = bms_read_optional(pack, "balance-stop-spread-microvolt", BMS_BALANCE_MIN_SPREAD_UV,
				spread_uv, &stop_spread_uv);
	if (ret)
		return ret;

	pack->balance.automatic = device_property_read_bool(pack->bms.dev, "balance-auto");
	pack->balance.tree_max_temp_mc = max_c * 1000;
	pack->balance.policy = (struct bms_balance_policy) {
		.floor_uv = floor_uv,
		.start_uv = max(start_uv, floor_uv),
		.spread_uv = spread_uv,
		.stop_spread_uv = stop_spread_uv,
		.max_temp_mc = pack->balance.tree_max_temp_mc,
	};

	return 0;
}

static int bms_read_sampling(struct bms_pack *pack)
{
	int ret;

	if (device_property_present(pack->bms.dev, "shunt-resistor-micro-ohms")) {
		ret = bms_read_shunt(&pack->bms);
		if (ret)
			return ret;

		pack->rest_current_ua = BMS_REST_DEFAULT_SHUNT_UV * 1000000 / pack->bms.shunt_uohm;
	}

	pack->tree_poll_ms = BMS_POLL_DEFAULT_MS;

	return bms_read_optional(pack, "rest-current-microamp", 1, BMS_REST_MAX_UA,
				 &pack->rest_current_ua) ?:
	       bms_read_optional(pack, "poll-interval-ms", BMS_POLL_MIN_MS, BMS_POLL_MAX_MS,
				 &pack->tree_poll_ms);
}

int bms_read_config(struct bms_pack *pack)
{
	return bms_read_pack_label(pack) ?:
	       bms_read_sampling(pack) ?:
	       bms_read_battery(pack) ?:
	       bms_read_tree_limits(&pack->bms) ?:
	       bms_read_balance_policy(pack);
}
