// SPDX-License-Identifier: GPL-2.0-only
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/linear_range.h>
#include <linux/regmap.h>

#include "codec.h"

const struct jw3902_regs jw3902_reset_regs = {
	{ 0x2c, 0xd8, 0x89, 0x51, 0x64, 0x00, 0x00, 0x00, 0x00, 0xff }
};

const struct jw3902_regs jw3902_setting_bits = {
	{ 0xfc, 0xff, 0xff, 0xff, 0x7c, 0xf0, 0x00, 0x00, 0x00, 0xff }
};

static const struct reg_field jw3902_fields[F_COUNT] = {
	[F_BATCV]		= REG_FIELD(0x00, 5, 7),
	[F_VINDPM]		= REG_FIELD(0x00, 2, 4),
	[F_CHG_TIMER]		= REG_FIELD(0x01, 6, 7),
	[F_ICHG]		= REG_FIELD(0x01, 0, 5),
	[F_FSW]			= REG_FIELD(0x02, 6, 7),
	[F_ITERM]		= REG_FIELD(0x02, 3, 5),
	[F_IPRECHG]		= REG_FIELD(0x02, 0, 2),
	[F_NTCH_SEL]		= REG_FIELD(0x03, 6, 7),
	[F_NTCL_SEL]		= REG_FIELD(0x03, 4, 5),
	[F_BAL_BAT]		= REG_FIELD(0x03, 2, 3),
	[F_BAL_SEL]		= REG_FIELD(0x03, 0, 1),
	[F_EN_CHG]		= REG_FIELD(0x04, 6, 6),
	[F_EN_TERM]		= REG_FIELD(0x04, 5, 5),
	[F_EN_WD]		= REG_FIELD(0x04, 4, 4),
	[F_EN_TMR2X]		= REG_FIELD(0x04, 3, 3),
	[F_TREG_SEL]		= REG_FIELD(0x04, 2, 2),
	[F_BAL_DIFF]		= REG_FIELD(0x05, 7, 7),
	[F_BAL_CHGSTOP]		= REG_FIELD(0x05, 5, 6),
	[F_BAL_START]		= REG_FIELD(0x05, 4, 4),
	[F_CHG_STAT]		= REG_FIELD(0x06, 6, 7),
	[F_VINDPM_STAT]		= REG_FIELD(0x06, 5, 5),
	[F_THERMAL_STAT]	= REG_FIELD(0x06, 4, 4),
	[F_ACOK]		= REG_FIELD(0x06, 3, 3),
	[F_VIN_PRESENT]		= REG_FIELD(0x06, 2, 2),
	[F_INT_EN]		= REG_FIELD(0x09, 0, 7),
};

static const struct linear_range jw3902_ranges[F_COUNT] = {
	LINEAR_RANGE_IDX(F_VINDPM, 4100000, 0, 7, 100000),
	LINEAR_RANGE_IDX(F_ICHG, 0, 0, 63, 50000),
	LINEAR_RANGE_IDX(F_ITERM, 50000, 0, 7, 50000),
	LINEAR_RANGE_IDX(F_IPRECHG, 50000, 0, 7, 50000),
	LINEAR_RANGE_IDX(F_TREG_SEL, 130, 0, 1, 15),
	LINEAR_RANGE_IDX(F_BAL_DIFF, 30000, 0, 1, 10000),
	LINEAR_RANGE_IDX(F_BAL_START, 3700000, 0, 1, 350000),
};

/* The fields whose steps are uneven, by code. */
static const s32 *const jw3902_tables[F_COUNT] = {
	[F_BATCV] = (const s32[]){ 8150000, 8400000, 8500000, 8700000,
				   12230000, 12600000, 12750000, 13050000 },
	[F_CHG_TIMER] = (const s32[]){ JW3902_OFF, 6 * 3600, 12 * 3600, 24 * 3600 },
	[F_FSW] = (const s32[]){ 500000, 750000, 1000000, 1500000 },
	[F_NTCH_SEL] = (const s32[]){ JW3902_OFF, 45, 55, 60 },
	[F_NTCL_SEL] = (const s32[]){ JW3902_OFF, 0, -5, -10 },
	[F_EN_WD] = (const s32[]){ JW3902_OFF, JW3902_WATCHDOG_MS },
	[F_BAL_CHGSTOP] = (const s32[]){ 4100000, 4050000, 4000000, 3700000 },
};

static unsigned int jw3902_mask(enum jw3902_field field)
{
	return GENMASK(jw3902_fields[field].msb, jw3902_fields[field].lsb);
}

unsigned int jw3902_get(const struct jw3902_regs *regs, enum jw3902_field field)
{
	const struct reg_field *place = &jw3902_fields[field];

	return (regs->bytes[place->reg] & jw3902_mask(field)) >> place->lsb;
}

void jw3902_put(struct jw3902_regs *regs, enum jw3902_field field, unsigned int code)
{
	const struct reg_field *place = &jw3902_fields[field];
	unsigned int mask = jw3902_mask(field);

	regs->bytes[place->reg] = (regs->bytes[place->reg] & ~mask) | (code << place->lsb & mask);
}

unsigned int jw3902_code_count(enum jw3902_field field)
{
	return (jw3902_mask(field) >> jw3902_fields[field].lsb) + 1;
}

s32 jw3902_decode(enum jw3902_field field, unsigned int code)
{
	unsigned int value = code;

	if (jw3902_tables[field])
		return jw3902_tables[field][code];
	if (jw3902_ranges[field].step)
		linear_range_get_value(&jw3902_ranges[field], code, &value);

	return value;
}

s32 jw3902_value(const struct jw3902_regs *regs, enum jw3902_field field)
{
	return jw3902_decode(field, jw3902_get(regs, field));
}

void jw3902_range(enum jw3902_field field, s32 *min, s32 *max)
{
	unsigned int code;

	*min = S32_MAX;
	*max = S32_MIN;
	for (code = 0; code < jw3902_code_count(field); code++) {
		s32 value = jw3902_decode(field, code);

		if (value != JW3902_OFF && value < *min)
			*min = value;
		if (value > *max)
			*max = value;
	}
}

int jw3902_encode(enum jw3902_field field, s32 value)
{
	/* Only of the cold limit is more the safer side. */
	int sense = field == F_NTCL_SEL ? -1 : 1;
	s32 min, max, best_gap = S32_MAX;
	int best = -ERANGE;
	unsigned int code;

	jw3902_range(field, &min, &max);
	if (value < min || value > max)
		return -ERANGE;

	for (code = 0; code < jw3902_code_count(field); code++) {
		s32 step = jw3902_decode(field, code);
		s32 gap = step == JW3902_OFF ? -1 : sense * (value - step);

		if (gap >= 0 && gap < best_gap) {
			best_gap = gap;
			best = code;
		}
	}

	return best;
}

bool jw3902_holds(const struct jw3902_regs *read, const struct jw3902_regs *written)
{
	struct jw3902_regs expected = *written;
	unsigned int reg;

	/* The chip drops the switch of a low cell, and all balancing if its BAL pin forbids it. */
	jw3902_put(&expected, F_BAL_BAT,
		   jw3902_get(written, F_BAL_BAT) & jw3902_get(read, F_BAL_BAT));
	if (jw3902_get(read, F_BAL_SEL) == JW3902_BALANCING_NONE)
		jw3902_put(&expected, F_BAL_SEL, JW3902_BALANCING_NONE);

	for (reg = 0; reg < JW3902_REG_COUNT; reg++)
		if ((read->bytes[reg] ^ expected.bytes[reg]) & jw3902_setting_bits.bytes[reg])
			return false;

	return true;
}
