// SPDX-License-Identifier: GPL-2.0-only
/* The balance switches. The core picks the cells. */
#include <linux/bitops.h>

#include "jw3370.h"

#define JW3370_REPEAT_MS	5000

static int jw3370_write_balance(struct jw3370 *jw, const struct jw3370_chip *chip)
{
	return jw3370_write_switches(jw, chip->address, JW3370_BALANCE_SET | chip->balance);
}

/* Goes on after an error, to stop what it can. jw3370_start_chain() catches up with the rest. */
int jw3370_set_balance(struct bms *bms, const unsigned long *cells)
{
	struct jw3370 *jw = bms->priv;
	struct jw3370_chip *chip;
	int ret = 0;

	for (chip = jw->chips; chip < jw->chips_end; chip++) {
		u16 before = chip->balance;
		unsigned int i;

		chip->balance = 0;
		for (i = 0; i < chip->cell_count; i++)
			if (test_bit(chip->first_cell + i, cells))
				chip->balance |= BIT(jw3370_first_channel(chip) + i);

		if ((before || chip->balance) && jw3370_write_balance(jw, chip)) {
			jw->ready = false;
			ret = -EIO;
		}
	}

	return ret;
}

/* Polls feed the watchdog, so a cell whose "off" was lost would bleed for ever without this. */
int jw3370_repeat_balance(struct jw3370 *jw)
{
	if (!jw3370_due(&jw->upkeep_due, JW3370_REPEAT_MS))
		return 0;

	jw->upkeep_turn = (jw->upkeep_turn + 1) % jw->chip_count;

	return jw3370_write_balance(jw, &jw->chips[jw->upkeep_turn]);
}
