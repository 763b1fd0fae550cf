// SPDX-License-Identifier: GPL-2.0-only
/* What the driver tells the SH367309: FETs, watchdog, balancing, low-power states and reset. */
#include <linux/delay.h>
#include <linux/log2.h>

#include "sh367309.h"

#define SH367309_OVERCURRENTS	(SH367309_BSTATUS1_OCD1 | SH367309_BSTATUS1_OCD2 | \
				 SH367309_BSTATUS1_OCC | SH367309_BSTATUS1_SC)

/* Temperatures are converted once a second. */
#define SH367309_FIRST_TEMPS_MS		1200

/* How long the board's capacitors may feed the host */
#define SH367309_HOLD_UP_MS		1000

static bool sh367309_watchdog_runs(const struct sh367309 *chip)
{
	return chip->watchdog_ms && chip->polled;
}

static u8 sh367309_fet_bits(const struct bms_fet_orders *orders)
{
	unsigned int allowed = orders->allowed;

	/* Beside a charge FET that is allowed, this bit tells the next probe of the user's wish. */
	if ((allowed & BMS_FET_CHARGE) && !(orders->user_off & BMS_FET_PRECHARGE))
		allowed |= BMS_FET_PRECHARGE;

	return (allowed & BMS_FET_CHARGE ? SH367309_CONF_CHGMOS : 0) |
	       (allowed & BMS_FET_DISCHARGE ? SH367309_CONF_DSGMOS : 0) |
	       (allowed & BMS_FET_PRECHARGE ? SH367309_CONF_PCHMOS : 0);
}

/* A FET that has to wait for the EEPROM to be read is held like any other. */
static struct bms_fet_orders sh367309_orders(const struct sh367309 *chip)
{
	struct bms_fet_orders orders = chip->orders;

	if (chip->eeprom_stale)
		orders.allowed &= sh367309_read_note(chip->conf, 0).allowed;

	return orders;
}

u8 sh367309_conf(const struct sh367309 *chip)
{
	struct bms_fet_orders orders = sh367309_orders(chip);
	bool watchdog = sh367309_watchdog_runs(chip);

	return sh367309_fet_bits(&orders) |
	       (sh367309_make_note(&orders, watchdog).stops_cadc ? 0 : SH367309_CONF_CADCON) |
	       (watchdog ? SH367309_CONF_ENWDT : 0);
}

static u8 sh367309_rststat(const struct sh367309 *chip)
{
	struct bms_fet_orders orders = sh367309_orders(chip);

	if (sh367309_watchdog_runs(chip))
		return ilog2(SH367309_WATCHDOG_MAX_MS / chip->watchdog_ms);

	return sh367309_make_note(&orders, false).code;
}

bool sh367309_config_matches(const struct sh367309 *chip, u8 conf, u8 rststat)
{
	return conf == sh367309_conf(chip) &&
	       (rststat & SH367309_RSTSTAT_WDT) == sh367309_rststat(chip);
}

static int sh367309_write_conf(struct sh367309 *chip)
{
	u8 conf = sh367309_conf(chip);
	int ret;

	ret = sh367309_write(chip, SH367309_REG_CONF, conf);
	if (!ret)
		chip->conf = conf;

	return ret;
}

/*
 * The host may die between the two writes. So the note comes before a FET goes off, and stays until
 * it is on again; and the field holds a timeout only while the watchdog runs.
 */
int sh367309_write_config(struct sh367309 *chip)
{
	u8 rising = sh367309_conf(chip) & ~chip->conf;
	u8 rststat = sh367309_rststat(chip);
	int ret;

	if (rising & (SH367309_CONF_FETS | SH367309_CONF_ENWDT))
		return sh367309_write_conf(chip) ?:
		       sh367309_write(chip, SH367309_REG_RSTSTAT, rststat);

	/* A FET goes off even if its note could not be written. */
	ret = sh367309_write(chip, SH367309_REG_RSTSTAT, rststat);

	return sh367309_write_conf(chip) ?: ret;
}

