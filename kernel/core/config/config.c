// SPDX-License-Identifier: GPL-2.0-only
/* The properties of bms-common.yaml, but for the thresholds, and the battery node. */
#include <linux/power_supply.h>
#include <linux/property.h>
#include <linux/string.h>

#include "core/policy/balance.h"
#include "config.h"
#include "thresholds.h"

#define BMS_LABEL_MAX_LENGTH		63
#define BMS_POLL_DEFAULT_MS		250
#define BMS_WAKEUP_DEFAULT_S		60
#define BMS_REST_MAX_UA			10000000
#define BMS_CAPACITY_MIN_UAH		1000
#define BMS_BALANCE_DEFAULT_FLOOR_UV	3000000
#define BMS_BALANCE_DEFAULT_MAX_C	45
#define BMS_BALANCE_DEFAULT_SPREAD_UV	30000

/* Across the shunt. Public SH367309 firmware corrects zeros of up to 215 uV. */
#define BMS_CREEP_UV			25
#define BMS_REST_UV			100
#define BMS_CLEAR_UV			500

/* The voltages from which a cell's curve is steep enough to show its charge. */
#define BMS_BALANCE_LFP_START_UV	3400000
#define BMS_BALANCE_OTHER_START_UV	3900000

static int bms_read_optional(struct device *dev, const char *name, u32 min, u32 max, u32 *value)
{
	return bms_property_read_optional(dev, dev_fwnode(dev), name, min, max, value);
}

