/* SPDX-License-Identifier: GPL-2.0-only */
/* JW3370 frames and units. Also compiled on the host. */
#ifndef JW3370_CODEC_H
#define JW3370_CODEC_H

#include <linux/bits.h>
#include <linux/types.h>

#define JW3370_MAX_CHIPS		15
#define JW3370_BROADCAST		15
#define JW3370_MIN_CELLS		4
#define JW3370_CHANNELS			10
#define JW3370_TEMP_INPUTS		3

/* Table 1. A code means one thing with a chip's address, and another as a broadcast. */
enum jw3370_code {
	JW3370_CLEAR_FLAGS,
	JW3370_WRITE_SWITCHES,
	JW3370_READ_VOLTAGES,
	JW3370_READ_CURRENT,
	JW3370_WRITE_CURRENT_LIMITS,
	JW3370_READ_ALARM,
	JW3370_WRITE_CONTROL,
	JW3370_WRITE_VOLTAGE_LIMITS,
};

enum jw3370_broadcast_code {
	JW3370_POWER_DOWN,
	JW3370_WAKE,
	JW3370_STATE_CHARGE,
	JW3370_STATE_DISCHARGE,
	JW3370_UPDATE_ADDRESS,
};

/* Data bytes, without the command and the sum */
#define JW3370_SWITCHES_SIZE		3
#define JW3370_VOLTAGES_SIZE		26
#define JW3370_CURRENT_SIZE		3
#define JW3370_ALARM_SIZE		9
#define JW3370_CONTROL_SIZE		8
#define JW3370_LIMITS_SIZE		10
#define JW3370_FRAME_SIZE(data)		((data) + 2)

/* Table 4, bits 35 to 0 */
#define JW3370_ALARM_OCC		BIT_ULL(35)
#define JW3370_ALARM_RELAYED_DSG	BIT_ULL(34)
#define JW3370_ALARM_RELAYED_CHG	BIT_ULL(33)
#define JW3370_ALARM_RELAYED		GENMASK_ULL(34, 33)
#define JW3370_ALARM_OCD2		BIT_ULL(32)
#define JW3370_ALARM_OCD1		BIT_ULL(31)
#define JW3370_ALARM_SHORT		BIT_ULL(28)
#define JW3370_ALARM_SCAN_DONE		BIT_ULL(17)
#define JW3370_ALARM_WOKE		BIT_ULL(16)
#define JW3370_ALARM_DSG		BIT_ULL(15)
#define JW3370_ALARM_CHG		BIT_ULL(14)
#define JW3370_ALARM_DIE_HOT		GENMASK_ULL(13, 11)
#define JW3370_ALARM_NO_LOAD		BIT_ULL(10)
#define JW3370_ALARM_LINE_OPEN		BIT_ULL(9)
#define JW3370_ALARM_CHARGING		BIT_ULL(5)
#define JW3370_ALARM_ASLEEP		BIT_ULL(4)
#define JW3370_ALARM_NO_CHARGER		BIT_ULL(2)
#define JW3370_ALARM_LATCHED		(JW3370_ALARM_OCC | JW3370_ALARM_RELAYED | \
					 JW3370_ALARM_OCD2 | JW3370_ALARM_OCD1 | \
					 JW3370_ALARM_SHORT | JW3370_ALARM_WOKE | \
					 JW3370_ALARM_DIE_HOT | JW3370_ALARM_LINE_OPEN)

/* Table 6, first byte */
#define JW3370_SET_OK_CURRENT		BIT(7)
#define JW3370_SET_OK_VOLTAGE		BIT(6)
#define JW3370_SET_OK_CONTROL		BIT(5)
#define JW3370_SET_OK_SWITCHES		BIT(4)
#define JW3370_SET_OK_ALL		GENMASK(7, 4)

