// SPDX-License-Identifier: GPL-2.0-only
/*
 * Naming the properties that nobody reads. dt-schema would find them, but few run it on an
 * overlay, and a misspelt threshold is a protection that is silently missing.
 */
#include <linux/ctype.h>
#include <linux/export.h>
#include <linux/minmax.h>
#include <linux/of.h>
#include <linux/property.h>
#include <linux/string.h>

#include "core/tree.h"
#include "thresholds.h"

/* What the kernel reads for any device. A star stands for the rest of the name. */
static const char *const bms_device_properties[] = {
	"name", "compatible", "reg", "status", "label", "phandle", "linux,phandle", "ranges",
	"interrupts", "interrupts-extended", "interrupt-parent", "interrupt-names", "wakeup-source",
	"power-domains", "post-init-providers", "secure-status", "device_type", "read-only",
	"#*", "pinctrl-*", "assigned-clock*", "bootph-*", "spi-*", "rx-sample-delay-ns", NULL
};

static const char *const bms_pack_properties[] = {
	"cell-count", "shunt-resistor-micro-ohms", "monitored-battery", "power-supplies",
	"wakeup-interval-sec", "poll-interval-ms", "rest-current-microamp", "cell-chemistry",
	"cell-model", "balance-auto", "balance-start-microvolt", "balance-spread-microvolt",
	"balance-stop-spread-microvolt", "balance-floor-microvolt", "balance-max-celsius", NULL
};

static const char *const bms_thermistor_properties[] = {
	"thermistor-nominal-ohms", "thermistor-beta", "thermistor-resistance-table", NULL
};

static const char *const bms_board_adc_properties[] = {
	"io-channels", "io-channel-names", "thermistor-pullup-ohms", "thermistor-pullup-microvolt",
	NULL
};

/* All of simple-battery, as a charger with another driver may share the node. */
static const char *const bms_battery_properties[] = {
	"device-chemistry", "over-voltage-threshold-microvolt", "re-charge-voltage-microvolt",
	"voltage-min-design-microvolt", "voltage-max-design-microvolt",
	"energy-full-design-microwatt-hours", "charge-full-design-microamp-hours",
	"trickle-charge-current-microamp", "precharge-current-microamp",
	"precharge-upper-limit-microvolt", "charge-term-current-microamp",
	"constant-charge-current-max-microamp", "constant-charge-voltage-max-microvolt",
	"factory-internal-resistance-micro-ohms", "resistance-temp-table", "ocv-capacity-celsius",
	"ocv-capacity-table-0", "ocv-capacity-table-*", "operating-range-celsius",
	"ambient-celsius", "alert-celsius", NULL
};

/* The known name that is nearest to @name. A distance of 0 is a match. */
struct bms_search {
	const char *name;
	unsigned int distance;
	char nearest[BMS_PROPERTY_NAME_SIZE];
};

/* Levenshtein's, but that case and the kind of dash cost nothing. */
static unsigned int bms_edit_distance(const char *typed, const char *known)
{
	unsigned int length = strnlen(known, BMS_PROPERTY_NAME_SIZE - 1), i;
	u8 row[BMS_PROPERTY_NAME_SIZE];

	for (i = 0; i <= length; i++)
		row[i] = i;

	for (; *typed && row[0] < 2 * BMS_PROPERTY_NAME_SIZE; typed++) {
		char letter = *typed == '_' ? '-' : tolower(*typed);
		u8 diagonal = row[0]++;

		for (i = 1; i <= length; i++) {
			u8 replaced = diagonal + (letter != known[i - 1]);

			diagonal = row[i];
			row[i] = min_t(u8, replaced, min(row[i], row[i - 1]) + 1);
		}
	}

	return row[length];
}

static void bms_try_name(struct bms_search *search, const char *known)
{
	size_t stem = strchrnul(known, '*') - known;
	unsigned int distance;

	if (!strncmp(search->name, known, stem) && (known[stem] || !search->name[stem]))
		distance = 0;
	else if (known[stem])
		return;
	else if (strlen(search->name) > stem / 2 && strstr(known, search->name))
		distance = 2;	/* a unit or a vendor was left out */
	else
		distance = max(bms_edit_distance(search->name, known), 1U);

	if (distance < search->distance) {
		search->distance = distance;
		strscpy(search->nearest, known, sizeof(search->nearest));
	}
}

