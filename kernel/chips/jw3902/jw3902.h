/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef JW3902_H
#define JW3902_H

#include <linux/mutex.h>
#include <linux/power_supply.h>
#include <linux/spinlock.h>
#include <linux/workqueue.h>

#include "core/tree.h"
#include "codec.h"

#define JW3902_MODEL		"JW3902"
#define JW3902_MANUFACTURER	"JoulWatt"
#define JW3902_BALANCED_CELLS	2

/* The driver's own fault, in a bit that REG07 leaves free. */
#define JW3902_COMMUNICATION	BIT(0)

enum jw3902_setpoint {
	JW3902_CHARGE_VOLTAGE,
	JW3902_INPUT_VOLTAGE_LIMIT,
	JW3902_CHARGE_CURRENT,
	JW3902_PRECHARGE_CURRENT,
	JW3902_TERMINATION_CURRENT,
	JW3902_SETPOINT_COUNT
};

struct jw3902_setpoint_info {
	const char *name;
	const char *unit;
	enum jw3902_field field;
};

/* What the chip, the cell count and the battery all allow. */
struct jw3902_bounds {
	s32 min;
	s32 max;
};

/**
 * struct jw3902_state - all that readers see
 * @settings: what the chip has, or gets as soon as it has input power
 * @regs: as last read; all zero without input power
 * @faults: bits of REG07, and JW3902_COMMUNICATION
 * @latched: those that have held since probe or clear_faults
 * @blocked: the battery's charge FET is off. The chip takes a poll to notice when that ends.
 * @online: as the power supply's property
 * @status: likewise
 * @charge_type: likewise
 * @health: likewise
 */
struct jw3902_state {
	struct jw3902_regs settings;
	struct jw3902_regs regs;
	u8 faults;
	u8 latched;
	bool blocked;
	bool online;
	int status;
	int charge_type;
	int health;
};

struct jw3902 {
	struct device *dev;
	struct regmap *regmap;
	struct gpio_desc *enable_gpio;
	int irq;
	const char *label;
	u32 cell_count;
	const struct bms_ntc *ntc;
	struct bms_remarks remarks;
	bool charges_unattended;
	bool bat0_is_upper_cell;
	struct jw3902_bounds bounds[JW3902_SETPOINT_COUNT];
	struct power_supply_desc supply_desc;
	struct power_supply *supply;
	struct delayed_work poll_work;
	s32 battery_mc;			/* from the pack's ADC, or BMS_UNKNOWN */

	/* Covers the chip and what follows. It nests inside the pack's lock. */
	struct mutex lock;
	struct jw3902_regs settings;
	struct jw3902_regs written;
	struct jw3902_regs regs;	/* the last reading that was confirmed */
	bool running;
	bool adopted;			/* what the chip held before probe */
	bool enabled;			/* the EN pin */
	bool unreachable;
	u8 bleeding;			/* as F_BAL_BAT */
	u8 held_faults;			/* which stop the charge until the driver lets go */
	u8 latched;
	u8 actions;			/* of REG05, yet to be sent */
	unsigned long feed_due;

	/* Written under both locks. Nothing waits for the bus under this one. */
	spinlock_t state_lock;
	struct jw3902_state state;
};

/* Between a mask with bit N - 1 for cell N and F_BAL_BAT, either way. */
static inline unsigned int jw3902_map_switches(const struct jw3902 *chip, unsigned int mask)
{
	return chip->bat0_is_upper_cell ? (mask >> 1 | mask << 1) & GENMASK(1, 0) : mask;
}

/* The chip's own word while it has input, because its BAL pin can forbid what was set. */
static inline enum jw3902_balancing jw3902_balancing(const struct jw3902_state *state)
{
	bool powered = jw3902_get(&state->regs, F_VIN_PRESENT);

	return powered && !jw3902_get(&state->regs, F_BAL_SEL) ?
	       JW3902_BALANCING_NONE : jw3902_get(&state->settings, F_BAL_SEL);
}

/* Each file calls only those that are listed before it. */

/* config.c */
extern const struct jw3902_setpoint_info jw3902_setpoints[JW3902_SETPOINT_COUNT];
extern const char *const jw3902_balancing_names[JW3902_BALANCING_COUNT];
s32 jw3902_meaning(const struct jw3902 *chip, enum jw3902_field field, s32 value);
int jw3902_read_config(struct jw3902 *chip);

/* state.c */
void jw3902_publish(struct jw3902 *chip);
struct jw3902_state jw3902_get_state(struct jw3902 *chip);

/* control.c */
int devm_jw3902_control_init(struct jw3902 *chip);
void jw3902_start(struct jw3902 *chip);
void jw3902_stop(struct jw3902 *chip);
void jw3902_poll(struct jw3902 *chip);
int jw3902_set_field(struct jw3902 *chip, enum jw3902_field field, unsigned int code);
int jw3902_set_setpoint(struct jw3902 *chip, enum jw3902_setpoint setpoint, int value);
int jw3902_set_bleeding(struct jw3902 *chip, unsigned int cells);
int jw3902_clear_faults(struct jw3902 *chip);
int jw3902_reset(struct jw3902 *chip);

/* supply.c */
int devm_jw3902_supply_register(struct jw3902 *chip);

/* iio.c */
int devm_jw3902_iio_register(struct jw3902 *chip);

/* control-attrs.c */
extern const struct attribute_group jw3902_control_group;

/* pack.c */
extern struct platform_driver jw3902_pack_driver;

#endif /* JW3902_H */