/* Table 7 */
#define JW3370_BALANCE_SET		0
#define JW3370_ALARM_SET		BIT(22)
#define   JW3370_ALARM_SET_NO_CHECK	BIT(11)
#define JW3370_SYSTEM			BIT(23)
#define   JW3370_SYSTEM_IGNORE_CHARGER	BIT(15)
#define   JW3370_SYSTEM_IGNORE_CURRENT	BIT(13)
#define   JW3370_SYSTEM_PDSG		BIT(9)
#define   JW3370_SYSTEM_PCHG		BIT(8)
#define   JW3370_SYSTEM_DETECT_LOAD	BIT(5)
#define   JW3370_SYSTEM_DRIVE_FETS	(BIT(3) | BIT(1))
#define   JW3370_SYSTEM_CHG		BIT(2)
#define   JW3370_SYSTEM_DSG		BIT(0)

/* Table 8 */
#define JW3370_CONTROL_SELECT_WAKES	BIT_ULL(43)
#define JW3370_CONTROL_SHIP		BIT_ULL(33)
#define JW3370_WATCHDOG_STEP_MS		512

/* Table 9, bits 63 to 48 */
#define JW3370_MODE_TS3			BIT(11)
#define JW3370_MODE_WIRE_SCAN		BIT(8)

/* The protections, in the order of the core's limits. */
enum jw3370_protection {
	JW3370_OV,
	JW3370_UV,
	JW3370_OCC,
	JW3370_OCD1,
	JW3370_OCD2,
	JW3370_SC,
	JW3370_OTC,
	JW3370_UTC,
	JW3370_OTD,
	JW3370_UTD,
	JW3370_PROTECTION_COUNT
};

/* One protection in the chip's codes. @coarse selects the longer of two steps for the delay. */
struct jw3370_setting {
	u8 level;
	u8 delay;
	bool coarse;
};

/* A level is in microvolts: of a cell, across the shunt, or at a TS pin. */
struct jw3370_range {
	u32 min_uv;
	u32 max_uv;
	u32 min_delay_us;
	u32 max_delay_us;
};

/* In the masks, bit 0 is channel 1 or TS1. @status holds JW3370_ALARM_*. */
struct jw3370_alarm {
	u64 status;
	u16 overvoltage;
	u16 undervoltage;
	u16 open_wire;
	u8 hot;
	u8 cold;
};

struct jw3370_voltages {
	u16 channel[JW3370_CHANNELS];
	u16 ts[JW3370_TEMP_INPUTS];
};

struct jw3370_current {
	u16 raw;
	u8 set_ok;
};

u8 jw3370_command(unsigned int address, unsigned int code);
u8 jw3370_sum(const u8 *data, size_t size);

void jw3370_decode_alarm(const u8 *data, struct jw3370_alarm *alarm);
void jw3370_decode_voltages(const u8 *data, struct jw3370_voltages *voltages);
void jw3370_decode_current(const u8 *data, struct jw3370_current *current_reading);

u32 jw3370_adc_uv(u16 raw);
s32 jw3370_current_ua(u16 raw, u32 shunt_uohm);
u32 jw3370_thermistor_ohm(u32 pin_uv, u32 pullup_ohm);
u32 jw3370_thermistor_uv(u32 ohm, u32 pullup_ohm);

struct jw3370_range jw3370_range_of(enum jw3370_protection protection);
/* Rounds to the safer side. Both values must lie in the protection's range. */
struct jw3370_setting jw3370_round(enum jw3370_protection protection, u32 level_uv, u32 delay_us);
u32 jw3370_level_uv(enum jw3370_protection protection, struct jw3370_setting setting);
u32 jw3370_delay_us(enum jw3370_protection protection, struct jw3370_setting setting);

void jw3370_encode_switches(u32 switches, u8 *data);
void jw3370_encode_control(unsigned int chips, unsigned int cells, u32 watchdog_ms, u64 options,
			   u8 *data);
/* @settings is indexed by enum jw3370_protection. */
void jw3370_encode_voltage_limits(const struct jw3370_setting *settings, u16 mode, u8 *data);
void jw3370_encode_current_limits(const struct jw3370_setting *settings, u8 state_level, u8 *data);

#endif /* JW3370_CODEC_H */
