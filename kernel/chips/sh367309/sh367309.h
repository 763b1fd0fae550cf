/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SH367309_H
#define SH367309_H

#include <linux/i2c.h>
#include <linux/ktime.h>

#include "core/bms.h"
#include "codec.h"

#define SH367309_WATCHDOG_MIN_MS	4000
#define SH367309_WATCHDOG_MAX_MS	32000	/* code 0; each further code halves it */

struct sh367309_eeprom;

/* Everything here is under bms->lock. */
struct sh367309 {
	struct i2c_client *client;
	struct bms *bms;
	struct sh367309_eeprom *programmer;

	/* As last read, TR included. While that is stale, no FET is turned on. */
	u8 eeprom[SH367309_EEPROM_SIZE];
	bool eeprom_stale;
	ktime_t last_heard;

	/* What the chip should hold. Each sample checks, as a reset forgets it. */
	struct bms_fet_orders orders;
	u32 watchdog_ms;
	bool polled;

	u8 conf;		/* as last read or written */
	u8 status[SH367309_STATUS_SIZE];
	u8 told_flags[2];	/* of trips that the core has heard of */
	bool reset_expected;
	bool reset_seen;	/* and its flag not yet cleared */

	/* When each converter last finished; 0 if it has not since it was started. */
	ktime_t vadc_done;
	ktime_t cadc_done;
	ktime_t temps_due;
	bool temps_stale;
	bool cadc_paused;
};

/* Each file calls only those that are listed before it. */

/* bus.c: reads and writes are retried; -EBADMSG is a wrong CRC */
int sh367309_read(struct sh367309 *chip, u8 reg, u8 *data, u8 count);
int sh367309_write(struct sh367309 *chip, u8 reg, u8 value);
void sh367309_await_reset(struct sh367309 *chip);
/* One attempt, and no pause after it: for the EEPROM and the reset command. */
int sh367309_write_once(struct sh367309 *chip, u8 reg, u8 value);

/* note.c */
struct sh367309_note {
	u8 code;
	bool stops_cadc;
};

struct sh367309_note sh367309_make_note(const struct bms_fet_orders *orders, bool watchdog_runs);
struct bms_fet_orders sh367309_read_note(u8 conf, u8 rststat);

/* thresholds.c */
int sh367309_load_eeprom(struct sh367309 *chip);
int sh367309_check_tree_limits(struct sh367309 *chip);

/* control.c */
bool sh367309_valid_watchdog(u32 timeout_ms);
u8 sh367309_conf(const struct sh367309 *chip);
bool sh367309_config_matches(const struct sh367309 *chip, u8 conf, u8 rststat);
int sh367309_write_config(struct sh367309 *chip);
void sh367309_converters_restarted(struct sh367309 *chip, bool results_are_old);
int sh367309_reset(struct sh367309 *chip);
int sh367309_set_fets(struct bms *bms, const struct bms_fet_orders *orders);
int sh367309_set_balance(struct bms *bms, const unsigned long *cells);
int sh367309_clear_faults(struct bms *bms);
int sh367309_set_power_state(struct bms *bms, enum bms_power_state state);
int sh367309_start(struct bms *bms);
int sh367309_stop(struct bms *bms);
int sh367309_cut_output(struct bms *bms);

/* control-attrs.c */
extern const struct attribute_group sh367309_control_attrs;

/* sample.c */
int sh367309_read_sample(struct bms *bms, struct bms_sample *sample);
int sh367309_forget_faults(struct bms *bms, unsigned long faults);
bool sh367309_alarm_is_news(struct bms *bms);

/* eeprom.c */
int sh367309_eeprom_register(struct sh367309 *chip);
extern const struct attribute_group sh367309_eeprom_attrs;

#endif /* SH367309_H */