static int bms_read_pack_label(struct device *dev, struct bms_config *config)
{
	const char *label = "";

	device_property_read_string(dev, "label", &label);
	if (device_property_present(dev, "label") &&
	    (!*label || strlen(label) > BMS_LABEL_MAX_LENGTH))
		return dev_err_probe(dev, -EINVAL, "label must be a name of 1 to %d bytes\n",
				     BMS_LABEL_MAX_LENGTH);

	return bms_read_name(dev, "pack", &config->label);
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

static int bms_read_battery_range(struct device *dev, const struct fwnode_handle *node,
				  const char *name, s32 *range_c)
{
	range_c[0] = BMS_UNKNOWN;
	range_c[1] = BMS_UNKNOWN;
	if (!fwnode_property_present(node, name))
		return 0;

	if (fwnode_property_read_u32_array(node, name, (u32 *)range_c, 2) ||
	    range_c[0] < -273 || range_c[0] > range_c[1] || range_c[1] > 1000)
		return dev_err_probe(dev, -EINVAL,
				     "%pfwP: %s must be a low and a high value from -273 to 1000\n",
				     node, name);

	return 0;
}

static int bms_read_battery_number(struct device *dev, const struct fwnode_handle *node,
				   const char *name, u32 min, s32 *value)
{
	*value = BMS_UNKNOWN;

	/* power_supply's values are int. */
	return bms_property_read_optional(dev, node, name, min, INT_MAX, (u32 *)value);
}

/* For what never fails a probe. Nonsense reads as 0, on which bms_cross_check() remarks. */
static s32 bms_peek_number(const struct fwnode_handle *node, const char *name)
{
	u32 value = 0;

	if (!fwnode_property_present(node, name))
		return BMS_UNKNOWN;

	fwnode_property_read_u32(node, name, &value);

	return min_t(u32, value, INT_MAX);
}

static void bms_put_node(void *node)
{
	fwnode_handle_put(node);
}

/* power_supply_get_battery_info() wants a registered supply, which wants a first sample. */
static int bms_read_battery(struct bms *bms, struct bms_battery *battery)
{
	struct fwnode_handle *node = NULL;
	struct device *dev = bms->dev;
	int ret;

	if (device_property_present(dev, "monitored-battery")) {
		node = fwnode_find_reference(dev_fwnode(dev), "monitored-battery", 0);
		if (IS_ERR(node))
			return dev_err_probe(dev, -EINVAL,
					     "monitored-battery must point to a simple-battery node\n");

		ret = devm_add_action_or_reset(dev, bms_put_node, node);
		if (ret)
			return ret;

		bms_check_battery_names(&bms->remarks, node);
		battery->node = node;
		battery->technology = bms_read_technology(node);
	}

	battery->charge_voltage_uv = bms_peek_number(node, "constant-charge-voltage-max-microvolt");
	battery->overvoltage_uv = bms_peek_number(node, "over-voltage-threshold-microvolt");

	return bms_read_battery_number(dev, node, "charge-full-design-microamp-hours",
				       BMS_CAPACITY_MIN_UAH, &battery->capacity_uah) ?:
	       bms_read_battery_number(dev, node, "voltage-min-design-microvolt", 1,
				       &battery->voltage_min_uv) ?:
	       bms_read_battery_number(dev, node, "voltage-max-design-microvolt",
				       max(battery->voltage_min_uv, 1), &battery->voltage_max_uv) ?:
	       bms_read_battery_range(dev, node, "operating-range-celsius", battery->operating_c) ?:
	       bms_read_battery_range(dev, node, "alert-celsius", battery->alert_c) ?:
	       bms_read_battery_range(dev, node, "ambient-celsius", battery->ambient_c);
}

static int bms_read_balance_policy(struct device *dev, struct bms_config *config)
{
	bool lfp = config->battery.technology == POWER_SUPPLY_TECHNOLOGY_LiFe;
	u32 start_uv = lfp ? BMS_BALANCE_LFP_START_UV : BMS_BALANCE_OTHER_START_UV;
	u32 spread_uv = BMS_BALANCE_DEFAULT_SPREAD_UV;
	u32 floor_uv = BMS_BALANCE_DEFAULT_FLOOR_UV;
	u32 max_c = BMS_BALANCE_DEFAULT_MAX_C;
	u32 stop_spread_uv;
	int ret;

	ret = bms_read_optional(dev, "balance-floor-microvolt", BMS_BALANCE_MIN_UV,
				BMS_BALANCE_MAX_UV, &floor_uv) ?:
	      bms_read_optional(dev, "balance-start-microvolt", floor_uv, BMS_BALANCE_MAX_UV,
				&start_uv) ?:
	      bms_read_optional(dev, "balance-spread-microvolt", BMS_BALANCE_MIN_SPREAD_UV,
				BMS_BALANCE_MAX_SPREAD_UV, &spread_uv) ?:
	      bms_read_optional(dev, "balance-max-celsius", 0, 85, &max_c);
	if (ret)
		return ret;

	stop_spread_uv = max_t(u32, spread_uv / 3, BMS_BALANCE_MIN_SPREAD_UV);
	ret = bms_read_optional(dev, "balance-stop-spread-microvolt", BMS_BALANCE_MIN_SPREAD_UV,
				spread_uv, &stop_spread_uv);
	if (ret)
		return ret;

	config->balance_auto = device_property_read_bool(dev, "balance-auto");
	config->balance = (struct bms_balance_policy) {
		.floor_uv = floor_uv,
		.start_uv = max(start_uv, floor_uv),
		.spread_uv = spread_uv,
		.stop_spread_uv = stop_spread_uv,
		.max_temp_mc = max_c * 1000,
	};

	return 0;
}

static int bms_read_bands(struct bms *bms, struct bms_flow_bands *bands)
{
	u32 rest_ua = 0;
	int ret;

	if (device_property_present(bms->dev, "shunt-resistor-micro-ohms")) {
		ret = bms_read_shunt(bms);
		if (ret)
			return ret;

		bands->creep_ua = BMS_CREEP_UV * 1000000 / bms->shunt_uohm;
		bands->rest_ua = BMS_REST_UV * 1000000 / bms->shunt_uohm;
		bands->clear_ua = BMS_CLEAR_UV * 1000000 / bms->shunt_uohm;
	}

	ret = bms_read_optional(bms->dev, "rest-current-microamp", 1, BMS_REST_MAX_UA, &rest_ua);
	if (ret || !rest_ua)
		return ret;

	/* A board that widens the band does so to hide its zero, which a mean would show. */
	bands->creep_ua = rest_ua > bands->rest_ua ? 0 : rest_ua / 4;
	bands->rest_ua = rest_ua;
	bands->clear_ua = max(bands->clear_ua, bands->rest_ua);

	return 0;
}

static int bms_read_sampling(struct device *dev, struct bms_config *config)
{
	config->poll_ms = BMS_POLL_DEFAULT_MS;
	config->wakeup_source = device_property_read_bool(dev, "wakeup-source");
	config->wakeup_interval_s = BMS_WAKEUP_DEFAULT_S;

	return bms_read_optional(dev, "poll-interval-ms", BMS_POLL_MIN_MS, BMS_POLL_MAX_MS,
				 &config->poll_ms) ?:
	       bms_read_optional(dev, "wakeup-interval-sec", 10, 86400, &config->wakeup_interval_s);
}

int bms_read_config(struct bms *bms, struct bms_config *config)
{
	return bms_read_pack_label(bms->dev, config) ?:
	       bms_read_bands(bms, &config->bands) ?:
	       bms_read_sampling(bms->dev, config) ?:
	       bms_read_battery(bms, &config->battery) ?:
	       devm_bms_read_ntc(bms->dev, &bms->ntc) ?:
	       bms_read_tree_limits(bms) ?:
	       bms_read_balance_policy(bms->dev, config);
}
