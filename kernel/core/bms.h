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

#include <linux/bitmap.h>
#include <linux/bits.h>
#include <linux/device.h>
#include <linux/limits.h>
#include <linux/mutex.h>
#include <linux/pm.h>
#include <linux/string.h>
#include <linux/types.h>

#define BMS_MAX_CELLS		150
#define BMS_MAX_TEMPS		45
#define BMS_MAX_CURRENTS	2

/* A measurement or setting that is absent. */
#define BMS_UNKNOWN		S32_MIN

#define BMS_FET_CHARGE		BIT(0)
#define BMS_FET_DISCHARGE	BIT(1)
#define BMS_FET_PRECHARGE	BIT(2)
#define BMS_FET_PREDISCHARGE	BIT(3)

enum bms_fault {
	/* These have a struct bms_limit. */
	BMS_FAULT_OVERVOLTAGE,
	BMS_FAULT_UNDERVOLTAGE,
	BMS_FAULT_CHARGE_OVERCURRENT,
	BMS_FAULT_DISCHARGE_OVERCURRENT,
	BMS_FAULT_DISCHARGE_OVERCURRENT2,
	BMS_FAULT_SHORT_CIRCUIT,
	BMS_FAULT_CHARGE_OVERTEMPERATURE,
	BMS_FAULT_CHARGE_UNDERTEMPERATURE,
	BMS_FAULT_DISCHARGE_OVERTEMPERATURE,
	BMS_FAULT_DISCHARGE_UNDERTEMPERATURE,

	BMS_FAULT_SECONDARY_OVERVOLTAGE,
	BMS_FAULT_DEEP_DISCHARGE,
	BMS_FAULT_SHORT_CIRCUIT_LOCKOUT,
	BMS_FAULT_OPEN_WIRE,
	BMS_FAULT_TEMPERATURE_SENSOR,
	BMS_FAULT_CHIP_OVERTEMPERATURE,
	BMS_FAULT_WATCHDOG,
	BMS_FAULT_REGULATOR_OVERLOAD,
	BMS_FAULT_CHARGE_BLOCKED,
	BMS_FAULT_DISCHARGE_BLOCKED,
	BMS_FAULT_CHIP_RESET,
	BMS_FAULT_COMMUNICATION,
	BMS_FAULT_COUNT
};

#define BMS_LIMIT_COUNT		(BMS_FAULT_DISCHARGE_UNDERTEMPERATURE + 1)

enum bms_power_state {
	BMS_POWER_ACTIVE,
	BMS_POWER_IDLE,
	BMS_POWER_SLEEP,
	BMS_POWER_SHIP,
	BMS_POWER_STATE_COUNT
};

enum bms_balance_control {
	BMS_BALANCE_BY_NOBODY,
	BMS_BALANCE_BY_CHIP,
	BMS_BALANCE_BY_HOST,
};

/**
 * struct bms_limit - one protection's settings; any of them may be BMS_UNKNOWN
 * @trip: in microvolts, microamperes (a magnitude) or millidegrees Celsius
 * @release: in the same unit; currents have none
 * @delay_us: how long @trip must be exceeded
 */
struct bms_limit {
	s64 trip;
	s64 release;
	s64 delay_us;
};

/**
 * struct bms_faults - a set of faults, and where each is
 * @mask: a bit for each enum bms_fault
 * @where: for each fault, bit N for cell N, thermistor input N or the chip at chain address N,
 *	whichever the fault is about. Left empty, the core finds the cell or thermistor itself.
 */
struct bms_faults {
	unsigned long mask;
	unsigned long where[BMS_FAULT_COUNT][BITS_TO_LONGS(BMS_MAX_CELLS + 1)];
};

/**
 * struct bms_sample - one reading of the pack. The core hands it over empty and BMS_UNKNOWN.
 * @cell_uv: from the pack's negative end
 * @temp_mc: in the order of &bms_chip.temp_inputs
 * @current_ua: positive when charging; the first is the more accurate converter
 * @faults: those that are active
 * @passed_faults: mask of those that the chip flagged but that are over. They are only latched,
 *	with their places from @faults.
 * @fets: BMS_FET_* that conduct
 * @balancing: bit N - 1 for a cell N that the chip says it is balancing by itself
 * @load_present: with BMS_DETECTS_LOAD; 0, 1 or BMS_UNKNOWN
 * @charger_present: likewise
 */
struct bms_sample {
	s32 *cell_uv;
	s32 *temp_mc;
	s32 *current_ua;
	struct bms_faults faults;
	unsigned long passed_faults;
	unsigned int fets;
	DECLARE_BITMAP(balancing, BMS_MAX_CELLS);
	s32 load_present;
	s32 charger_present;
};

struct bms;

/**
 * struct bms_ops - what a chip can do. All run under &bms.lock; only @read_sample is required.
 * @read_sample: Read everything. This is also where a driver notices that its chip has lost its
 *	settings and puts them back. On an error the core keeps the last sample for a few polls
 *	and then reports BMS_FAULT_COMMUNICATION, at the chips named in the sample's faults.
 * @explain_sample: Add faults to a sample whose values have been calibrated.
 * @alarm_is_news: For an interrupt that also fires without cause: whether to take a sample.
 * @set_fets: Let the BMS_FET_* in @allowed conduct, as far as the chip's protection agrees, and
 *	remember that across a reset of the chip. Of the others, those in @temporary are off only
 *	until a limit releases; a driver that can keep this in its chip gives it back in
 *	&bms_chip.fets_temporary. After an error the core calls again.
 * @set_balance: Bleed the cells of the bitmap (bit N - 1 for cell N). Repeated every
 *	BMS_BALANCE_REFRESH_MS while any is set.
 * @clear_faults: The user asks to release whatever the chip or its driver has latched.
 * @set_power_state: Enter one of &bms_chip.power_states, or leave it. No samples are taken in
 *	between; an interrupt ends the state.
 * @start: Samples begin, at probe and at resume.
 * @stop: Samples end, at suspend, shutdown and unbind. An error aborts a suspend.
 */
