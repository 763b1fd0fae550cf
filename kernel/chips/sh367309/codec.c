// SPDX-License-Identifier: GPL-2.0-only
#include <linux/crc8.h>
#include <linux/kernel.h>
#include <linux/limits.h>
#include <linux/math64.h>
#include <linux/minmax.h>

#include "core/math/ntc.h"
#include "codec.h"

#define SH367309_CRC_POLYNOMIAL		0x07
#define SH367309_WRITE_ADDRESS		(SH367309_ADDRESS << 1)
#define SH367309_READ_ADDRESS		(SH367309_ADDRESS << 1 | 1)

/* Counts for 200 mV across the shunt: 12.1.3 and 12.2.3 */
#define SH367309_VADC_FULL_SCALE	26837
#define SH367309_CADC_FULL_SCALE	21470

#define SH367309_TEMP_DELAY_US		2000000	/* t_T */

DECLARE_CRC8_TABLE(sh367309_crc_table);

/* Tables 13.3 to 13.15, as the Chinese edition has them */
static const u16 sh367309_voltage_delay_ms[] = {
	100, 200, 300, 400, 600, 800, 1000, 2000,
	3000, 4000, 6000, 8000, 10000, 20000, 30000, 40000,
};

static const u16 sh367309_ocd1_occ_mv[] = {
	20, 30, 40, 50, 60, 70, 80, 90, 100, 110, 120, 130, 140, 160, 180, 200,
};

static const u16 sh367309_ocd1_delay_ms[] = {
	50, 100, 200, 400, 600, 800, 1000, 2000,
	4000, 6000, 8000, 10000, 15000, 20000, 30000, 40000,
};

static const u16 sh367309_ocd2_mv[] = {
	30, 40, 50, 60, 70, 80, 90, 100, 120, 140, 160, 180, 200, 300, 400, 500,
};

static const u16 sh367309_ocd2_occ_delay_ms[] = {
	10, 20, 40, 60, 80, 100, 200, 400, 600, 800, 1000, 2000, 4000, 8000, 10000, 20000,
};

static const u16 sh367309_sc_mv[] = {
	50, 80, 110, 140, 170, 200, 230, 260, 290, 320, 350, 400, 500, 600, 800, 1000,
};

void sh367309_crc_init(void)
{
	crc8_populate_msb(sh367309_crc_table, SH367309_CRC_POLYNOMIAL);
}

u8 sh367309_write_crc(u8 reg, u8 value)
{
	const u8 frame[] = { SH367309_WRITE_ADDRESS, reg, value };

	return crc8(sh367309_crc_table, frame, sizeof(frame), 0);
}

u8 sh367309_read_crc(u8 reg, const u8 *data, u8 count)
{
	const u8 header[] = { SH367309_WRITE_ADDRESS, reg, count, SH367309_READ_ADDRESS };

	return crc8(sh367309_crc_table, data, count,
		    crc8(sh367309_crc_table, header, sizeof(header), 0));
}

s32 sh367309_cell_uv(s16 raw)
{
	return raw * 5000 / 32;
}

static s32 sh367309_current_ua(s16 raw, s64 full_scale, u32 shunt_uohm)
{
	s64 current_ua = div64_s64(raw * 200000LL * 1000000, full_scale * shunt_uohm);

	return clamp_t(s64, current_ua, -S32_MAX, S32_MAX);
}

s32 sh367309_vadc_current_ua(s16 raw, u32 shunt_uohm)
{
	return sh367309_current_ua(raw, SH367309_VADC_FULL_SCALE, shunt_uohm);
}

s32 sh367309_cadc_current_ua(s16 raw, u32 shunt_uohm)
{
	return sh367309_current_ua(raw, SH367309_CADC_FULL_SCALE, shunt_uohm);
}

u32 sh367309_reference_ohm(u8 tr)
{
	return 6800 + 50 * (tr & SH367309_TR_MASK);
}

/* The thermistor is the lower leg of a divider that gives @part of @whole. */
static u32 sh367309_divider_ohm(u32 part, u32 whole, u8 tr)
{
	return (sh367309_reference_ohm(tr) * part + (whole - part) / 2) / (whole - part);
}

