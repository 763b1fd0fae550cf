// SPDX-License-Identifier: GPL-2.0-only
#include <linux/power_supply.h>

#include "pack.h"

/* By the readers themselves, as whatever stalls the poll may stall all other work too. */
void bms_snapshot_expire(struct bms_snapshot *snapshot)
{
	if (!snapshot->readings.online ||
	    ktime_ms_delta(ktime_get_boottime(), snapshot->taken) < BMS_SAMPLE_MAX_AGE_MS)
		return;

	bms_readings_set(&snapshot->readings, NULL);
	bms_faults_lose_sight(&snapshot->faults, NULL);
	snapshot->status = POWER_SUPPLY_STATUS_UNKNOWN;
	snapshot->current_ua = BMS_UNKNOWN;
	snapshot->current_average_ua = BMS_UNKNOWN;
	snapshot->load_present = BMS_UNKNOWN;
	snapshot->charger_present = BMS_UNKNOWN;
	snapshot->conducting = 0;
	snapshot->gauged = false;
	snapshot->envelope = BMS_ENVELOPE_UNKNOWN;
}

const struct bms_snapshot *bms_snapshot_get(struct bms *bms)
{
	struct bms_snapshot *snapshot = &to_bms_pack(bms)->publisher.snapshot;

	mutex_lock(&snapshot->lock);
	bms_snapshot_expire(snapshot);

	return snapshot;
}

void bms_snapshot_put(const struct bms_snapshot *snapshot)
{
	mutex_unlock((struct mutex *)&snapshot->lock);
}
