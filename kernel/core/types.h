/* SPDX-License-Identifier: GPL-2.0-only */
/* The plain types that the chip drivers and every floor of the core share. */
#ifndef BMS_TYPES_H
#define BMS_TYPES_H

#include <linux/bitmap.h>
#include <linux/bits.h>
#include <linux/limits.h>
#include <linux/types.h>

#define BMS_MAX_CELLS		150
#define BMS_MAX_TEMPS		45
#define BMS_MAX_CURRENTS	2
#define BMS_WHERE_BITS		(BMS_MAX_CELLS + 1)

/* A measurement or setting that is absent. */
#define BMS_UNKNOWN		S32_MIN

#define BMS_FET_CHARGE		BIT(0)
#define BMS_FET_DISCHARGE	BIT(1)
#define BMS_FET_PRECHARGE	BIT(2)
#define BMS_FET_PREDISCHARGE	BIT(3)
#define BMS_FET_MAIN		(BMS_FET_CHARGE | BMS_FET_DISCHARGE)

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
	BMS_FAULT_CHARGE_FET_FAILURE,
	BMS_FAULT_DISCHARGE_FET_FAILURE,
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
	unsigned long where[BMS_FAULT_COUNT][BITS_TO_LONGS(BMS_WHERE_BITS)];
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

/**
 * struct bms_fet_orders - what the core wants of the FETs
 * @allowed: BMS_FET_* that may conduct, as far as the chip's protection agrees
 * @user_off: those that the user has turned off
 * @inhibited: the user has inhibited charging, though the FET may be allowed for a load
 * @spared: those of @allowed that should conduct in spite of a fault or a hold, as a clear current
 *	in the safe direction would heat their body diode
 * @strained: those of @spared whose diode would not stand that current for long
 *
 * A FET that is off without the user's wish is a hold of the driver's. The next probe has to tell
 * the two apart, also after a crash.
 */
struct bms_fet_orders {
	unsigned int allowed;
	unsigned int user_off;
	bool inhibited;
	unsigned int spared;
	unsigned int strained;
};

#define BMS_BALANCE_REFRESH_MS	10000

#define BMS_MEASURES_CELLS	BIT(0)
#define BMS_DETECTS_LOAD	BIT(1)	/* and the charger */
#define BMS_FET_CHANNELS	BIT(2)	/* the FETs are IIO channels too, with events */
#define BMS_ALARM_PULSES	BIT(3)	/* the interrupt fires every second even when all is well */
#define BMS_SLEEPS_APART	BIT(4)	/* a current wakes only one chip, and the host the others */
#define BMS_CUTS_OUTPUT		BIT(5)	/* &bms_ops.cut_output works on this board */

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
 * @fets_found: the orders that probe found in force. Wishes last, and holds are taken up again.
 * @host_limits: mask of limits that the core checks even where the chip's are as strict
 * @balance_max_adjacent: longest run of neighbours that may bleed at once; 0 for any
 * @power_states: mask of the low-power states
 * @irq: the alarm interrupt, or 0 to poll only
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
	struct bms_fet_orders fets_found;
	unsigned long host_limits;
	unsigned int balance_max_adjacent;
	unsigned long power_states;
	int irq;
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

/* @where is a cell, thermistor input or chain address; see struct bms_faults. */
static inline void bms_fault_at(struct bms_faults *faults, enum bms_fault fault, unsigned int where)
{
	__set_bit(fault, &faults->mask);
	__set_bit(where, faults->where[fault]);
}

#endif /* BMS_TYPES_H */
