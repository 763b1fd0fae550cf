// SPDX-License-Identifier: GPL-2.0-only
/* Handing the next snapshot to readers, and waking those who wait for a change. */
#include <linux/cleanup.h>
#include <linux/iio/iio.h>
#include <linux/string.h>
#include <linux/sysfs.h>

#include "pack.h"

static bool bms_supply_differs(const struct bms_snapshot *one, const struct bms_snapshot *other)
{
	return one->status != other->status || one->health != other->health ||
	       one->gauged != other->gauged || one->fets != other->fets ||
	       one->charge_forbidden != other->charge_forbidden ||
	       one->active.mask != other->active.mask ||
	       one->gauge.capacity_percent != other->gauge.capacity_percent;
}

static void bms_notify_fets(struct bms_pack *pack, unsigned long changed)
{
	static const char *const names[] = {
		"charge_fet", "discharge_fet", "precharge_fet", "predischarge_fet",
	};
	unsigned int bit;

	for_each_set_bit(bit, &changed, ARRAY_SIZE(names))
		sysfs_notify(&pack->iio->dev.kobj, NULL, names[bit]);
}

void bms_publish(struct bms_pack *pack)
{
	struct bms_snapshot *snapshot = &pack->snapshot;
	const struct bms_snapshot *next = &pack->next;
	bool active_changed = memcmp(&snapshot->active, &next->active, sizeof(next->active));
	bool latched_changed = memcmp(&snapshot->latched, &next->latched, sizeof(next->latched));
	bool supply_changed = bms_supply_differs(snapshot, next);
	bool online_changed = snapshot->online != next->online;
	unsigned int fets_changed = snapshot->fets ^ next->fets;

	scoped_guard(spinlock, &pack->snapshot_lock) {
		*snapshot = *next;
		memcpy(pack->snapshot_values, pack->values, pack->value_count * sizeof(s32));
	}

	if (active_changed || pack->passed_faults) {
		bms_faults_announce(pack);
		pack->previous_active = next->active;
	}

	if (!pack->registered)
		return;

	if (supply_changed)
		power_supply_changed(pack->supply);
	if (active_changed || online_changed)
		sysfs_notify(&pack->iio->dev.kobj, NULL, "faults_active");
	if (latched_changed)
		sysfs_notify(&pack->iio->dev.kobj, NULL, "faults_latched");

	bms_notify_fets(pack, online_changed ? pack->bms.chip.fets : fets_changed);
	if (!online_changed)
		bms_iio_push_fets(pack, fets_changed);
}
