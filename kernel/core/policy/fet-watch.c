// SPDX-License-Identifier: GPL-2.0-only
#include "fet-watch.h"

/* The current's reading lags behind the FET's, and a large capacitor takes time to empty. */
#define BMS_FET_FAILURE_MS	3000

/* @conducting has the BMS_FET_* that conduct, or that may. Return: a mask of faults. */
unsigned long bms_fet_watch_update(struct bms_fet_watch *watch, const struct bms_flow *flow,
				   unsigned int conducting, ktime_t now)
{
	unsigned long suspected = 0;

	if (flow->clear > 0 && !(conducting & (BMS_FET_CHARGE | BMS_FET_PRECHARGE)))
		suspected = BIT(BMS_FAULT_CHARGE_FET_FAILURE);
	if (flow->clear < 0 && !(conducting & (BMS_FET_DISCHARGE | BMS_FET_PREDISCHARGE)))
		suspected = BIT(BMS_FAULT_DISCHARGE_FET_FAILURE);

	if (suspected != watch->suspected)
		*watch = (struct bms_fet_watch) { suspected, now };

	return ktime_ms_delta(now, watch->since) >= BMS_FET_FAILURE_MS ? suspected : 0;
}