struct bms_ops {
	int (*read_sample)(struct bms *bms, struct bms_sample *sample);
	void (*explain_sample)(struct bms *bms, struct bms_sample *sample);
	bool (*alarm_is_news)(struct bms *bms);
	int (*set_fets)(struct bms *bms, unsigned int allowed, unsigned int temporary);
	int (*set_balance)(struct bms *bms, const unsigned long *cells);
	int (*clear_faults)(struct bms *bms);
	int (*set_power_state)(struct bms *bms, enum bms_power_state state);
	int (*start)(struct bms *bms);
	int (*stop)(struct bms *bms);
};

#define BMS_BALANCE_REFRESH_MS	10000

#define BMS_MEASURES_CELLS	BIT(0)
#define BMS_DETECTS_LOAD	BIT(1)	/* and the charger */
#define BMS_FET_CHANNELS	BIT(2)	/* the FETs are IIO channels too, with events */
#define BMS_ALARM_PULSES	BIT(3)	/* the interrupt fires every second even when all is well */

/**
 * struct bms_chip - the driver's description of its hardware, fixed once registered
 * @model: as in power_supply's model_name
 * @manufacturer: likewise
 * @features: BMS_MEASURES_CELLS and the like
 * @cell_count: cells in series, measured or not
 * @chain_length: number of chips, or 0 if the part cannot be chained
 * @chain_cells: cells on each chip
 * @temps_per_chip: thermistor inputs on each chip of a chain, fitted or not
 * @temp_count: thermistors fitted
 * @temp_inputs: the input of each, counted from 1 through the whole chain
 * @current_count: current converters
 * @fets: BMS_FET_* whose state is known
 * @fets_switchable: those that &bms_ops.set_fets controls
 * @fets_off: those that probe found forbidden, or that are off unless asked for. They stay so.
 * @fets_temporary: those of @fets_off that a limit had turned off; the core takes that up again
 * @host_limits: mask of limits that the core checks even where the chip's are as strict
 * @balance_max_adjacent: longest run of neighbours that may bleed at once; 0 for any
 * @power_states: mask of the low-power states
 * @irq: the alarm interrupt, or 0 to poll only
 * @attrs: the driver's own root-only attributes of the bus device
 */
struct bms_chip {
	const char *model;
	const char *manufacturer;
	unsigned int features;
	unsigned int cell_count;
	unsigned int chain_length;
	const u8 *chain_cells;
	unsigned int temps_per_chip;
	unsigned int temp_count;
	u8 temp_inputs[BMS_MAX_TEMPS];
	unsigned int current_count;
	unsigned int fets;
	unsigned int fets_switchable;
	unsigned int fets_off;
	unsigned int fets_temporary;
	unsigned long host_limits;
	unsigned int balance_max_adjacent;
	unsigned long power_states;
	int irq;
	const struct attribute_group **attrs;
};

/**
 * struct bms_settings - what the chip itself enforces
 * @cell_count: how many cells it protects
 * @balance_control: who decides which cells bleed
 * @limits: indexed by enum bms_fault
 */
struct bms_settings {
	unsigned int cell_count;
	enum bms_balance_control balance_control;
	struct bms_limit limits[BMS_LIMIT_COUNT];
};

/**
 * struct bms - one pack. It is the bus device's driver data.
 * @dev: the bus device, whose firmware node describes the pack
 * @priv: the driver's
 * @lock: covers the chip, the driver's state and the core's decisions. Readers do not take it.
 * @shunt_uohm: 0 if the node gives none
 * @tree_limits: the node's thresholds, already checked for order
 * @chip: see &struct bms_chip
 */
struct bms {
	struct device *dev;
	void *priv;
	struct mutex lock; /* see above */
	u32 shunt_uohm;
	struct bms_limit tree_limits[BMS_LIMIT_COUNT];
	struct bms_chip chip;
};

struct bms *devm_bms_alloc(struct device *dev, const struct bms_ops *ops, void *priv);
int devm_bms_register(struct bms *bms);

/* For struct device_driver's .pm, and for the bus driver's .shutdown to call. */
extern const struct dev_pm_ops bms_pm_ops;
void bms_shutdown(struct device *dev);

/* Probe-time parsing. A failure is logged with the node, the property and its range. */
int bms_property_read(struct device *dev, const struct fwnode_handle *node, const char *name,
		      u32 min, u32 max, u32 *value);
int bms_property_read_optional(struct device *dev, const struct fwnode_handle *node,
			       const char *name, u32 min, u32 max, u32 *value);
int bms_read_shunt(struct bms *bms);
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

/* @where is a cell, thermistor input or chain address; see struct bms_faults. */
static inline void bms_fault_at(struct bms_faults *faults, enum bms_fault fault, unsigned int where)
{
	__set_bit(fault, &faults->mask);
	__set_bit(where, faults->where[fault]);
}

#endif /* BMS_H */
