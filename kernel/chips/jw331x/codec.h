/* SPDX-License-Identifier: GPL-2.0-only */
/* The JW3312 and JW3313 variants. Also compiled on the host. */
#ifndef JW331X_CODEC_H
#define JW331X_CODEC_H

#include <linux/types.h>

enum jw331x_part {
	JW3312_AAY,
	JW3312_ABY,
	JW3312_ACY,
	JW3312_ADY,
	JW3312_AEY,
	JW3312_NBY,
	JW3312_PAY,
	JW3312_PBY,
	JW3313_MB,
	JW3313_MC,
	JW3313_ME,
	JW3313_PA,
	JW331X_PART_COUNT
};

/* What the variants of one chip share. A delay of 0 is set by a capacitor. */
struct jw331x_family {
	u8 min_cells;
	u8 max_cells;
	bool balances;
	bool overcurrent_blocks_charging;
	u16 dead_cell_mv;			/* V_CP; 0 if the datasheet names none */
	u16 voltage_delay_ms;			/* t_OC, t_OD */
	u16 charge_overcurrent_delay_ms;	/* t_COI */
	u16 temperature_delay_ms;		/* t_COT, t_DOT, t_OT */
	s8 charge_cold_c;			/* V_CUT */
};

#define JW331X_CHARGE_HOT_C		50	/* V_COT */
#define JW331X_CHARGE_HYSTERESIS_C	5
#define JW331X_DISCHARGE_HOT_C		70	/* V_DOT */
#define JW331X_DISCHARGE_COLD_C		(-20)	/* V_DUT */
#define JW331X_DISCHARGE_HYSTERESIS_C	10
#define JW331X_SHORT_CIRCUIT_DELAY_US	300	/* t_SHT */

/* A row of "Products Series List". Currents are in millivolts across the shunt; 0 is none. */
struct jw331x_variant {
	const char *model;
	const struct jw331x_family *family;
	u16 overvoltage_mv;
	u16 overvoltage_release_mv;
	u16 undervoltage_mv;
	u16 undervoltage_release_mv;
	u16 charge_overcurrent_mv;
	u16 overcurrent1_mv;
	u16 overcurrent2_mv;
	u16 short_circuit_mv;
	u16 overcurrent1_delay_ms;
};

extern const struct jw331x_variant jw331x_variants[JW331X_PART_COUNT];

/* "Delay Time Setting": 50 ms for each nanofarad. */
static inline u32 jw3312_delay_us(u32 picofarads)
{
	return picofarads * 50;
}

static inline u32 jw331x_overcurrent2_delay_us(u32 overcurrent1_delay_us)
{
	return overcurrent1_delay_us / 10;
}

#endif /* JW331X_CODEC_H */
