// SPDX-License-Identifier: GPL-2.0-only
/*
 * A computer that has powered off boots when its supply returns, so that has to go first. The chip
 * is told in the driver's .shutdown, the last moment at which its bus is sure to work. A computer
 * that outlives this is fed by a charger and would stay off for good, so it is restarted instead.
 */
#include <linux/delay.h>
#include <linux/export.h>
#include <linux/kernel.h>
#include <linux/reboot.h>

#include "life.h"
#include "power-off.h"

/* The slowest chip's delay, and the board's capacitors */
#define BMS_POWER_LOSS_MS	3000

/* Without any handler the kernel would halt instead of powering off. */
static int bms_offer_power_off(struct sys_off_data *data)
{
	return NOTIFY_DONE;
}

static int bms_restart_if_alive(struct sys_off_data *data)
{
	msleep(BMS_POWER_LOSS_MS);
	pr_notice("bms: the power has stayed on, so there is a charger\n");
	kernel_restart(NULL);

	return NOTIFY_DONE;
}

static int bms_set_handler(struct sys_off_handler **handler, enum sys_off_mode mode,
			   int (*callback)(struct sys_off_data *data))
{
	struct sys_off_handler *new;

	new = register_sys_off_handler(mode, SYS_OFF_PRIO_DEFAULT, callback, NULL);
	if (IS_ERR(new))
		return PTR_ERR(new);

	*handler = new;

	return 0;
}

static void bms_drop_handler(struct sys_off_handler **handler)
{
	if (*handler)
		unregister_sys_off_handler(*handler);
	*handler = NULL;
}

int bms_set_output_cut(struct bms_pack *pack, bool enable)
{
	struct sys_off_handler **offer = &pack->power_off.offer;

	if (!enable)
		bms_drop_handler(offer);
	else if (!*offer)
		return bms_set_handler(offer, SYS_OFF_MODE_POWER_OFF, bms_offer_power_off);

	return 0;
}

static void bms_power_off_end(void *data)
{
	struct bms_power_off *power_off = data;

	bms_drop_handler(&power_off->offer);

	/* Some bus controllers unbind their devices as they shut down. */
	if (system_state != SYSTEM_POWER_OFF)
		bms_drop_handler(&power_off->restart);
}

int devm_bms_power_off_init(struct bms_pack *pack)
{
	return devm_add_action_or_reset(pack->bms.dev, bms_power_off_end, &pack->power_off);
}

static void bms_cut_output(struct bms_pack *pack)
{
	int ret = 0;

	guard(mutex)(&pack->bms.lock);

	if (pack->flow.direction <= 0) {
		dev_notice(pack->bms.dev, "cutting the output until a charger comes\n");
		ret = pack->ops->cut_output(&pack->bms);
	}

	ret = ret ?: bms_set_handler(&pack->power_off.restart, SYS_OFF_MODE_POWER_OFF_PREPARE,
				     bms_restart_if_alive);
	if (ret)
		dev_err(pack->bms.dev, "cannot cut the output: %pe\n", ERR_PTR(ret));
}

/**
 * bms_shutdown() - leave the chip to itself, for the bus driver's .shutdown
 * @dev: the bus device
 */
void bms_shutdown(struct device *dev)
{
	struct bms_pack *pack = to_bms_pack(dev_get_drvdata(dev));
	bool cuts;

	scoped_guard(mutex, &pack->bms.lock) {
		cuts = pack->power_off.offer && system_state == SYSTEM_POWER_OFF;
		if (cuts)
			bms_set_power_state(pack, BMS_POWER_ACTIVE);
	}

	bms_life_end(pack);
	if (cuts)
		bms_cut_output(pack);
}
EXPORT_SYMBOL_NS_GPL(bms_shutdown, "BMS");
