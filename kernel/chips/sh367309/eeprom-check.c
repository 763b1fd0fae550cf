// SPDX-License-Identifier: GPL-2.0-only
#include <linux/kernel.h>

#include "core/math/ntc.h"
#include "eeprom-check.h"

#define SH367309_POWERDOWN_MV	200	/* V_PD lies this far below UV */
#define SH367309_TEMP_SLACK_MC	2000	/* T_OA: the steps do not fall on whole degrees */

struct sh367309_voltage_rule {
	u8 reg;
	u16 min_mv;
	u16 max_mv;
	const char *out_of_range;
	const char *out_of_order;
};

#define SH367309_VOLTAGE_RULE(name, reg, min_mv, max_mv, out_of_order) \
	{ reg, min_mv, max_mv, name " is outside " #min_mv " to " #max_mv " mV", out_of_order }

/* The ranges of section 15.1, falling in the order of table 13.11. */
static const struct sh367309_voltage_rule sh367309_voltage_rules[] = {
	SH367309_VOLTAGE_RULE("BALV", SH367309_REG_BALV, 3300, 4500, NULL),
	SH367309_VOLTAGE_RULE("PFV", SH367309_REG_PFV, 3800, 5000, NULL),
	SH367309_VOLTAGE_RULE("OV", SH367309_REG_OVH, 3600, 4500, "OV is not below PFV"),
	SH367309_VOLTAGE_RULE("OVR", SH367309_REG_OVRH, 3300, 4500, "OVR is not below OV"),
	SH367309_VOLTAGE_RULE("UVR", SH367309_REG_UVR, 2000, 3600, "UVR is not below OVR"),
	SH367309_VOLTAGE_RULE("UV", SH367309_REG_UV, 2000, 3100, "UV is not below UVR"),
	SH367309_VOLTAGE_RULE("PREV", SH367309_REG_PREV, 1000, 3000,
			      "PREV is not below UV less 200 mV"),
	SH367309_VOLTAGE_RULE("L0V", SH367309_REG_L0V, 500, 2000, "L0V is not below PREV"),
};

/* A threshold at @reg, and its release in the next byte. */
struct sh367309_temp_rule {
	u8 reg;
	bool cold;
	s8 min_c[2];
	s8 max_c[2];
	const char *flaw;
};

static const struct sh367309_temp_rule sh367309_temp_rules[] = {
	{ SH367309_REG_OTC, false, { 45, 40 }, { 70, 70 }, "OTC, OTCR: range or order" },
	{ SH367309_REG_UTC, true, { -20, -20 }, { 10, 15 }, "UTC, UTCR: range or order" },
	{ SH367309_REG_OTD, false, { 45, 40 }, { 80, 80 }, "OTD, OTDR: range or order" },
	{ SH367309_REG_UTD, true, { -40, -40 }, { 10, 15 }, "UTD, UTDR: range or order" },
};

/* Table 8 */
static const u8 sh367309_fixed_bits[SH367309_EEPROM_SIZE] = {
	[SH367309_REG_SCONF2] = BIT(6),
	[SH367309_REG_OVRH] = GENMASK(3, 2),
	[SH367309_REG_L0V] = BIT(7),
	[SH367309_REG_TR] = GENMASK(7, 0),
};

u32 sh367309_image_diff(const u8 *old, const u8 *image)
{
	u32 differing = 0;
	unsigned int reg;

	for (reg = 0; reg < SH367309_IMAGE_SIZE; reg++)
		if (old[reg] != image[reg])
			differing |= BIT(reg);

	return differing;
}

const char *sh367309_check_fixed_bits(const u8 *old, const u8 *image)
{
	unsigned int reg;

	for (reg = 0; reg < SH367309_EEPROM_SIZE; reg++)
		if ((old[reg] ^ image[reg]) & sh367309_fixed_bits[reg])
			return reg == SH367309_REG_TR ? "TR is that of another chip" :
							"a reserved bit would change";

	return NULL;
}

static unsigned int sh367309_threshold_mv(const u8 *image, u8 reg)
{
	if (reg == SH367309_REG_OVH || reg == SH367309_REG_OVRH)
		return ((image[reg] & SH367309_OVH_MASK) << 8 | image[reg + 1]) * 5;

	return (reg == SH367309_REG_L0V ? image[reg] & SH367309_L0V_MASK : image[reg]) * 20;
}

/* Section 8.5.5 */
static bool sh367309_temp_in_range(const u8 *image, const struct bms_ntc *ntc,
				   const struct sh367309_temp_rule *rule, unsigned int which)
{
	u32 share = image[rule->reg + which] + (rule->cold ? 256 : 0);
	u32 ohm = sh367309_reference_ohm(image[SH367309_REG_TR]) * share / (512 - share);

	return ohm <= bms_ntc_resistance(ntc, rule->min_c[which] * 1000 - SH367309_TEMP_SLACK_MC) &&
	       ohm >= bms_ntc_resistance(ntc, rule->max_c[which] * 1000 + SH367309_TEMP_SLACK_MC);
}

const char *sh367309_check_thresholds(const u8 *image, const struct bms_ntc *ntc)
{
	unsigned int i, above_mv = 0;

	for (i = 0; i < ARRAY_SIZE(sh367309_voltage_rules); i++) {
		const struct sh367309_voltage_rule *rule = &sh367309_voltage_rules[i];
		unsigned int mv = sh367309_threshold_mv(image, rule->reg);

		if (mv < rule->min_mv || mv > rule->max_mv)
			return rule->out_of_range;
		if (rule->out_of_order && mv >= above_mv)
			return rule->out_of_order;

		above_mv = rule->reg == SH367309_REG_UV ? mv - SH367309_POWERDOWN_MV : mv;
	}

	for (i = 0; i < ARRAY_SIZE(sh367309_temp_rules); i++) {
		const struct sh367309_temp_rule *rule = &sh367309_temp_rules[i];
		u8 trip = image[rule->reg], release = image[rule->reg + 1];

		/* A larger byte is a lower temperature. */
		if ((rule->cold ? release >= trip : release <= trip) ||
		    !sh367309_temp_in_range(image, ntc, rule, 0) ||
		    !sh367309_temp_in_range(image, ntc, rule, 1))
			return rule->flaw;
	}

	return NULL;
}

/*
 * The chip runs on whatever a broken-off run leaves, so no threshold may pass through a value that
 * is looser than both its old and its new one. Of two bytes, the high one therefore goes first when
 * it falls, and last when it rises. The switches in SCONF1 and SCONF2 follow what they arm.
 */
void sh367309_order_bytes(const u8 *old, const u8 *image, u8 *order)
{
	unsigned int i, reg;

	for (i = 0; i < SH367309_IMAGE_SIZE; i++)
		order[i] = (SH367309_REG_OVH + i) % SH367309_IMAGE_SIZE;

	for (reg = SH367309_REG_OVH; reg <= SH367309_REG_OVRH; reg += 2) {
		if ((image[reg] & SH367309_OVH_MASK) > (old[reg] & SH367309_OVH_MASK)) {
			order[reg - SH367309_REG_OVH] = reg + 1;
			order[reg - SH367309_REG_OVH + 1] = reg;
		}
	}
}
