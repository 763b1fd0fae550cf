/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * JW3902 registers, fields and units. Also compiled on the host.
 *
 * Fields are read from and written to an image of the registers, never the chip. It is off the
 * bus for most of its life, and read-modify-write would write back REG05's action bits.
 */
#ifndef JW3902_CODEC_H
#define JW3902_CODEC_H

#include <linux/bits.h>
#include <linux/limits.h>
#include <linux/types.h>

#define JW3902_REG_ACTIONS		0x05
#define   JW3902_TIMER_RST		BIT(2)
#define   JW3902_WD_RST			BIT(1)
#define   JW3902_REG_RST		BIT(0)
#define JW3902_REG_FAULTS		0x07
#define   JW3902_VIN_OVP		BIT(7)
#define   JW3902_TJ_OTP			BIT(6)
#define   JW3902_NTC_FAULT		BIT(5)
#define   JW3902_BAT_OVP		BIT(4)
#define   JW3902_CHG_FAULT		BIT(3)
#define   JW3902_WD_FAULT		BIT(2)
#define   JW3902_FAULTS_MASK		GENMASK(7, 2)
#define JW3902_REG_FLAGS		0x08	/* write 1 to clear */
#define   JW3902_FLAGS_FAULTS_MASK	GENMASK(7, 4)	/* as in REG07 */
#define   JW3902_FLAGS_MASK		GENMASK(7, 2)
#define JW3902_REG_COUNT		10

#define JW3902_WATCHDOG_MS		20000	/* t_WD */

/* The value of a timer or a temperature limit that is switched off. */
#define JW3902_OFF			S32_MIN

enum jw3902_field {
	/* REG00 */
	F_BATCV, F_VINDPM,
	/* REG01 */
	F_CHG_TIMER, F_ICHG,
	/* REG02 */
	F_FSW, F_ITERM, F_IPRECHG,
	/* REG03 */
	F_NTCH_SEL, F_NTCL_SEL, F_BAL_BAT, F_BAL_SEL,
	/* REG04 */
	F_EN_CHG, F_EN_TERM, F_EN_WD, F_EN_TMR2X, F_TREG_SEL,
	/* REG05 */
	F_BAL_DIFF, F_BAL_CHGSTOP, F_BAL_START,
	/* REG06 */
	F_CHG_STAT, F_VINDPM_STAT, F_THERMAL_STAT, F_ACOK, F_VIN_PRESENT,
	/* REG09 */
	F_INT_EN,
	F_COUNT
};

enum jw3902_phase {
	JW3902_NOT_CHARGING,
	JW3902_TRICKLE,
	JW3902_FAST,		/* there is no code of its own for constant voltage */
	JW3902_DONE,
};

enum jw3902_balancing {
	JW3902_BALANCING_NONE,
	JW3902_BALANCING_CHIP,
	JW3902_BALANCING_HOST,
	JW3902_BALANCING_COUNT
};

struct jw3902_regs {
	u8 bytes[JW3902_REG_COUNT];
};

extern const struct jw3902_regs jw3902_reset_regs;
/* The bits that hold a setting, as opposed to a state, a flag or an action. */
extern const struct jw3902_regs jw3902_setting_bits;

unsigned int jw3902_get(const struct jw3902_regs *regs, enum jw3902_field field);
void jw3902_put(struct jw3902_regs *regs, enum jw3902_field field, unsigned int code);

/* In uV, uA, degrees Celsius or Hz; the safety timer in seconds and the watchdog in ms. */
unsigned int jw3902_code_count(enum jw3902_field field);
s32 jw3902_decode(enum jw3902_field field, unsigned int code);
s32 jw3902_value(const struct jw3902_regs *regs, enum jw3902_field field);
/* The lowest and the highest value, JW3902_OFF aside. */
void jw3902_range(enum jw3902_field field, s32 *min, s32 *max);
/* The code of the nearest value on the safer side, or -ERANGE outside the field's range. */
int jw3902_encode(enum jw3902_field field, s32 value);

/* Whether a chip that reads as @read still has what was @written, as far as it can keep that. */
bool jw3902_holds(const struct jw3902_regs *read, const struct jw3902_regs *written);

#endif /* JW3902_CODEC_H */
