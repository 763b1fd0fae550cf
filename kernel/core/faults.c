// SPDX-License-Identifier: GPL-2.0-only
/* Faults: their names, where they are, and telling the user. */
#include <linux/bitops.h>
#include <linux/kernel.h>
#include <linux/mm.h>

#include "pack.h"

#define BMS_WHERE_BITS	(BMS_MAX_CELLS + 1)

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
};

int bms_faults_health(unsigned long faults)
{
	/* The gravest first. A broken sensor or wire goes before the trips that it fakes. */
	static const struct {
		unsigned long faults;
		int health;
	} ranking[] = {
		{ BIT(BMS_FAULT_COMMUNICATION), POWER_SUPPLY_HEALTH_UNKNOWN },
		{ BIT(BMS_FAULT_SECONDARY_OVERVOLTAGE), POWER_SUPPLY_HEALTH_OVERVOLTAGE },
		{ BIT(BMS_FAULT_OPEN_WIRE) | BIT(BMS_FAULT_TEMPERATURE_SENSOR),
		  POWER_SUPPLY_HEALTH_UNSPEC_FAILURE },
		{ BIT(BMS_FAULT_CHARGE_OVERTEMPERATURE) | BIT(BMS_FAULT_DISCHARGE_OVERTEMPERATURE) |
		  BIT(BMS_FAULT_CHIP_OVERTEMPERATURE), POWER_SUPPLY_HEALTH_OVERHEAT },
		{ BIT(BMS_FAULT_OVERVOLTAGE), POWER_SUPPLY_HEALTH_OVERVOLTAGE },
		{ BIT(BMS_FAULT_CHARGE_OVERCURRENT) | BIT(BMS_FAULT_DISCHARGE_OVERCURRENT) |
		  BIT(BMS_FAULT_DISCHARGE_OVERCURRENT2) | BIT(BMS_FAULT_SHORT_CIRCUIT) |
		  BIT(BMS_FAULT_SHORT_CIRCUIT_LOCKOUT), POWER_SUPPLY_HEALTH_OVERCURRENT },
		{ BIT(BMS_FAULT_DEEP_DISCHARGE), POWER_SUPPLY_HEALTH_DEAD },
		{ BIT(BMS_FAULT_UNDERVOLTAGE), POWER_SUPPLY_HEALTH_UNDERVOLTAGE },
		{ BIT(BMS_FAULT_CHARGE_UNDERTEMPERATURE) |
		  BIT(BMS_FAULT_DISCHARGE_UNDERTEMPERATURE), POWER_SUPPLY_HEALTH_COLD },
		{ BIT(BMS_FAULT_WATCHDOG), POWER_SUPPLY_HEALTH_WATCHDOG_TIMER_EXPIRE },
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(ranking); i++)
		if (faults & ranking[i].faults)
			return ranking[i].health;

	return faults ? POWER_SUPPLY_HEALTH_UNSPEC_FAILURE : POWER_SUPPLY_HEALTH_GOOD;
}

static void bms_locate_fault(struct bms_pack *pack, enum bms_fault fault, unsigned long *where)
{
	enum bms_subject subject = bms_fault_info[fault].subject;
	const struct bms_limit *limit = &pack->limits.effective[fault];
	unsigned int i;

	if (subject == BMS_CURRENT || limit->trip == BMS_UNKNOWN)
		return;

	for (i = 0; i < bms_subject_count(pack, subject); i++)
		if (bms_excess(pack, fault, i, limit->trip) > 0)
			__set_bit(bms_subject_number(pack, subject, i), where);

	/* With the FET off, the culprit may be back under the threshold already. */
	if (bitmap_empty(where, BMS_WHERE_BITS) && limit->release != BMS_UNKNOWN &&
	    bms_worst_excess(pack, fault, limit->release, &i) >= 0)
		__set_bit(bms_subject_number(pack, subject, i), where);
}

/* A cell or thermistor that has joined a fault stays named for as long as the fault holds. */
void bms_faults_locate(struct bms_pack *pack)
{
	struct bms_faults *active = &pack->next.active;
	unsigned int fault;

	for_each_set_bit(fault, &active->mask, BMS_LIMIT_COUNT) {
		bitmap_or(active->where[fault], active->where[fault],
			  pack->snapshot.active.where[fault], BMS_WHERE_BITS);
		bms_locate_fault(pack, fault, active->where[fault]);
	}
}

static void bms_latch(struct bms_pack *pack, const struct bms_faults *faults, unsigned long mask)
{
	struct bms_faults *latched = &pack->next.latched;
	unsigned int fault;

	latched->mask |= mask;
	for_each_set_bit(fault, &mask, BMS_FAULT_COUNT)
		bitmap_or(latched->where[fault], latched->where[fault], faults->where[fault],
			  BMS_WHERE_BITS);
}

void bms_faults_latch(struct bms_pack *pack)
{
	bms_latch(pack, &pack->next.active, pack->next.active.mask);
}

