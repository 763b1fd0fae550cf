// SPDX-License-Identifier: GPL-2.0-only
/* The chargers that a pack's power-supplies names. The pack learns from them, but needs none. */
#include <linux/export.h>
#include <linux/of.h>
#include <linux/power_supply.h>
#include <linux/property.h>

#include "charger.h"
#include "pack.h"

#define BMS_CHARGERS		"power-supplies"
#define BMS_CHARGER_POLL	HZ

static LIST_HEAD(bms_charger_links);
static DEFINE_MUTEX(bms_charger_lock);

/* Return: NULL past the last charger, and ERR_PTR(-ENODEV) for one that has no device yet. */
static struct device *bms_get_charger(struct device *dev, unsigned int index)
{
	struct fwnode_handle *node = fwnode_find_reference(dev_fwnode(dev), BMS_CHARGERS, index);
	struct device *charger;

	if (IS_ERR(node))
		return NULL;

	charger = get_device(node->dev);
	fwnode_handle_put(node);

	return charger ?: ERR_PTR(-ENODEV);
}

/*
 * Unless the node has post-init-providers, which came with Linux 6.9, the driver core has made the
 * charger a supplier: the pack would wait for its driver, and be unbound with it. Only a stateless
 * link can be deleted, so this makes it one, and then drops that reference and the driver core's.
 */
static void bms_drop_device_links(struct device *dev)
{
	struct device_link *link;
	struct device *charger;
	unsigned int i;

	for (i = 0; (charger = bms_get_charger(dev, i)); i++) {
		if (IS_ERR(charger))
			continue;

		link = device_link_add(dev, charger, DL_FLAG_STATELESS);
		if (link && (link->flags & DL_FLAG_MANAGED))
			device_link_del(link);
		if (link)
			device_link_del(link);
		put_device(charger);
	}
}

/**
 * bms_outlive_chargers() - let a driver's packs probe, though their chargers may have no driver
 * @driver: about to be registered
 */
void bms_outlive_chargers(const struct device_driver *driver)
{
	struct device_node *node;

	for_each_matching_node(node, driver->of_match_table) {
		struct device *dev = get_device(node->fwnode.dev);

		if (dev)
			bms_drop_device_links(dev);
		put_device(dev);
	}
}
EXPORT_SYMBOL_NS_GPL(bms_outlive_chargers, "BMS");

static int bms_read_status(struct device *dev)
{
	struct power_supply *supply = power_supply_get_by_reference(dev_fwnode(dev), BMS_CHARGERS);
	union power_supply_propval online, status;

	if (IS_ERR_OR_NULL(supply))
		return POWER_SUPPLY_STATUS_UNKNOWN;

	if (power_supply_get_property(supply, POWER_SUPPLY_PROP_STATUS, &status))
		status.intval = POWER_SUPPLY_STATUS_UNKNOWN;
	else if (status.intval != POWER_SUPPLY_STATUS_UNKNOWN &&
		 !power_supply_get_property(supply, POWER_SUPPLY_PROP_ONLINE, &online) &&
		 !online.intval)
		status.intval = POWER_SUPPLY_STATUS_DISCHARGING;
	power_supply_put(supply);

	return status.intval;
}

/* The charger's lock keeps its driver from leaving while its power supply is in use. */
static void bms_poll_charger(struct work_struct *work)
{
	struct bms_pack *pack = container_of(work, struct bms_pack, link.work.work);
	struct device *charger = bms_get_charger(pack->bms.dev, 0);
	struct bms_charger_link *link = &pack->link;

	if (IS_ERR_OR_NULL(charger)) {
		WRITE_ONCE(link->status, POWER_SUPPLY_STATUS_UNKNOWN);
	} else {
		if (device_trylock(charger)) {
			WRITE_ONCE(link->status, bms_read_status(pack->bms.dev));
			device_unlock(charger);
		}
		put_device(charger);
	}

	queue_delayed_work(system_freezable_wq, &link->work, BMS_CHARGER_POLL);
}

int bms_linked_charger_status(struct bms *bms)
{
	return READ_ONCE(to_bms_pack(bms)->link.status);
}

int bms_linked_direction(struct bms *bms, unsigned int conducting)
{
	int status = bms_linked_charger_status(bms);

	if (status == POWER_SUPPLY_STATUS_CHARGING && (conducting & BMS_FET_CHARGE))
		return 1;
	if (status == POWER_SUPPLY_STATUS_DISCHARGING && (conducting & BMS_FET_DISCHARGE))
		return -1;

	return 0;
}

static bool bms_is_fed_by(struct bms *bms, const struct device *wanted)
{
	struct device *charger;
	bool found = false;
	unsigned int i;

	for (i = 0; (charger = bms_get_charger(bms->dev, i)); i++) {
		found |= charger == wanted;
		if (!IS_ERR(charger))
			put_device(charger);
	}

	return found;
}

static bool bms_blocks_charge(struct bms *bms)
{
	CLASS(bms_snapshot, snapshot)(bms);

	return snapshot->readings.online &&
	       (bms->chip.fets & ~snapshot->conducting & BMS_FET_CHARGE);
}

/**
 * bms_blocks_charger() - whether a pack that this charger feeds has its charge FET off
 * @charger: the charger's bus device
 *
 * Return: false also if no such pack is known, or it cannot tell.
 */
bool bms_blocks_charger(const struct device *charger)
{
	struct bms_pack *pack;

	guard(mutex)(&bms_charger_lock);

	list_for_each_entry(pack, &bms_charger_links, link.node)
		if (bms_blocks_charge(&pack->bms) && bms_is_fed_by(&pack->bms, charger))
			return true;

	return false;
}
EXPORT_SYMBOL_NS_GPL(bms_blocks_charger, "BMS");

static void bms_unlink_charger(void *data)
{
	struct bms_charger_link *link = data;

	cancel_delayed_work_sync(&link->work);

	guard(mutex)(&bms_charger_lock);
	list_del(&link->node);
}

int devm_bms_link_charger(struct bms *bms)
{
	int count = device_property_count_u32(bms->dev, BMS_CHARGERS);
	struct bms_charger_link *link = &to_bms_pack(bms)->link;

	if (count <= 0)
		return 0;

	bms_drop_device_links(bms->dev);
	INIT_DELAYED_WORK(&link->work, bms_poll_charger);
	scoped_guard(mutex, &bms_charger_lock)
		list_add(&link->node, &bms_charger_links);

	/* One charger of several would say little about the pack. */
	if (count == 1)
		bms_poll_charger(&link->work.work);

	return devm_add_action_or_reset(bms->dev, bms_unlink_charger, link);
}
