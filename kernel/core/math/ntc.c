// SPDX-License-Identifier: GPL-2.0-only
#include <linux/export.h>
#include <linux/kernel.h>
#include <linux/math64.h>
#include <linux/minmax.h>

#include "ntc.h"

/* A value a degree: the figures that Sino Wealth uses for its battery monitors. */
const struct bms_ntc bms_ntc_103at = { {
	/* -50 */ 329500, 309700, 291240, 274040, 257990, 247700, 233350, 219950, 207430, 195720,
	/* -40 */ 188500, 177960, 168100, 158850, 150190, 144100, 136330, 129040, 122190, 115760,
	/* -30 */ 111300, 105500, 100050, 94920, 90090, 86430, 82080, 77980, 74120, 70480,
	/* -20 */ 67770, 64470, 61360, 58420, 55640, 53410, 50900, 48520, 46270, 44140,
	/* -10 */ 42470, 40530, 38700, 36960, 35320, 33900, 32410, 30990, 29640, 28360,
	/*   0 */ 27280, 26110, 25010, 23950, 22950, 22050, 21140, 20270, 19440, 18660,
	/*  10 */ 17960, 17240, 16550, 15900, 15270, 14690, 14120, 13570, 13050, 12560,
	/*  20 */ 12090, 11630, 11200, 10780, 10380, 10000, 9630, 9280, 8940, 8620,
	/*  30 */ 8310, 8010, 7720, 7450, 7190, 6940, 6700, 6460, 6240, 6030,
	/*  40 */ 5830, 5620, 5430, 5250, 5080, 4910, 4740, 4590, 4440, 4300,
	/*  50 */ 4160, 4020, 3890, 3770, 3650, 3540, 3420, 3310, 3210, 3110,
	/*  60 */ 3020, 2920, 2830, 2750, 2670, 2590, 2510, 2430, 2360, 2290,
	/*  70 */ 2230, 2160, 2100, 2040, 1980, 1920, 1860, 1810, 1760, 1710,
	/*  80 */ 1670, 1620, 1570, 1530, 1490, 1450, 1410, 1370, 1330, 1300,
	/*  90 */ 1270, 1230, 1200, 1170, 1140, 1110, 1080, 1050, 1020, 1000,
	/* 100 */ 970, 950, 920, 900, 880, 860, 830, 810, 790, 780,
	/* 110 */ 760,
} };
EXPORT_SYMBOL_NS_GPL(bms_ntc_103at, "BMS");

/**
 * bms_ntc_temperature() - a thermistor's temperature
 * @ntc: its curve
 * @ohm: its resistance
 * @temp_mc: receives the temperature
 *
 * Return: false if the resistance is off the curve, as that of an open or shorted sensor is.
 */
bool bms_ntc_temperature(const struct bms_ntc *ntc, u32 ohm, s32 *temp_mc)
{
	unsigned int cold = 0, hot = BMS_NTC_STEPS - 1;

	if (ohm > ntc->ohm[cold] || ohm < ntc->ohm[hot])
		return false;

	while (hot - cold > 1) {
		unsigned int middle = (cold + hot) / 2;

		if (ohm < ntc->ohm[middle])
			cold = middle;
		else
			hot = middle;
	}

	*temp_mc = BMS_NTC_MIN_MC + (s32)(cold * BMS_NTC_STEP_MC +
		   div_u64(mul_u32_u32(ntc->ohm[cold] - ohm, BMS_NTC_STEP_MC),
			   ntc->ohm[cold] - ntc->ohm[hot]));

	return true;
}
EXPORT_SYMBOL_NS_GPL(bms_ntc_temperature, "BMS");

/**
 * bms_ntc_nearest_temperature() - the temperature that a threshold stands for
 * @ntc: the thermistor's curve
 * @ohm: the threshold
 *
 * Return: millidegrees. A resistance off the curve gives the temperature of its nearer end.
 */
s32 bms_ntc_nearest_temperature(const struct bms_ntc *ntc, u32 ohm)
{
	s32 temp_mc = ohm > ntc->ohm[0] ? BMS_NTC_MIN_MC : BMS_NTC_MAX_MC;

	bms_ntc_temperature(ntc, ohm, &temp_mc);

	return temp_mc;
}
EXPORT_SYMBOL_NS_GPL(bms_ntc_nearest_temperature, "BMS");

/**
 * bms_ntc_resistance() - a thermistor's resistance
 * @ntc: its curve
 * @temp_mc: its temperature
 *
 * Return: ohms. A temperature off the curve gives the resistance of its nearer end.
 */
u32 bms_ntc_resistance(const struct bms_ntc *ntc, s32 temp_mc)
{
	u32 above_min_mc = clamp(temp_mc, BMS_NTC_MIN_MC, BMS_NTC_MAX_MC) - BMS_NTC_MIN_MC;
	u32 cold = above_min_mc / BMS_NTC_STEP_MC;
	u32 rest_mc = above_min_mc % BMS_NTC_STEP_MC;

	if (!rest_mc)
		return ntc->ohm[cold];

	return ntc->ohm[cold] -
	       (u32)div_u64(mul_u32_u32(ntc->ohm[cold] - ntc->ohm[cold + 1], rest_mc),
			    BMS_NTC_STEP_MC);
}
EXPORT_SYMBOL_NS_GPL(bms_ntc_resistance, "BMS");
