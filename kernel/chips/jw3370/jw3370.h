/* SPDX-License-Identifier: GPL-2.0-only */
/* The state of one JW3370 chain, and what the driver's files offer each other. */
#ifndef JW3370_H
#define JW3370_H

#include <linux/cache.h>
#include <linux/ktime.h>
#include <linux/spi/spi.h>
#include <linux/units.h>

#include "core/bms.h"
#include "core/math/retry.h"
#include "codec.h"

/* A voltage conversion's 640 us and a current conversion's 132 ms, at the slowest ADC clock */
#define JW3370_CONVERSION_US	753
#define JW3370_CURRENT_MS	156

/* A voltage across the shunt that no error of its zero explains */
#define JW3370_CLEAR_SENSE_UV	500

/**
 * struct jw3370_chip - one chip of the chain
 * @alarm: its detail alarm as last read
 * @noted: the latched flags of @alarm that the driver has acted on
 * @voltages: as last accepted
 * @temps_due: in a cascade, when its thermistors may take another turn
 * @balance: the channels that should bleed
 * @address: its place in the chain, from 0 at the pack's negative end
 * @first_cell: how many cells lie below it
 * @cell_count: how many it has
 * @thermistors: the inputs that have one; bit 0 is TS1
 * @programmed: it has had its settings, and has answered ever since
 * @has_cells: the channels of @voltages are valid
 * @has_temps: its TS values are valid
 */
struct jw3370_chip {
	struct jw3370_alarm alarm;
	struct jw3370_alarm noted;
	struct jw3370_voltages voltages;
	ktime_t temps_due;
	u16 balance;
	u8 address;
	u8 first_cell;
	u8 cell_count;
	u8 thermistors;
	bool programmed;
	bool has_cells;
	bool has_temps;
};

/* All that changes after probe is under bms->lock. */
struct jw3370 {
	struct spi_device *spi;
	struct bms *bms;
	struct jw3370_chip *chips;	/* by address */
	struct jw3370_chip *chips_end;
	unsigned int chip_count;
	u8 chain_cells[JW3370_MAX_CHIPS];

	/* From the device tree */
	struct jw3370_setting settings[JW3370_PROTECTION_COUNT];
	u32 pullup_ohm;
	u32 short_retries;
	u32 precharge_uv;
	u32 predischarge_ms;
	u32 wire_test_interval_s;
	bool alarm_line_check;

	/* The chain */
	bool ready;			/* every chip is awake and has its settings */
	bool sleep_expected;		/* so a sleeping chip has not reset */
	bool set_ok_lasts;		/* reading the set-OK flags does not clear them */
	unsigned int silent_address;	/* of the last frame that failed */
	unsigned long reset_chips;	/* not reported yet */
	ktime_t select_pulse_due;
	ktime_t noisy_until;		/* the bus has lately spoiled a reply */

	/* Readings */
	struct jw3370_current sense;
	bool has_sense;
	unsigned int temps_turn;
	ktime_t temps_read;
	unsigned int upkeep_turn;
	ktime_t upkeep_due;
	ktime_t wire_test_due;

	/* Faults */
	struct bms_faults held;
	bool flags_stale;		/* some flag in a chip has lost its cause */
	bool found_empty;		/* by probe, and not reported yet */
	struct bms_retry charge_retry;
	struct bms_retry discharge_retry;
	struct bms_retry short_retry;
	ktime_t load_gone_since;	/* 0 unless the chip has just said so */
	bool tells_chargers;		/* it has denied a charger while the charge FET was on */
	ktime_t die_hot_seen;
	ktime_t recovery_due;

	/* FETs, as BMS_FET_* */
	struct bms_fet_orders orders;
	unsigned int notes;		/* tried since the flags were last cleared */
	unsigned int waiting_notes;	/* not taken at once, so their threshold was left */
	bool precharging;
	bool needs_charger;		/* to wake it, as it is going to sleep */
	bool ignores_current;		/* which would keep it from that sleep */
	u32 system_control;		/* as last written */
	bool system_control_taken;	/* false if the chip may have another */
	ktime_t fets_obeyed;
	ktime_t charge_seen;		/* when no charge last flowed past a break */

	struct spi_transfer transfers[3];
	u8 tx[JW3370_FRAME_SIZE(JW3370_VOLTAGES_SIZE)] __aligned(ARCH_DMA_MINALIGN);
	u8 rx[JW3370_FRAME_SIZE(JW3370_VOLTAGES_SIZE)] __aligned(ARCH_DMA_MINALIGN);
};

/* A chip with fewer than ten cells leaves its lowest channels unused. */
static inline unsigned int jw3370_first_channel(const struct jw3370_chip *chip)
{
	return JW3370_CHANNELS - chip->cell_count;
}

/* The main FETs, as last read. */
static inline unsigned int jw3370_conducting(const struct jw3370 *jw)
{
	u64 status = jw->chips[0].alarm.status;

	return (status & JW3370_ALARM_CHG ? BMS_FET_CHARGE : 0) |
	       (status & JW3370_ALARM_DSG ? BMS_FET_DISCHARGE : 0);
}

static inline bool jw3370_detects_load(const struct jw3370 *jw)
{
	return jw->system_control_taken && (jw->system_control & JW3370_SYSTEM_DETECT_LOAD);
}

/* The main FETs that the user wants off. */
static inline unsigned int jw3370_wished_off(const struct jw3370 *jw)
{
	return (jw->orders.user_off | (jw->orders.inhibited ? BMS_FET_CHARGE : 0)) & BMS_FET_MAIN;
}

