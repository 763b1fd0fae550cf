// SPDX-License-Identifier: GPL-2.0-only
/* Reading properties, for the chip drivers and the core alike. */
#include <linux/export.h>
#include <linux/property.h>
#include <linux/string.h>

#include "core/bms.h"

#define BMS_SHUNT_MIN_UOHM		10
#define BMS_SHUNT_MAX_UOHM		1000000

/**
 * bms_read_name() - read the label that names a power supply and its IIO device
 * @dev: the device that is probing
 * @kind: starts the name of a device whose label is absent or empty
 * @name: receives it, for as long as the driver is bound
 *
 * Return: 0, -ENOMEM, or -EINVAL after logging that sysfs can have no such folder.
 */
int bms_read_name(struct device *dev, const char *kind, const char **name)
{
	const char *label = "";

	device_property_read_string(dev, "label", &label);
	if (strchr(label, '/') || !strcmp(label, ".") || !strcmp(label, ".."))
		return dev_err_probe(dev, -EINVAL,
				     "label must be a name for a folder, without '/'\n");

	*name = *label ? label : devm_kasprintf(dev, GFP_KERNEL, "%s-%s", kind, dev_name(dev));

	return *name ? 0 : -ENOMEM;
}
EXPORT_SYMBOL_NS_GPL(bms_read_name, "BMS");

/**
 * bms_property_read() - read a number that a node must have
 * @dev: the device that is probing
 * @node: its node, or a child's
 * @name: the property
 * @min: its lowest value
 * @max: its highest
 * @value: receives it
 *
 * Return: 0, or -EINVAL after logging the node, the property and its range.
 */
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
EXPORT_SYMBOL_NS_GPL(bms_property_read, "BMS");

/**
 * bms_property_read_optional() - read a number that a node may have
 * @dev: the device that is probing
 * @node: its node, or a child's
 * @name: the property
 * @min: its lowest value
 * @max: its highest
 * @value: receives it, and is left alone if the property is absent
 *
 * Return: as for bms_property_read().
 */
int bms_property_read_optional(struct device *dev, const struct fwnode_handle *node,
			       const char *name, u32 min, u32 max, u32 *value)
{
	if (!fwnode_property_present(node, name))
		return 0;

	return bms_property_read(dev, node, name, min, max, value);
}
EXPORT_SYMBOL_NS_GPL(bms_property_read_optional, "BMS");

/**
 * bms_read_shunt() - insist on a shunt
 * @bms: the pack. Where a shunt is optional, bms->shunt_uohm has it without this call.
 *
 * Return: as for bms_property_read().
 */
int bms_read_shunt(struct bms *bms)
{
	return bms_property_read(bms->dev, dev_fwnode(bms->dev), "shunt-resistor-micro-ohms",
				 BMS_SHUNT_MIN_UOHM, BMS_SHUNT_MAX_UOHM, &bms->shunt_uohm);
}
EXPORT_SYMBOL_NS_GPL(bms_read_shunt, "BMS");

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
EXPORT_SYMBOL_NS_GPL(bms_add_thermistors, "BMS");
