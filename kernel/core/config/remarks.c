// SPDX-License-Identifier: GPL-2.0-only
/* Remarks on the device tree, for the log and for the attribute tree_warnings. */
#include <linux/export.h>
#include <linux/string.h>
#include <linux/sysfs.h>

#include "core/tree.h"

/**
 * devm_bms_remarks_init() - have remarks both logged and kept
 * @dev: the device that is probing
 * @remarks: zeroed
 *
 * Return: 0 or -ENOMEM.
 */
int devm_bms_remarks_init(struct device *dev, struct bms_remarks *remarks)
{
	remarks->dev = dev;
	remarks->text = devm_kzalloc(dev, BMS_REMARKS_SIZE, GFP_KERNEL);

	return remarks->text ? 0 : -ENOMEM;
}
EXPORT_SYMBOL_NS_GPL(devm_bms_remarks_init, "BMS");

/**
 * bms_remark() - say what is odd about a node
 * @remarks: where to
 * @kind: what sort of slip it is
 * @node: the node
 * @format: one line that names the property, without its newline
 * @...: as for printf()
 */
void bms_remark(struct bms_remarks *remarks, enum bms_remark_kind kind,
		const struct fwnode_handle *node, const char *format, ...)
{
	static const char *const kinds[] = {
		[BMS_MISSPELT] = "misspelt",
		[BMS_UNKNOWN_NAME] = "unknown",
		[BMS_CONFLICT] = "conflict",
		[BMS_UNUSED] = "unused",
	};
	va_list args;
	struct va_format message = { .fmt = format, .va = &args };

	va_start(args, format);
	if (remarks->dev)
		dev_warn(remarks->dev, "%pfwP: %pV\n", node, &message);

	if (remarks->text) {
		size_t at = strlen(remarks->text), room = BMS_REMARKS_SIZE - at;

		if (snprintf(remarks->text + at, room, "%s %pfwP: %pV\n", kinds[kind], node,
			     &message) >= room) {
			remarks->text[at] = '\0';
			remarks->omitted++;
		}
	}
	va_end(args);
}
EXPORT_SYMBOL_NS_GPL(bms_remark, "BMS");

/**
 * bms_remarks_show() - fill in the attribute tree_warnings
 * @remarks: those that were kept. Their text may be in @buf already.
 * @buf: the attribute's page
 *
 * Return: the length.
 */
ssize_t bms_remarks_show(const struct bms_remarks *remarks, char *buf)
{
	int at = strlen(remarks->text);

	memmove(buf, remarks->text, at);
	if (remarks->omitted)
		at += sysfs_emit_at(buf, at, "more the kernel log has %u more\n", remarks->omitted);

	/* libiio takes an empty file for an error. */
	return at ?: sysfs_emit(buf, "\n");
}
EXPORT_SYMBOL_NS_GPL(bms_remarks_show, "BMS");
