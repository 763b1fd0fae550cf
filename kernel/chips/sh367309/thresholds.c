// SPDX-License-Identifier: GPL-2.0-only
/* The SH367309's thresholds in the core's terms. */
#include <linux/math64.h>
#include <linux/string.h>

#include "sh367309.h"

#define SH367309_EEPROM_READS	4

static_assert((int)SH367309_PROTECTION_COUNT == BMS_LIMIT_COUNT);

static bool sh367309_is_current(enum sh367309_protection protection)
{
	return protection >= SH367309_OCC && protection <= SH367309_SC;
}

static s64 sh367309_shunt_current_ua(struct sh367309 *chip, s32 shunt_uv)
{
	return div_u64(shunt_uv * 1000000ULL, chip->bms->shunt_uohm);
}

/* One corrupt reply in 256 passes the CRC, so a change counts when two reads agree on it. */
static int sh367309_read_eeprom(struct sh367309 *chip)
{
	u8 previous[SH367309_EEPROM_SIZE], image[SH367309_EEPROM_SIZE];
	unsigned int reads;
	int ret;

	memcpy(previous, chip->eeprom, sizeof(previous));
	for (reads = 0; reads < SH367309_EEPROM_READS; reads++) {
		ret = sh367309_read(chip, SH367309_REG_SCONF1, image, sizeof(image));
		if (ret)
			return ret;

		if (!memcmp(image, previous, sizeof(image))) {
			memcpy(chip->eeprom, image, sizeof(image));
			return 0;
		}
		memcpy(previous, image, sizeof(image));
	}

	return -EBADMSG;
}

int sh367309_load_eeprom(struct sh367309 *chip)
{
	struct bms_settings settings;
	unsigned int i;
	int ret;

	chip->eeprom_stale = true;
	ret = sh367309_read_eeprom(chip);
	if (ret)
		return ret;

	bms_settings_init(&settings);
	settings.cell_count = sh367309_cell_count(chip->eeprom);
	settings.balance_control = chip->eeprom[SH367309_REG_SCONF1] & SH367309_SCONF1_BAL ?
				   BMS_BALANCE_BY_HOST : BMS_BALANCE_BY_CHIP;

	for (i = 0; i < SH367309_PROTECTION_COUNT; i++) {
		struct sh367309_threshold threshold =
			sh367309_decode_threshold(chip->eeprom, chip->bms->ntc, i);
		struct bms_limit *limit = &settings.limits[i];

		limit->delay_us = threshold.delay_us;
		if (sh367309_is_current(i)) {
			limit->trip = sh367309_shunt_current_ua(chip, threshold.trip);
		} else {
			limit->trip = threshold.trip;
			limit->release = threshold.release;
		}
	}

	bms_set_settings(chip->bms, &settings);
	chip->eeprom_stale = false;

	return 0;
}

/* The driver can enforce a limit stricter than the chip's range, but not one beyond its far end. */
int sh367309_check_tree_limits(struct sh367309 *chip)
{
	static const struct {
		s32 loosest;
		s32 longest_us;
	} ranges[SH367309_PROTECTION_COUNT] = {
		[SH367309_OV] = { 4500000, 40000000 },
		[SH367309_UV] = { 2000000, 40000000 },
		[SH367309_OCC] = { 200000, 20000000 },
		[SH367309_OCD1] = { 200000, 40000000 },
		[SH367309_OCD2] = { 500000, 20000000 },
		[SH367309_SC] = { 1000000, 960 },
		[SH367309_OTC] = { 70000, BMS_UNKNOWN },
		[SH367309_UTC] = { -20000, BMS_UNKNOWN },
		[SH367309_OTD] = { 80000, BMS_UNKNOWN },
		[SH367309_UTD] = { -40000, BMS_UNKNOWN },
	};
	unsigned int i;
	int ret;

	for (i = 0; i < SH367309_PROTECTION_COUNT; i++) {
		struct bms_limit min = { BMS_UNKNOWN, BMS_UNKNOWN, BMS_UNKNOWN };
		struct bms_limit max = { BMS_UNKNOWN, BMS_UNKNOWN, ranges[i].longest_us };

		if (i == SH367309_UV || i == SH367309_UTC || i == SH367309_UTD)
			min.trip = ranges[i].loosest;
		else if (sh367309_is_current(i))
			max.trip = sh367309_shunt_current_ua(chip, ranges[i].loosest);
		else
			max.trip = ranges[i].loosest;

		ret = bms_check_tree_limit(chip->bms, i, &min, &max);
		if (ret)
			return ret;
	}

	return 0;
}
