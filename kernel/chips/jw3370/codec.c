// SPDX-License-Identifier: GPL-2.0-only
/* JW3370 frames and units. Also compiled on the host. */

#include <linux/bitfield.h>
#include <linux/bitops.h>
#include <linux/kernel.h>
#include <linux/limits.h>
#include <linux/math.h>
#include <linux/math64.h>
#include <linux/minmax.h>

#include "codec.h"

#define JW3370_ADC_MASK			GENMASK(13, 0)
#define JW3370_ADC_FULL_SCALE_UV	5000000ULL
#define JW3370_SENSE_SPAN_UV		400000LL
#define JW3370_SENSE_ZERO		0x8000
#define JW3370_BIAS_UV			3300000U	/* V_TB */

/* Table 4. The rest is reserved, but for bit 6, which only repeats what the host knows. */
#define JW3370_ALARM_KNOWN		(JW3370_ALARM_LATCHED | JW3370_ALARM_SCAN_DONE | \
					 JW3370_ALARM_DSG | JW3370_ALARM_CHG | \
					 JW3370_ALARM_NO_LOAD | JW3370_ALARM_CHARGING | \
					 JW3370_ALARM_ASLEEP | JW3370_ALARM_NO_CHARGER)

/* Table 8 */
#define JW3370_CONTROL_LOCK_ADDRESS	BIT_ULL(55)
#define JW3370_CONTROL_FORCED		(2ULL << 52 | 2ULL << 49 | 2ULL << 44 | \
					 1 << 12 | 3 << 7 | 7 << 4)
#define JW3370_CONTROL_CHIPS		GENMASK_ULL(39, 36)
#define JW3370_CONTROL_WATCHDOG		GENMASK_ULL(31, 24)
#define JW3370_CONTROL_CELLS		GENMASK_ULL(3, 0)

/* Table 9, bits 63 to 48 */
#define JW3370_MODE_OV_COARSE		BIT(14)
#define JW3370_MODE_UV_COARSE		BIT(12)
#define JW3370_MODE_FORCED		(BIT(10) | BIT(4) | BIT(2))

/* Table 10, bits 79 to 64 */
#define JW3370_SHORT_STATE_LEVEL	GENMASK(15, 12)
#define JW3370_SHORT_LEVEL		GENMASK(11, 6)
#define   JW3370_SHORT_INVERTED		GENMASK(4, 0)
#define JW3370_SHORT_FORCED		BIT(5)
#define JW3370_SHORT_DELAY		GENMASK(4, 0)

/* Table 10, bits 63 to 40 */
#define JW3370_TIMES_WAKE_LEVEL		GENMASK(23, 22)
#define   JW3370_WAKE_LEVEL_350UV	2
#define JW3370_TIMES_OCC		GENMASK(19, 16)
#define JW3370_TIMES_OCD2		GENMASK(15, 11)
#define JW3370_TIMES_OCD1		GENMASK(10, 6)
#define JW3370_TIMES_OCD2_COARSE	BIT(5)
#define JW3370_TIMES_RESERVED		GENMASK(4, 0)

/* value = base + code * step */
struct jw3370_scale {
	u32 base;
	u32 step;
	u8 min;
	u8 max;
};

/* Levels are in quarters of a microvolt, which makes every step whole. */
#define JW3370_QUARTERS			4
#define JW3370_VOLTAGE_LEVELS		{ 78125, 78125, 0, 255 }
#define JW3370_CURRENT_LEVELS(max)	{ 0, 3125, 1, max }
#define JW3370_TEMP_DELAYS		{ 0, 512000, 1, 15 }

/* Tables 9 and 10, within the ranges of the electrical characteristics */
static const struct jw3370_scales {
	struct jw3370_scale level;
	struct jw3370_scale delay_us;
	u32 coarse_step_us;
	bool trips_below;
} jw3370_scales[JW3370_PROTECTION_COUNT] = {
	[JW3370_OV] = { JW3370_VOLTAGE_LEVELS, { 0, 128000, 1, 15 }, 512000, false },
	[JW3370_UV] = { JW3370_VOLTAGE_LEVELS, { 0, 512000, 1, 15 }, 1024000, true },
	[JW3370_OCC] = { JW3370_CURRENT_LEVELS(255), { 0, 64000, 1, 15 }, 0, false },
	[JW3370_OCD1] = { JW3370_CURRENT_LEVELS(243), { 128000, 256000, 0, 31 }, 0, false },
	[JW3370_OCD2] = { JW3370_CURRENT_LEVELS(243), { 0, 4000, 1, 31 }, 32000, false },
	[JW3370_SC] = { { 170000, 30000, 0, 61 }, { 64, 64, 0, 31 }, 0, false },
	[JW3370_OTC] = { JW3370_VOLTAGE_LEVELS, JW3370_TEMP_DELAYS, 0, true },
	[JW3370_UTC] = { JW3370_VOLTAGE_LEVELS, JW3370_TEMP_DELAYS, 0, false },
	[JW3370_OTD] = { JW3370_VOLTAGE_LEVELS, JW3370_TEMP_DELAYS, 0, true },
	[JW3370_UTD] = { JW3370_VOLTAGE_LEVELS, JW3370_TEMP_DELAYS, 0, false },
};

