/* SPDX-License-Identifier: GPL-2.0-only */
/* The 103AT thermistor (10 kOhm at 25 C). Also compiled on the host. */
#ifndef BMS_NTC_H
#define BMS_NTC_H

#include <linux/types.h>

#define BMS_NTC_MIN_MC	(-50000)
#define BMS_NTC_MAX_MC	110000

bool bms_ntc_temperature(u32 ohm, s32 *temp_mc);
u32 bms_ntc_resistance(s32 temp_mc);

#endif /* BMS_NTC_H */