/* Forgets the conversions so far. Their registers hold zeros after a reset, else old values. */
void sh367309_converters_restarted(struct sh367309 *chip, bool results_are_old)
{
	chip->vadc_done = 0;
	chip->cadc_done = 0;
	chip->temps_due = ktime_add_ms(ktime_get_boottime(), SH367309_FIRST_TEMPS_MS);
	chip->temps_stale = results_are_old;
}

/* Turns all FETs off for the warm-up, and puts what the EEPROM holds in force. */
int sh367309_reset(struct sh367309 *chip)
{
	int ret;

	chip->reset_expected = true;
	chip->reset_seen = false;
	chip->eeprom_stale = true;

	/* A command that seemed to fail may have arrived, so there is no second one. */
	ret = sh367309_write_once(chip, SH367309_REG_RESET, SH367309_RESET_KEY);
	sh367309_await_reset(chip);

	return ret ?: sh367309_write_config(chip);
}

int sh367309_set_fets(struct bms *bms, const struct bms_fet_orders *orders)
{
	struct sh367309 *chip = bms->priv;

	chip->orders = *orders;

	return sh367309_write_config(chip) ?: (sh367309_fet_bits(orders) & ~chip->conf ? -EIO : 0);
}

int sh367309_set_balance(struct bms *bms, const unsigned long *cells)
{
	return sh367309_write(bms->priv, SH367309_REG_BALANCEH, *cells >> 8) ?:
	       sh367309_write(bms->priv, SH367309_REG_BALANCEL, *cells);
}

/* OCRC must go 0, 1, 0: 8.4.4.2 */
int sh367309_clear_faults(struct bms *bms)
{
	struct sh367309 *chip = bms->priv;
	u8 conf = sh367309_conf(chip);

	if (!(chip->status[0] & SH367309_OVERCURRENTS))
		return 0;

	return sh367309_write(chip, SH367309_REG_CONF, conf) ?:
	       sh367309_write(chip, SH367309_REG_CONF, conf | SH367309_CONF_OCRC) ?:
	       sh367309_write(chip, SH367309_REG_CONF, conf);
}

int sh367309_set_power_state(struct bms *bms, enum bms_power_state state)
{
	struct sh367309 *chip = bms->priv;
	u8 flags;

	if (state != BMS_POWER_ACTIVE)
		return sh367309_write(chip, SH367309_REG_CONF, sh367309_conf(chip) |
				      (state == BMS_POWER_IDLE ? SH367309_CONF_IDLE :
								 SH367309_CONF_SLEEP));

	/* Any transfer wakes the chip. This one also drops the flags of conversions long past. */
	sh367309_converters_restarted(chip, true);

	return sh367309_read(chip, SH367309_REG_BFLAG2, &flags, 1);
}

static int sh367309_set_polled(struct sh367309 *chip, bool polled)
{
	chip->polled = polled;

	return chip->watchdog_ms ? sh367309_write_config(chip) : 0;
}

int sh367309_start(struct bms *bms)
{
	return sh367309_set_polled(bms->priv, true);
}

int sh367309_stop(struct bms *bms)
{
	return sh367309_set_polled(bms->priv, false);
}

/* A charger ends the sleep, and the chip then turns its FETs on by itself. */
int sh367309_cut_output(struct bms *bms)
{
	int ret = sh367309_set_power_state(bms, BMS_POWER_SLEEP);

	/* So would a transfer to another device of this bus, as that is shut down. */
	if (!ret)
		msleep(SH367309_HOLD_UP_MS);

	return ret;
}

bool sh367309_valid_watchdog(u32 timeout_ms)
{
	return !timeout_ms || timeout_ms == 4000 || timeout_ms == 8000 || timeout_ms == 16000 ||
	       timeout_ms == 32000;
}