u32 sh367309_thermistor_ohm(s16 raw, u8 tr)
{
	return raw > 0 ? sh367309_divider_ohm(raw, 32768, tr) : 0;
}

unsigned int sh367309_cell_count(const u8 *eeprom)
{
	unsigned int code = eeprom[SH367309_REG_SCONF1] & SH367309_SCONF1_CN;

	return code < SH367309_MIN_CELLS ? SH367309_MAX_CELLS : code;
}

static s32 sh367309_threshold_mc(const struct bms_ntc *ntc, u32 code, u8 tr)
{
	return bms_ntc_nearest_temperature(ntc, sh367309_divider_ohm(code, 512, tr));
}

/* The cold thresholds lie in the upper half of the divider's range: 8.5.5 */
static struct sh367309_threshold sh367309_decode_temp(const u8 *eeprom, const struct bms_ntc *ntc,
						      u8 reg, bool cold)
{
	u8 tr = eeprom[SH367309_REG_TR];
	u32 base = cold ? 256 : 0;

	return (struct sh367309_threshold) {
		.trip = sh367309_threshold_mc(ntc, base + eeprom[reg], tr),
		.release = sh367309_threshold_mc(ntc, base + eeprom[reg + 1], tr),
		.delay_us = SH367309_TEMP_DELAY_US,
	};
}

static struct sh367309_threshold sh367309_decode_current(u8 byte, const u16 *level_mv,
							 const u16 *delay_ms)
{
	u8 delay_code = byte & 0xf;

	return (struct sh367309_threshold) {
		.trip = level_mv[byte >> 4] * 1000,
		.delay_us = delay_ms ? delay_ms[delay_code] * 1000 : delay_code * 64,
	};
}

static s32 sh367309_fine_voltage_uv(const u8 *bytes)
{
	return ((bytes[0] & 0x3) << 8 | bytes[1]) * 5000;
}

static u32 sh367309_voltage_delay_us(u8 byte)
{
	return sh367309_voltage_delay_ms[byte >> 4] * 1000;
}

struct sh367309_threshold sh367309_decode_threshold(const u8 *eeprom, const struct bms_ntc *ntc,
						    enum sh367309_protection protection)
{
	switch (protection) {
	case SH367309_OV:
		return (struct sh367309_threshold) {
			.trip = sh367309_fine_voltage_uv(&eeprom[SH367309_REG_OVH]),
			.release = sh367309_fine_voltage_uv(&eeprom[SH367309_REG_OVRH]),
			.delay_us = sh367309_voltage_delay_us(eeprom[SH367309_REG_OVH]),
		};
	case SH367309_UV:
		return (struct sh367309_threshold) {
			.trip = eeprom[SH367309_REG_UV] * SH367309_COARSE_STEP_UV,
			.release = eeprom[SH367309_REG_UVR] * SH367309_COARSE_STEP_UV,
			.delay_us = sh367309_voltage_delay_us(eeprom[SH367309_REG_OVRH]),
		};
	case SH367309_OCC:
		return sh367309_decode_current(eeprom[SH367309_REG_OCC], sh367309_ocd1_occ_mv,
					       sh367309_ocd2_occ_delay_ms);
	case SH367309_OCD1:
		return sh367309_decode_current(eeprom[SH367309_REG_OCD1], sh367309_ocd1_occ_mv,
					       sh367309_ocd1_delay_ms);
	case SH367309_OCD2:
		return sh367309_decode_current(eeprom[SH367309_REG_OCD2], sh367309_ocd2_mv,
					       sh367309_ocd2_occ_delay_ms);
	case SH367309_SC:
		return sh367309_decode_current(eeprom[SH367309_REG_SC], sh367309_sc_mv, NULL);
	case SH367309_OTC:
		return sh367309_decode_temp(eeprom, ntc, SH367309_REG_OTC, false);
	case SH367309_UTC:
		return sh367309_decode_temp(eeprom, ntc, SH367309_REG_UTC, true);
	case SH367309_OTD:
		return sh367309_decode_temp(eeprom, ntc, SH367309_REG_OTD, false);
	default:
		return sh367309_decode_temp(eeprom, ntc, SH367309_REG_UTD, true);
	}
}