/* The main FETs that are off, as last read, without the user's wish. */
static inline unsigned int jw3370_held_off(const struct jw3370 *jw)
{
	return BMS_FET_MAIN & ~jw3370_conducting(jw) & ~jw3370_wished_off(jw);
}

/* Positive when charging. */
static inline s32 jw3370_sense_uv(const struct jw3370 *jw)
{
	return jw->has_sense ? jw3370_current_ua(jw->sense.raw, MICRO) : 0;
}

/* True at most once in @interval_ms. */
static inline bool jw3370_due(ktime_t *due, u32 interval_ms)
{
	ktime_t now = ktime_get_boottime();

	if (ktime_before(now, *due))
		return false;

	*due = ktime_add_ms(now, interval_ms);

	return true;
}

static inline s64 jw3370_ms_since(ktime_t then)
{
	return ktime_ms_delta(ktime_get_boottime(), then);
}

/* Each file calls only those that are listed before it. */

/* bus.c */
int jw3370_bus_init(struct jw3370 *jw);
int jw3370_broadcast(struct jw3370 *jw, enum jw3370_broadcast_code code);
int jw3370_write(struct jw3370 *jw, unsigned int address, enum jw3370_code code, const u8 *data,
		 size_t size);
int jw3370_write_switches(struct jw3370 *jw, unsigned int address, u32 switches);
int jw3370_pulse_select(struct jw3370 *jw);
int jw3370_read_alarm(struct jw3370 *jw, struct jw3370_chip *chip);
int jw3370_read_voltages(struct jw3370 *jw, const struct jw3370_chip *chip, bool with_temps,
			 struct jw3370_voltages *voltages);
int jw3370_read_current(struct jw3370 *jw, unsigned int address, struct jw3370_current *sense);

/* settings.c */
int jw3370_write_control(struct jw3370 *jw, const struct jw3370_chip *chip, u64 options);
int jw3370_write_thresholds(struct jw3370 *jw, const struct jw3370_chip *chip,
			    const struct jw3370_setting *settings, u16 mode);
int jw3370_write_voltage_limits(struct jw3370 *jw, const struct jw3370_chip *chip, u16 mode);
int jw3370_program(struct jw3370 *jw, struct jw3370_chip *chip);
void jw3370_program_blind(struct jw3370 *jw);

/* flags.c */
unsigned int jw3370_flagged_fets(const struct jw3370 *jw);
struct jw3370_alarm jw3370_flags_beyond(const struct jw3370_alarm *alarm,
					const struct jw3370_alarm *known);
bool jw3370_any_flag(const struct jw3370_alarm *flags);
bool jw3370_has_news(const struct jw3370_chip *chip);
int jw3370_check_no_news(struct jw3370 *jw);
int jw3370_clear_flags(struct jw3370 *jw);

/* chain.c */
int jw3370_find_chips(struct jw3370 *jw);
void jw3370_forget_readings(struct jw3370 *jw);
int jw3370_start_chain(struct jw3370 *jw);
int jw3370_set_power_state(struct bms *bms, enum bms_power_state state);
bool jw3370_has_woken(struct bms *bms);

/* scan.c */
int jw3370_share_direction(struct jw3370 *jw, bool discharging);
int jw3370_scan(struct jw3370 *jw);
u32 jw3370_ts_uv(const struct jw3370 *jw, const struct jw3370_chip *chip, unsigned int input);
u32 jw3370_lowest_cell_uv(const struct jw3370 *jw);
void jw3370_report_readings(const struct jw3370 *jw, struct bms_sample *sample);

/* notes.c */
int jw3370_write_notes(struct jw3370 *jw, unsigned int fets);
int jw3370_restart_undervoltage_delay(struct jw3370 *jw);
void jw3370_find_notes(struct jw3370 *jw);

/* currents.c */
bool jw3370_holds_discharge_current(const struct jw3370 *jw);
void jw3370_hold_currents(struct jw3370 *jw, u64 flags);
unsigned long jw3370_currents_to_release(struct jw3370 *jw, struct bms_sample *sample);
unsigned long jw3370_forgive_currents(struct jw3370 *jw);

/* faults.c */
void jw3370_hold_cells(struct jw3370 *jw, const struct jw3370_chip *chip, enum bms_fault fault,
		       unsigned long channels);
void jw3370_release(struct jw3370 *jw, enum bms_fault fault);
unsigned int jw3370_held_fets(const struct jw3370 *jw);
void jw3370_update_faults(struct jw3370 *jw, struct bms_sample *sample);
void jw3370_release_latched(struct jw3370 *jw);

/* fets.c */
int jw3370_write_fets(struct jw3370 *jw, unsigned int fets);
int jw3370_update_fets(struct jw3370 *jw, struct bms_sample *sample);
int jw3370_set_fets(struct bms *bms, const struct bms_fet_orders *orders);
int jw3370_leave_fets(struct jw3370 *jw);
void jw3370_stop_unseen_charge(struct jw3370 *jw);

/* adopt.c */
int jw3370_adopt_fets(struct jw3370 *jw);

/* cut.c */
int jw3370_cut_output(struct bms *bms);

/* balance.c */
int jw3370_set_balance(struct bms *bms, const unsigned long *cells);
int jw3370_repeat_balance(struct jw3370 *jw);

/* wires.c */
bool jw3370_can_test_wires(const struct jw3370 *jw);
int jw3370_test_wires(struct jw3370 *jw);

/* config.c */
extern const struct bms_names jw3370_names;
int jw3370_read_config(struct jw3370 *jw);

#endif /* JW3370_H */
