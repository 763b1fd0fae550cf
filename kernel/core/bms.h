/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What a chip driver sees of bms-core.
 *
 * Probe calls devm_bms_alloc(), talks to its chip, fills in bms->chip and calls
 * devm_bms_register(). From then on the core asks for samples through struct bms_ops and does
 * everything else.
 */
#ifndef BMS_H
#define BMS_H

#include <linux/device.h>
#include <linux/mutex.h>
#include <linux/pm.h>
#include <linux/string.h>

#include "math/ntc.h"
#include "tree.h"
#include "types.h"

struct bms;

/**
 * struct bms_ops - what a chip can do. All run under &bms.lock; only @read_sample is required.
 * @read_sample: Read everything. This is also where a driver notices that its chip has lost its
 *	settings and puts them back. On an error the core keeps the last sample for a few polls
 *	and then reports BMS_FAULT_COMMUNICATION, at the chips named in the sample's faults.
 * @explain_sample: Add faults to a sample whose values have been calibrated.
 * @alarm_is_news: For an interrupt that also fires without cause: whether to take a sample.
 * @set_fets: Carry the orders out, and remember them across a reset of the chip. After an error
 *	the core calls again. Without a fresh sample it allows nothing new.
 * @set_balance: Bleed the cells of the bitmap (bit N - 1 for cell N). Repeated every
 *	BMS_BALANCE_REFRESH_MS while any is set.
 * @clear_faults: The user asks to release whatever the chip or its driver has latched.
 * @forget_faults: These are over, and stored or cleared by the user. Until then a chip that can
 *	keeps its flags of them, for the next probe to find.
 * @set_power_state: Enter one of &bms_chip.power_states, or leave it. No samples are taken in
 *	between; an interrupt ends the state.
 * @has_woken: For a chip that can be asked without waking it: whether it has left its sleep.
 * @start: Samples begin, at probe and at resume.
 * @stop: Samples end, at suspend, shutdown and unbind. An error aborts a suspend.
 * @cut_output: After @stop: turn the FETs off until a charger comes. With one that is there already
 *	it may do nothing.
 */
struct bms_ops {
	int (*read_sample)(struct bms *bms, struct bms_sample *sample);
	void (*explain_sample)(struct bms *bms, struct bms_sample *sample);
	bool (*alarm_is_news)(struct bms *bms);
	int (*set_fets)(struct bms *bms, const struct bms_fet_orders *orders);
	int (*set_balance)(struct bms *bms, const unsigned long *cells);
	int (*clear_faults)(struct bms *bms);
	int (*forget_faults)(struct bms *bms, unsigned long faults);
	int (*set_power_state)(struct bms *bms, enum bms_power_state state);
	bool (*has_woken)(struct bms *bms);
	int (*start)(struct bms *bms);
	int (*stop)(struct bms *bms);
	int (*cut_output)(struct bms *bms);
};

/**
 * struct bms - one pack. It is the bus device's driver data.
 * @dev: the bus device, whose firmware node describes the pack
 * @priv: the driver's
 * @lock: covers the chip, the driver's state and the core's decisions. Readers do not take it.
 * @shunt_uohm: 0 if the node gives none
 * @tree_limits: the node's thresholds, already checked for order
 * @ntc: the thermistors' curve
 * @remarks: what is odd about the device tree. Only probe adds to them.
 * @chip: see &struct bms_chip
 */
struct bms {
	struct device *dev;
	void *priv;
	struct mutex lock; /* see above */
	u32 shunt_uohm;
	struct bms_limit tree_limits[BMS_LIMIT_COUNT];
	const struct bms_ntc *ntc;
	struct bms_remarks remarks;
	struct bms_chip chip;
};

struct bms *devm_bms_alloc(struct device *dev, const struct bms_ops *ops,
			   const struct bms_names *names, void *priv);
int devm_bms_register(struct bms *bms);

int bms_probe_again(struct device *dev, const char *advice);

/* For a pack's driver before it registers, and for a charger's at any time. */
void bms_outlive_chargers(const struct device_driver *driver);
bool bms_blocks_charger(const struct device *charger);

/* For struct device_driver's .pm, and for the bus driver's .shutdown to call. */
extern const struct dev_pm_ops bms_pm_ops;
void bms_shutdown(struct device *dev);

/* For its .dev_groups: the first two beside the driver's own, or the third if it has none. */
extern const struct attribute_group bms_control_group;
extern const struct attribute_group bms_gauge_group;
extern const struct attribute_group *bms_groups[];

/* Probe-time parsing. A failure is logged with the node, the property and its range. */
int bms_property_read(struct device *dev, const struct fwnode_handle *node, const char *name,
		      u32 min, u32 max, u32 *value);
int bms_property_read_optional(struct device *dev, const struct fwnode_handle *node,
			       const char *name, u32 min, u32 max, u32 *value);
int bms_read_name(struct device *dev, const char *kind, const char **name);
int bms_read_shunt(struct bms *bms);
int devm_bms_read_ntc(struct device *dev, const struct bms_ntc **ntc);
int bms_add_thermistors(struct bms *bms, const struct fwnode_handle *node,
			unsigned int inputs_below, unsigned int input_count);
int bms_check_tree_limit(struct bms *bms, enum bms_fault fault, const struct bms_limit *min,
			 const struct bms_limit *max);

/* Before registration, or under the lock. */
void bms_settings_init(struct bms_settings *settings);
void bms_set_settings(struct bms *bms, const struct bms_settings *settings);

/* Under the lock. */
int bms_check_active(struct bms *bms);
void bms_invalidate(struct bms *bms);
void bms_refresh(struct bms *bms);
bool bms_wait_for_alarm(struct bms *bms, unsigned int timeout_ms);
bool bms_limit_released(struct bms *bms, enum bms_fault fault);

void bms_record_transfer(struct bms *bms, const u8 *tx, size_t tx_len, const u8 *rx,
			 size_t rx_len, int result);

/* For what can recur: all of a pack's messages share one rate limit. */
__printf(2, 3) void bms_warn(struct bms *bms, const char *format, ...);

/* Stricter than kstrtobool(), which would cut the power for any word that starts with N. */
static inline int bms_parse_switch(const char *text, bool *on)
{
	*on = sysfs_streq(text, "1");

	return *on || sysfs_streq(text, "0") ? 0 : -EINVAL;
}

#endif /* BMS_H */
