// SPDX-License-Identifier: GPL-2.0-only
/* Writing a chip's settings. None can be read back. */
#include "jw3370.h"

#define JW3370_PROGRAM_ROUNDS		8
#define JW3370_GOOD_ROUNDS		2

/* Every poll feeds it. It alone ends the balancing of a chip that has gone out of reach. */
#define JW3370_WATCHDOG_MS		5120

/*
 * Below this the chip sees no direction, and may apply the wrong limits. It is the lowest step
 * beyond the zero's error; table 10's 684 uV would let a weak charger go unseen.
 */
#define JW3370_STATE_LEVEL_293UV	3

int jw3370_write_control(struct jw3370 *jw, const struct jw3370_chip *chip, u64 options)
{
	u8 data[JW3370_CONTROL_SIZE];

	jw3370_encode_control(jw->chip_count, chip->cell_count, JW3370_WATCHDOG_MS, options, data);

	return jw3370_write(jw, chip->address, JW3370_WRITE_CONTROL, data, sizeof(data));
}

int jw3370_write_thresholds(struct jw3370 *jw, const struct jw3370_chip *chip,
			    const struct jw3370_setting *settings, u16 mode)
{
	u8 data[JW3370_LIMITS_SIZE];

	if (chip->thermistors & BIT(2))
		mode |= JW3370_MODE_TS3;
	jw3370_encode_voltage_limits(settings, mode, data);

	return jw3370_write(jw, chip->address, JW3370_WRITE_VOLTAGE_LIMITS, data, sizeof(data));
}

/* This withdraws a note that still waits, which may then be tried again. */
int jw3370_write_voltage_limits(struct jw3370 *jw, const struct jw3370_chip *chip, u16 mode)
{
	int ret;

	ret = jw3370_write_thresholds(jw, chip, jw->settings, mode);
	if (ret || chip->address)
		return ret;

	if (!chip->alarm.overvoltage)
		jw->notes &= ~(jw->waiting_notes & BMS_FET_CHARGE);
	if (!chip->alarm.undervoltage)
		jw->notes &= ~(jw->waiting_notes & BMS_FET_DISCHARGE);
	jw->waiting_notes = 0;

	return 0;
}

/* The blocks of settings, by their set-OK flags. The last is for the bottom chip alone. */
static const u8 jw3370_blocks[] = {
	JW3370_SET_OK_CONTROL, JW3370_SET_OK_SWITCHES, JW3370_SET_OK_VOLTAGE, JW3370_SET_OK_CURRENT,
};

static unsigned int jw3370_block_count(const struct jw3370_chip *chip)
{
	return ARRAY_SIZE(jw3370_blocks) - !!chip->address;
}

static int jw3370_write_block(struct jw3370 *jw, const struct jw3370_chip *chip, u8 block)
{
	bool checks_line = jw->alarm_line_check && jw->chip_count > 1;
	u8 data[JW3370_LIMITS_SIZE];

	switch (block) {
	case JW3370_SET_OK_CONTROL:
		return jw3370_write_control(jw, chip, 0);
	case JW3370_SET_OK_SWITCHES:
		return jw3370_write_switches(jw, chip->address, JW3370_ALARM_SET |
					     (checks_line ? 0 : JW3370_ALARM_SET_NO_CHECK)) ?:
		       jw3370_write_switches(jw, chip->address, JW3370_BALANCE_SET | chip->balance);
	case JW3370_SET_OK_VOLTAGE:
		return jw3370_write_voltage_limits(jw, chip, 0);
	default:
		jw3370_encode_current_limits(jw->settings, JW3370_STATE_LEVEL_293UV, data);
		return jw3370_write(jw, 0, JW3370_WRITE_CURRENT_LIMITS, data, sizeof(data));
	}
}

/*
 * The set-OK flags may show only the last block, so each is checked by itself. One may also be left
 * over from an earlier write, so one good round is not enough.
 */
int jw3370_program(struct jw3370 *jw, struct jw3370_chip *chip)
{
	unsigned int round, i, good = 0;
	struct jw3370_current reply;
	int ret;

	for (round = 0; round < JW3370_PROGRAM_ROUNDS && good < JW3370_GOOD_ROUNDS; round++) {
		bool confirmed = true;

		for (i = 0; i < jw3370_block_count(chip); i++) {
			ret = jw3370_write_block(jw, chip, jw3370_blocks[i]) ?:
			      jw3370_read_current(jw, chip->address, &reply);
			if (ret)
				return ret;

			confirmed = confirmed && (reply.set_ok & jw3370_blocks[i]);
		}
		good += confirmed;
	}

	chip->programmed = good == JW3370_GOOD_ROUNDS;
	if (chip->programmed)
		return 0;

	bms_warn(jw->bms, "chip %u does not confirm its settings\n", chip->address);
	jw->silent_address = chip->address;

	return -EIO;
}

/* For chips that cannot be heard. They may still listen, and may have reset unnoticed. */
void jw3370_program_blind(struct jw3370 *jw)
{
	const struct jw3370_chip *chip;
	unsigned int i;

	if (jw->chip_count > 1)
		jw3370_broadcast(jw, JW3370_UPDATE_ADDRESS);

	for (chip = jw->chips; chip < jw->chips_end; chip++)
		for (i = 0; i < jw3370_block_count(chip); i++)
			jw3370_write_block(jw, chip, jw3370_blocks[i]);
}
