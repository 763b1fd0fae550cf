// SPDX-License-Identifier: GPL-2.0-only
/* The chips' latched flags: which are new to the driver, and clearing them without losing one. */
#include "jw3370.h"

/* The FETs that the bottom chip's flags have turned off. A temperature's does not say. */
unsigned int jw3370_flagged_fets(const struct jw3370 *jw)
{
	const struct jw3370_alarm *alarm = &jw->chips[0].alarm;
	unsigned int fets = 0;

	if (alarm->status & (JW3370_ALARM_OCC | JW3370_ALARM_LINE_OPEN))
		return BMS_FET_MAIN;

	if (alarm->overvoltage || (alarm->status & JW3370_ALARM_RELAYED_CHG))
		fets |= BMS_FET_CHARGE;
	if (alarm->undervoltage || (alarm->status & (JW3370_ALARM_RELAYED_DSG | JW3370_ALARM_OCD1 |
						     JW3370_ALARM_OCD2 | JW3370_ALARM_SHORT)))
		fets |= BMS_FET_DISCHARGE;

	return fets;
}

/* The latched flags of @alarm that @known lacks. */
struct jw3370_alarm jw3370_flags_beyond(const struct jw3370_alarm *alarm,
					const struct jw3370_alarm *known)
{
	return (struct jw3370_alarm) {
		.status = alarm->status & JW3370_ALARM_LATCHED & ~known->status,
		.overvoltage = alarm->overvoltage & ~known->overvoltage,
		.undervoltage = alarm->undervoltage & ~known->undervoltage,
		.hot = alarm->hot & ~known->hot,
		.cold = alarm->cold & ~known->cold,
	};
}

bool jw3370_any_flag(const struct jw3370_alarm *flags)
{
	return flags->status || flags->overvoltage || flags->undervoltage || flags->hot ||
	       flags->cold;
}

bool jw3370_has_news(const struct jw3370_chip *chip)
{
	struct jw3370_alarm news = jw3370_flags_beyond(&chip->alarm, &chip->noted);

	return jw3370_any_flag(&news);
}

/* Return: -EAGAIN if a chip has tripped or reset since the last scan. */
int jw3370_check_no_news(struct jw3370 *jw)
{
	struct jw3370_chip *chip;
	int ret;

	for (chip = jw->chips; chip < jw->chips_end; chip++) {
		ret = jw3370_read_alarm(jw, chip);
		if (ret)
			return ret;

		if (jw3370_has_news(chip) || (chip->alarm.status & JW3370_ALARM_ASLEEP))
			return -EAGAIN;
	}

	return 0;
}

/* Clears the chips' flags, and leaves jw->held as it is. */
int jw3370_clear_flags(struct jw3370 *jw)
{
	unsigned int address = jw->chip_count;
	int ret;

	/* A trip that no scan has seen yet would be lost. */
	ret = jw3370_check_no_news(jw);
	if (ret)
		return ret == -EAGAIN ? 0 : ret;

	/* A note's thresholds may still wait, or their repair may have been lost. */
	if (jw->waiting_notes || jw->chips[0].noted.overvoltage ||
	    jw->chips[0].noted.undervoltage) {
		ret = jw3370_write_voltage_limits(jw, &jw->chips[0], 0);
		if (ret)
			return ret;
	}

	/* Downwards, as a chip trips the one below for as long as it has a flag. */
	while (address--) {
		struct jw3370_chip *chip = &jw->chips[address];

		if (!jw3370_any_flag(&chip->noted) && !chip->alarm.open_wire &&
		    !(chip->alarm.status & JW3370_ALARM_SCAN_DONE))
			continue;

		ret = jw3370_write(jw, address, JW3370_CLEAR_FLAGS, NULL, 0);
		if (ret)
			return ret;

		/* Should both copies have been lost, the flags trip anew and release anew. */
		chip->noted = (struct jw3370_alarm) { };
	}

	jw->flags_stale = false;
	jw->notes = 0;

	return jw3370_read_alarm(jw, &jw->chips[0]);
}
