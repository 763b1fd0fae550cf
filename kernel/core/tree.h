/* SPDX-License-Identifier: GPL-2.0-only */
/* Telling the user what is odd about a device tree that is good enough to probe. */
#ifndef BMS_TREE_H
#define BMS_TREE_H

#include <linux/device.h>

/* The smallest page, less the line that says that there were more. */
#define BMS_REMARKS_SIZE	4000

/**
 * struct bms_remarks - where remarks go
 * @dev: the device whose log gets them, or NULL
 * @text: BMS_REMARKS_SIZE bytes that get them in the form of the attribute tree_warnings, or NULL
 * @omitted: how many did not fit there
 */
struct bms_remarks {
	struct device *dev;
	char *text;
	unsigned int omitted;
};

enum bms_remark_kind {
	BMS_MISSPELT,		/* or in the wrong node, so that something asked for is not done */
	BMS_UNKNOWN_NAME,
	BMS_CONFLICT,
	BMS_UNUSED,		/* a standard property that this hardware cannot honour */
};

int devm_bms_remarks_init(struct device *dev, struct bms_remarks *remarks);
__printf(4, 5) void bms_remark(struct bms_remarks *remarks, enum bms_remark_kind kind,
			       const struct fwnode_handle *node, const char *format, ...);
ssize_t bms_remarks_show(const struct bms_remarks *remarks, char *buf);

/* What a node takes besides its driver's own properties and those that any device may have. */
#define BMS_NAMES_PACK		BIT(0)	/* bms-common.yaml */
#define BMS_NAMES_THERMISTOR	BIT(1)	/* bms-thermistor.yaml */
#define BMS_NAMES_BOARD_ADC	BIT(2)	/* bms-board-adc.yaml */
#define BMS_NAMES_BATTERY	BIT(3)	/* simple-battery */

/**
 * struct bms_names - the properties that a node may have
 * @shared: BMS_NAMES_*
 * @own: the others, with NULL at the end; or NULL
 */
struct bms_names {
	unsigned int shared;
	const char *const *own;
};

void bms_check_names(struct bms_remarks *remarks, struct fwnode_handle *node,
		     const struct bms_names *names);
void bms_check_battery_names(struct bms_remarks *remarks, struct fwnode_handle *node);

#endif /* BMS_TREE_H */
