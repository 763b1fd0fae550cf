/* SPDX-License-Identifier: GPL-2.0-only */
/* SH367309 registers, frames and units. Also compiled on the host. */
#ifndef SH367309_CODEC_H
#define SH367309_CODEC_H

#include <linux/bits.h>
#include <linux/types.h>

#define SH367309_ADDRESS		0x1a
#define SH367309_MIN_CELLS		5
#define SH367309_MAX_CELLS		16
#define SH367309_TEMP_INPUTS		3
#define SH367309_WARMUP_MS		250	/* T_WARMUP */
#define SH367309_COARSE_STEP_UV		20000	/* of the one-byte voltages */

/* EEPROM, table 8 */
#define SH367309_REG_SCONF1		0x00
#define   SH367309_SCONF1_BAL		BIT(4)
#define   SH367309_SCONF1_CN		GENMASK(3, 0)
#define SH367309_REG_SCONF2		0x01
#define SH367309_REG_OVH		0x02
#define SH367309_REG_OVRH		0x04
#define   SH367309_OVH_MASK		GENMASK(1, 0)	/* in both */
#define SH367309_REG_UV			0x06
#define SH367309_REG_UVR		0x07
#define SH367309_REG_BALV		0x08
#define SH367309_REG_PREV		0x09
#define SH367309_REG_L0V		0x0a
#define   SH367309_L0V_MASK		GENMASK(6, 0)
#define SH367309_REG_PFV		0x0b
#define SH367309_REG_OCD1		0x0c
#define SH367309_REG_OCD2		0x0d
#define SH367309_REG_SC			0x0e
#define SH367309_REG_OCC		0x0f
#define SH367309_REG_OTC		0x11
#define SH367309_REG_UTC		0x13
#define SH367309_REG_OTD		0x15
#define SH367309_REG_UTD		0x17
#define SH367309_REG_TR			0x19
#define   SH367309_TR_MASK		GENMASK(6, 0)
#define SH367309_EEPROM_SIZE		(SH367309_REG_TR + 1)

/* RAM, tables 10 and 11 */
#define SH367309_REG_CONF		0x40
#define   SH367309_CONF_OCRC		BIT(7)
#define   SH367309_CONF_PCHMOS		BIT(6)
#define   SH367309_CONF_DSGMOS		BIT(5)
#define   SH367309_CONF_CHGMOS		BIT(4)
#define   SH367309_CONF_CADCON		BIT(3)
#define   SH367309_CONF_ENWDT		BIT(2)
#define   SH367309_CONF_SLEEP		BIT(1)
#define   SH367309_CONF_IDLE		BIT(0)
#define   SH367309_CONF_FETS		GENMASK(6, 4)
#define SH367309_REG_BALANCEH		0x41
#define SH367309_REG_BALANCEL		0x42
#define SH367309_REG_BSTATUS1		0x43
#define   SH367309_BSTATUS1_WDT		BIT(7)
#define   SH367309_BSTATUS1_PF		BIT(6)
#define   SH367309_BSTATUS1_SC		BIT(5)
#define   SH367309_BSTATUS1_OCC		BIT(4)
#define   SH367309_BSTATUS1_OCD2	BIT(3)
#define   SH367309_BSTATUS1_OCD1	BIT(2)
#define   SH367309_BSTATUS1_UV		BIT(1)
#define   SH367309_BSTATUS1_OV		BIT(0)
#define SH367309_REG_BSTATUS2		0x44
#define   SH367309_BSTATUS2_OTD		BIT(3)
#define   SH367309_BSTATUS2_UTD		BIT(2)
#define   SH367309_BSTATUS2_OTC		BIT(1)
#define   SH367309_BSTATUS2_UTC		BIT(0)
#define SH367309_REG_BSTATUS3		0x45
#define   SH367309_BSTATUS3_CHGING	BIT(7)
#define   SH367309_BSTATUS3_DSGING	BIT(6)
#define   SH367309_BSTATUS3_EEPR_WR	BIT(4)
#define   SH367309_BSTATUS3_L0V		BIT(3)
#define   SH367309_BSTATUS3_PCHG_FET	BIT(2)
#define   SH367309_BSTATUS3_CHG_FET	BIT(1)
#define   SH367309_BSTATUS3_DSG_FET	BIT(0)
#define SH367309_REG_TEMP1		0x46
#define SH367309_REG_CUR		0x4c
#define SH367309_REG_CELL1		0x4e
#define SH367309_REG_CADCD		0x6e
#define SH367309_REG_BFLAG1		0x70	/* as BSTATUS1, but for two bits */
#define   SH367309_BFLAG1_LOAD		BIT(3)
#define   SH367309_BFLAG1_OCD		BIT(2)
#define SH367309_REG_BFLAG2		0x71	/* bits 3 to 0 as BSTATUS2 */
#define   SH367309_BFLAG2_RST		BIT(7)
#define   SH367309_BFLAG2_WAKE		BIT(6)
#define   SH367309_BFLAG2_CADC		BIT(5)
#define   SH367309_BFLAG2_VADC		BIT(4)
#define SH367309_REG_RSTSTAT		0x72
#define   SH367309_RSTSTAT_WDT		GENMASK(1, 0)
#define SH367309_RAM_SIZE		(SH367309_REG_RSTSTAT - SH367309_REG_CONF + 1)
#define SH367309_STATUS_SIZE		3

#define SH367309_REG_RESET		0xea
#define   SH367309_RESET_KEY		0xc0

/* The protections, in the order of the core's limits. */
enum sh367309_protection {
	SH367309_OV,
	SH367309_UV,
	SH367309_OCC,
	SH367309_OCD1,
	SH367309_OCD2,
	SH367309_SC,
	SH367309_OTC,
	SH367309_UTC,
	SH367309_OTD,
	SH367309_UTD,
	SH367309_PROTECTION_COUNT
};

/* In microvolts (across the shunt for a current, which has no release) or in millidegrees. */
struct sh367309_threshold {
	s32 trip;
	s32 release;
	u32 delay_us;
};

void sh367309_crc_init(void);
u8 sh367309_write_crc(u8 reg, u8 value);
u8 sh367309_read_crc(u8 reg, const u8 *data, u8 count);

s32 sh367309_cell_uv(s16 raw);
s32 sh367309_vadc_current_ua(s16 raw, u32 shunt_uohm);
s32 sh367309_cadc_current_ua(s16 raw, u32 shunt_uohm);
u32 sh367309_reference_ohm(u8 tr);
u32 sh367309_thermistor_ohm(s16 raw, u8 tr);

unsigned int sh367309_cell_count(const u8 *eeprom);
struct bms_ntc;

struct sh367309_threshold sh367309_decode_threshold(const u8 *eeprom, const struct bms_ntc *ntc,
						    enum sh367309_protection protection);

#endif /* SH367309_CODEC_H */