static void bms_try_list(struct bms_search *search, const char *const *list)
{
	for (; list && *list; list++)
		bms_try_name(search, *list);
}

static void bms_try_thresholds(struct bms_search *search)
{
	char name[BMS_PROPERTY_NAME_SIZE];
	unsigned int fault, field;

	for (fault = 0; fault < BMS_LIMIT_COUNT; fault++) {
		for (field = 0; field < BMS_LIMIT_FIELD_COUNT; field++) {
			if (!bms_limit_has_property(fault, field))
				continue;

			bms_limit_property(name, fault, field);
			bms_try_name(search, name);
		}
	}
}

static void bms_try_shared(struct bms_search *search, unsigned int shared)
{
	if (shared & BMS_NAMES_PACK) {
		bms_try_thresholds(search);
		bms_try_list(search, bms_pack_properties);
	}
	if (shared & BMS_NAMES_THERMISTOR)
		bms_try_list(search, bms_thermistor_properties);
	if (shared & BMS_NAMES_BOARD_ADC)
		bms_try_list(search, bms_board_adc_properties);
	if (shared & BMS_NAMES_BATTERY)
		bms_try_list(search, bms_battery_properties);
}

static const char *bms_home_of(const char *name)
{
	struct bms_search search = { .name = name, .distance = 1 };

	bms_try_shared(&search, BMS_NAMES_BATTERY);
	if (!search.distance)
		return "the battery's node";

	bms_try_shared(&search, BMS_NAMES_PACK | BMS_NAMES_THERMISTOR);

	return search.distance ? NULL : "the pack's node";
}

static void bms_check_name(struct bms_remarks *remarks, struct fwnode_handle *node,
			   const struct bms_names *names, const char *name)
{
	struct bms_search search = { .name = name, .distance = strlen(name) / 3 + 2 };
	const char *home;

	bms_try_list(&search, names->own);
	bms_try_shared(&search, names->shared);
	bms_try_list(&search, bms_device_properties);
	if (!search.distance)
		return;

	home = bms_home_of(name);
	if (home)
		bms_remark(remarks, BMS_MISSPELT, node, "%s is ignored here: it belongs in %s",
			   name, home);
	else if (*search.nearest)
		bms_remark(remarks, BMS_MISSPELT, node,
			   "%s is unknown and ignored: did you mean %s?", name, search.nearest);
	else
		bms_remark(remarks, BMS_UNKNOWN_NAME, node, "%s is unknown and ignored", name);
}

/**
 * bms_check_names() - remark on each property that a node should not have
 * @remarks: where to
 * @node: the node. Only those of a device tree can be listed.
 * @names: what it may have
 */
void bms_check_names(struct bms_remarks *remarks, struct fwnode_handle *node,
		     const struct bms_names *names)
{
	struct device_node *of_node = to_of_node(node);
	struct property *property;

	if (!of_node)
		return;

	for (property = of_node->properties; property; property = property->next)
		bms_check_name(remarks, node, names, property->name);
}
EXPORT_SYMBOL_NS_GPL(bms_check_names, "BMS");

/**
 * bms_check_battery_names() - the same for the node that monitored-battery points to
 * @remarks: where to
 * @node: the battery's node
 */
void bms_check_battery_names(struct bms_remarks *remarks, struct fwnode_handle *node)
{
	static const struct bms_names names = { .shared = BMS_NAMES_BATTERY };

	if (fwnode_property_match_string(node, "compatible", "simple-battery") < 0)
		bms_remark(remarks, BMS_CONFLICT, node,
			   "monitored-battery points here, but compatible is not \"simple-battery\"");

	bms_check_names(remarks, node, &names);
}
EXPORT_SYMBOL_NS_GPL(bms_check_battery_names, "BMS");
