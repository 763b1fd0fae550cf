// SPDX-License-Identifier: GPL-2.0-only
#include "fault-info.h"

const struct bms_fault_info bms_fault_info[BMS_FAULT_COUNT] = {
	[BMS_FAULT_OVERVOLTAGE] = { "overvoltage", BMS_CELL, 1, BMS_FET_CHARGE },
	[BMS_FAULT_UNDERVOLTAGE] = { "undervoltage", BMS_CELL, -1, BMS_FET_DISCHARGE },
	[BMS_FAULT_CHARGE_OVERCURRENT] = { "charge_overcurrent", BMS_CURRENT, 1, BMS_FET_CHARGE },
	[BMS_FAULT_DISCHARGE_OVERCURRENT] = {
		"discharge_overcurrent", BMS_CURRENT, -1, BMS_FET_DISCHARGE
	},
	[BMS_FAULT_DISCHARGE_OVERCURRENT2] = {
		"discharge_overcurrent2", BMS_CURRENT, -1, BMS_FET_DISCHARGE
	},
	[BMS_FAULT_SHORT_CIRCUIT] = { "short_circuit", BMS_CURRENT, -1, BMS_FET_DISCHARGE },
	[BMS_FAULT_CHARGE_OVERTEMPERATURE] = {
		"charge_overtemperature", BMS_TEMP, 1, BMS_FET_CHARGE
	},
	[BMS_FAULT_CHARGE_UNDERTEMPERATURE] = {
		"charge_undertemperature", BMS_TEMP, -1, BMS_FET_CHARGE
	},
	[BMS_FAULT_DISCHARGE_OVERTEMPERATURE] = {
		"discharge_overtemperature", BMS_TEMP, 1, BMS_FET_DISCHARGE
	},
	[BMS_FAULT_DISCHARGE_UNDERTEMPERATURE] = {
		"discharge_undertemperature", BMS_TEMP, -1, BMS_FET_DISCHARGE
	},
	[BMS_FAULT_SECONDARY_OVERVOLTAGE] = { "secondary_overvoltage", BMS_CELL, 1 },
	[BMS_FAULT_DEEP_DISCHARGE] = { "deep_discharge", BMS_CELL, -1 },
	[BMS_FAULT_SHORT_CIRCUIT_LOCKOUT] = { "short_circuit_lockout", BMS_CHIP },
	[BMS_FAULT_OPEN_WIRE] = { "open_wire", BMS_CELL },
	[BMS_FAULT_TEMPERATURE_SENSOR] = { "temperature_sensor", BMS_TEMP },
	[BMS_FAULT_CHIP_OVERTEMPERATURE] = { "chip_overtemperature", BMS_CHIP },
	[BMS_FAULT_WATCHDOG] = { "watchdog", BMS_CHIP },
	[BMS_FAULT_REGULATOR_OVERLOAD] = { "regulator_overload", BMS_CHIP },
	[BMS_FAULT_CHARGE_BLOCKED] = { "charge_blocked", BMS_CHIP },
	[BMS_FAULT_DISCHARGE_BLOCKED] = { "discharge_blocked", BMS_CHIP },
	[BMS_FAULT_CHIP_RESET] = { "chip_reset", BMS_CHIP },
	[BMS_FAULT_COMMUNICATION] = { "communication", BMS_CHIP },
	[BMS_FAULT_CHARGE_FET_FAILURE] = { "charge_fet_failure", BMS_CHIP },
	[BMS_FAULT_DISCHARGE_FET_FAILURE] = { "discharge_fet_failure", BMS_CHIP },
};

const char *const bms_limit_field_suffix[BMS_LIMIT_FIELD_COUNT] = {
	[BMS_LIMIT_TRIP] = "",
	[BMS_LIMIT_RELEASE] = "_release",
	[BMS_LIMIT_DELAY] = "_delay",
};