static u64 jw3370_get(const u8 *data, size_t size)
{
	u64 value = 0;

	while (size--)
		value = value << 8 | *data++;

	return value;
}

static void jw3370_put(u64 value, u8 *data, size_t size)
{
	for (; size--; value >>= 8)
		data[size] = value & 0xff;
}

u8 jw3370_command(unsigned int address, unsigned int code)
{
	u8 command = address << 4 | code << 1;

	return hweight8(command) & 1 ? command : command | 1;
}

/* The datasheet calls this a CRC. */
u8 jw3370_sum(const u8 *data, size_t size)
{
	u8 sum = 0xff;

	while (size--)
		sum -= *data++;

	return sum;
}

void jw3370_decode_alarm(const u8 *data, struct jw3370_alarm *alarm)
{
	u64 bits = jw3370_get(data + 1, JW3370_ALARM_SIZE - 1);

	alarm->status = bits & JW3370_ALARM_KNOWN;
	alarm->overvoltage = jw3370_get(data, 2) >> 6;
	alarm->undervoltage = FIELD_GET(GENMASK_ULL(57, 48), bits);
	alarm->hot = FIELD_GET(GENMASK_ULL(43, 41), bits);
	alarm->cold = FIELD_GET(GENMASK_ULL(39, 37), bits);
	alarm->open_wire = FIELD_GET(GENMASK_ULL(27, 18), bits);
}

void jw3370_decode_voltages(const u8 *data, struct jw3370_voltages *voltages)
{
	unsigned int i;

	for (i = 0; i < JW3370_CHANNELS; i++, data += 2)
		voltages->channel[i] = jw3370_get(data, 2) & JW3370_ADC_MASK;
	for (i = 0; i < JW3370_TEMP_INPUTS; i++, data += 2)
		voltages->ts[i] = jw3370_get(data, 2) & JW3370_ADC_MASK;
}

void jw3370_decode_current(const u8 *data, struct jw3370_current *current_reading)
{
	current_reading->set_ok = data[0] & JW3370_SET_OK_ALL;
	current_reading->raw = jw3370_get(data + 1, 2);
}

u32 jw3370_adc_uv(u16 raw)
{
	return (raw * JW3370_ADC_FULL_SCALE_UV + BIT(13)) >> 14;
}

/* The chip counts discharge upwards; the result is positive when charging. */
s32 jw3370_current_ua(u16 raw, u32 shunt_uohm)
{
	s64 sense_pv = div_s64((JW3370_SENSE_ZERO - raw) * JW3370_SENSE_SPAN_UV * 1000000, 65536);

	return clamp_t(s64, div64_s64(sense_pv, shunt_uohm), -S32_MAX, S32_MAX);
}

/* The thermistor leads to ground, and the pull-up to TB. */
u32 jw3370_thermistor_ohm(u32 pin_uv, u32 pullup_ohm)
{
	if (pin_uv >= JW3370_BIAS_UV)
		return U32_MAX;

	return min_t(u64, div_u64((u64)pullup_ohm * pin_uv, JW3370_BIAS_UV - pin_uv), U32_MAX);
}

u32 jw3370_thermistor_uv(u32 ohm, u32 pullup_ohm)
{
	return div_u64((u64)JW3370_BIAS_UV * ohm, ohm + pullup_ohm);
}

static u32 jw3370_scaled(const struct jw3370_scale *scale, u8 code)
{
	return scale->base + code * scale->step;
}

struct jw3370_range jw3370_range_of(enum jw3370_protection protection)
{
	const struct jw3370_scales *scales = &jw3370_scales[protection];
	const struct jw3370_scale *level = &scales->level;
	const struct jw3370_scale *delay = &scales->delay_us;
	struct jw3370_setting longest = { .delay = delay->max, .coarse = scales->coarse_step_us };

	return (struct jw3370_range) {
		.min_uv = DIV_ROUND_UP(jw3370_scaled(level, level->min), JW3370_QUARTERS),
		.max_uv = jw3370_scaled(level, level->max) / JW3370_QUARTERS,
		.min_delay_us = jw3370_scaled(delay, delay->min),
		.max_delay_us = jw3370_delay_us(protection, longest),
	};
}