/* Latches the sample's passed faults, and leaves it with the places of active ones only. */
void bms_faults_take_passed(struct bms_pack *pack, struct bms_sample *sample)
{
	unsigned long only_passed = sample->passed_faults & ~sample->faults.mask;
	unsigned int fault;

	pack->passed_faults |= sample->passed_faults;
	bms_latch(pack, &sample->faults, sample->passed_faults);
	for_each_set_bit(fault, &only_passed, BMS_FAULT_COUNT)
		bitmap_zero(sample->faults.where[fault], BMS_WHERE_BITS);
}

static unsigned int bms_chip_of(const struct bms_chip *chip, enum bms_subject subject,
				unsigned int number)
{
	unsigned int address = 0;

	if (subject == BMS_CHIP)
		return number;
	if (subject == BMS_TEMP)
		return (number - 1) / (chip->temps_per_chip ?: BMS_MAX_TEMPS);

	while (address < chip->chain_length - 1 && number > chip->chain_cells[address])
		number -= chip->chain_cells[address++];

	return address;
}

static int bms_format_fault(struct bms_pack *pack, const struct bms_faults *faults,
			    enum bms_fault fault, char *buf, size_t size)
{
	enum bms_subject subject = bms_fault_info[fault].subject;
	const unsigned long *where = faults->where[fault];
	DECLARE_BITMAP(chips, BMS_WHERE_BITS) = { };
	unsigned int number;
	int length;

	length = scnprintf(buf, size, "%s", bms_fault_info[fault].name);
	if (subject == BMS_CURRENT || bitmap_empty(where, BMS_WHERE_BITS))
		return length;

	if (subject != BMS_CHIP)
		length += scnprintf(buf + length, size - length, " %s=%*pbl",
				    subject == BMS_CELL ? "cells" : "temps", BMS_WHERE_BITS, where);

	if (!pack->bms.chip.chain_length)
		return length;

	for_each_set_bit(number, where, BMS_WHERE_BITS)
		__set_bit(bms_chip_of(&pack->bms.chip, subject, number), chips);

	return length + scnprintf(buf + length, size - length, " chips=%*pbl", BMS_WHERE_BITS,
				  chips);
}

ssize_t bms_faults_show(struct bms_pack *pack, const struct bms_faults *faults, char *buf)
{
	unsigned int fault;
	int length = 0;

	for_each_set_bit(fault, &faults->mask, BMS_FAULT_COUNT) {
		length += bms_format_fault(pack, faults, fault, buf + length, PAGE_SIZE - length);
		length += scnprintf(buf + length, PAGE_SIZE - length, "\n");
	}

	/* libiio takes an empty file for an error. */
	return length ?: scnprintf(buf, PAGE_SIZE, "\n");
}

static void bms_announce_fault(struct bms_pack *pack, enum bms_fault fault)
{
	const struct bms_faults *before = &pack->previous_active;
	const struct bms_faults *active = &pack->next.active;
	bool begins = !(before->mask & BIT(fault));
	unsigned int number;
	char text[96];

	for_each_set_bit(number, active->where[fault], BMS_WHERE_BITS)
		if (!test_bit(number, before->where[fault]) &&
		    bms_fault_info[fault].subject != BMS_CURRENT)
			bms_iio_push_fault(pack, fault, number);

	if (!begins)
		return;

	if (bms_fault_info[fault].subject == BMS_CURRENT)
		bms_iio_push_fault(pack, fault, 0);

	bms_format_fault(pack, active, fault, text, sizeof(text));
	bms_warn(&pack->bms, "fault: %s%s\n", text,
		 fault == BMS_FAULT_COMMUNICATION ? " (no valid answer; readings are unknown)" :
		 pack->limits.tripped & BIT(fault) ? " (the driver's limit)" : "");
}

/* Logs and pushes events for what differs between previous_active and the new sample. */
void bms_faults_announce(struct bms_pack *pack)
{
	unsigned long ended = pack->previous_active.mask & ~pack->next.active.mask;
	unsigned long passed = pack->passed_faults & ~pack->previous_active.mask &
			       ~pack->next.active.mask;
	unsigned int fault;

	for_each_set_bit(fault, &pack->next.active.mask, BMS_FAULT_COUNT)
		bms_announce_fault(pack, fault);

	for_each_set_bit(fault, &passed, BMS_FAULT_COUNT) {
		bms_warn(&pack->bms, "fault: %s (over already)\n", bms_fault_info[fault].name);
		if (bms_fault_info[fault].subject == BMS_CURRENT)
			bms_iio_push_fault(pack, fault, 0);
	}
	pack->passed_faults = 0;

	/* A fault that has gone out of sight has not ended. */
	if (pack->next.online)
		for_each_set_bit(fault, &ended, BMS_FAULT_COUNT)
			bms_warn(&pack->bms, "fault ended: %s\n", bms_fault_info[fault].name);
}