struct jw3370_setting jw3370_round(enum jw3370_protection protection, u32 level_uv, u32 delay_us)
{
	const struct jw3370_scales *scales = &jw3370_scales[protection];
	const struct jw3370_scale *delay = &scales->delay_us;
	u32 above_base = level_uv * JW3370_QUARTERS - scales->level.base;
	struct jw3370_setting fine = {
		.level = scales->trips_below ? DIV_ROUND_UP(above_base, scales->level.step) :
					       above_base / scales->level.step,
		.delay = min_t(u32, (delay_us - delay->base) / delay->step, delay->max),
	};
	struct jw3370_setting coarse = { .level = fine.level, .coarse = true };

	if (!scales->coarse_step_us)
		return fine;

	coarse.delay = delay_us / scales->coarse_step_us;
	if (jw3370_delay_us(protection, coarse) > jw3370_delay_us(protection, fine))
		return coarse;

	return fine;
}

u32 jw3370_level_uv(enum jw3370_protection protection, struct jw3370_setting setting)
{
	return jw3370_scaled(&jw3370_scales[protection].level, setting.level) / JW3370_QUARTERS;
}

u32 jw3370_delay_us(enum jw3370_protection protection, struct jw3370_setting setting)
{
	const struct jw3370_scales *scales = &jw3370_scales[protection];

	if (setting.coarse)
		return setting.delay * scales->coarse_step_us;

	return jw3370_scaled(&scales->delay_us, setting.delay);
}

void jw3370_encode_switches(u32 switches, u8 *data)
{
	jw3370_put(switches, data, JW3370_SWITCHES_SIZE);
}

void jw3370_encode_control(unsigned int chips, unsigned int cells, u32 watchdog_ms, u64 options,
			   u8 *data)
{
	jw3370_put(JW3370_CONTROL_FORCED | JW3370_CONTROL_LOCK_ADDRESS | options |
		   FIELD_PREP(JW3370_CONTROL_CHIPS, chips - 1) |
		   FIELD_PREP(JW3370_CONTROL_WATCHDOG, watchdog_ms / JW3370_WATCHDOG_STEP_MS) |
		   FIELD_PREP(JW3370_CONTROL_CELLS, cells - 1),
		   data, JW3370_CONTROL_SIZE);
}

void jw3370_encode_voltage_limits(const struct jw3370_setting *settings, u16 mode, u8 *data)
{
	if (settings[JW3370_OV].coarse)
		mode |= JW3370_MODE_OV_COARSE;
	if (settings[JW3370_UV].coarse)
		mode |= JW3370_MODE_UV_COARSE;

	data[0] = settings[JW3370_UTD].level;
	data[1] = settings[JW3370_OTD].level;
	jw3370_put(mode | JW3370_MODE_FORCED, data + 2, 2);
	data[4] = settings[JW3370_OV].delay << 4 | settings[JW3370_UV].delay;
	data[5] = settings[JW3370_UTC].delay << 4 | settings[JW3370_OTC].delay;
	data[6] = settings[JW3370_OV].level;
	data[7] = settings[JW3370_UV].level;
	data[8] = settings[JW3370_UTC].level;
	data[9] = settings[JW3370_OTC].level;
}

/* Reserved fields are all ones, as table 10 recommends. */
void jw3370_encode_current_limits(const struct jw3370_setting *settings, u8 state_level, u8 *data)
{
	jw3370_put(FIELD_PREP(JW3370_SHORT_STATE_LEVEL, state_level) |
		   FIELD_PREP(JW3370_SHORT_LEVEL,
			      settings[JW3370_SC].level ^ JW3370_SHORT_INVERTED) |
		   FIELD_PREP(JW3370_SHORT_DELAY, settings[JW3370_SC].delay) |
		   JW3370_SHORT_FORCED, data, 2);
	jw3370_put(FIELD_PREP(JW3370_TIMES_WAKE_LEVEL, JW3370_WAKE_LEVEL_350UV) |
		   FIELD_PREP(JW3370_TIMES_OCC, settings[JW3370_OCC].delay) |
		   FIELD_PREP(JW3370_TIMES_OCD2, settings[JW3370_OCD2].delay) |
		   FIELD_PREP(JW3370_TIMES_OCD1, settings[JW3370_OCD1].delay) |
		   FIELD_PREP(JW3370_TIMES_OCD2_COARSE, settings[JW3370_OCD2].coarse) |
		   JW3370_TIMES_RESERVED, data + 2, 3);
	data[5] = settings[JW3370_OCD2].level;
	data[6] = settings[JW3370_OCD1].level;
	data[7] = 0xff;
	data[8] = settings[JW3370_OCC].level;
	data[9] = 0xff;
}
