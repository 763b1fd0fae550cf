// SPDX-License-Identifier: GPL-2.0-only
/* Putting a pack together. */
#include <linux/export.h>
#include <linux/property.h>

#include "core/config/cross-check.h"
#include "core/config/ratings.h"
#include "gauge.h"
#include "life.h"
#include "log.h"
#include "power-off.h"
#include "requests.h"
#include "sample.h"
#include "settings.h"
#include "wakeup.h"

/**
 * devm_bms_alloc() - make a pack and read the properties that all chips share
 * @dev: the bus device
 * @ops: what the chip can do
 * @names: the properties that its node may have
 * @priv: the driver's state
 *
 * Return: the pack, or an ERR_PTR() whose cause has been logged.
 */
struct bms *devm_bms_alloc(struct device *dev, const struct bms_ops *ops,
			   const struct bms_names *names, void *priv)
{
	struct bms_pack *pack;
	int ret;

	pack = devm_kzalloc(dev, sizeof(*pack), GFP_KERNEL);
	if (!pack)
		return ERR_PTR(-ENOMEM);

	ret = devm_mutex_init(dev, &pack->bms.lock) ?:
	      devm_mutex_init(dev, &pack->publisher.snapshot.lock) ?:
	      devm_bms_remarks_init(dev, &pack->bms.remarks);
	if (ret)
		return ERR_PTR(ret);

	pack->bms.dev = dev;
	pack->bms.priv = priv;
	pack->ops = ops;
	pack->readings.chip = &pack->bms.chip;
	init_waitqueue_head(&pack->life.alarm_queue);
	bms_log_init(&pack->bms);
	bms_settings_init(&pack->limits.in_force.chip);
	dev_set_drvdata(dev, &pack->bms);

	/* First, as a misspelling may be why the probe is about to fail. */
	bms_check_names(&pack->bms.remarks, dev_fwnode(dev), names);

	ret = bms_read_config(&pack->bms, &pack->config);
	if (ret)
		return ERR_PTR(ret);

	return &pack->bms;
}
EXPORT_SYMBOL_NS_GPL(devm_bms_alloc, "BMS");

static void bms_adopt_fets(struct bms_pack *pack)
{
	const struct bms_fet_orders *found = &pack->bms.chip.fets_found;
	unsigned int held = bms_fets_adopt(&pack->fets, found);

	pack->sent.fets = *found;
	bms_limits_adopt(&pack->limits, held & pack->bms.chip.fets_switchable);
	bms_faults_adopt(&pack->faults, held & pack->bms.chip.fets_switchable);

	if (found->inhibited || (found->user_off & BMS_FET_CHARGE))
		dev_notice(pack->bms.dev, "the charge FET had been turned off, and stays off\n");
	if (found->user_off & BMS_FET_DISCHARGE)
		dev_notice(pack->bms.dev, "the discharge FET had been turned off, and stays off\n");
}

static int bms_start_envelope(struct bms_pack *pack)
{
	struct bms_ratings ratings;
	int ret = bms_read_ratings(pack->bms.dev, &pack->config.battery, &ratings);

	if (!ret)
		bms_envelope_init(&pack->envelope, &ratings, pack->bms.chip.cell_count);

	return ret;
}

/* Leaves the pack being sampled, and with a snapshot. */
int devm_bms_start(struct bms *bms)
{
	struct bms_pack *pack = to_bms_pack(bms);

	if (WARN_ON(bms->chip.cell_count > BMS_MAX_CELLS || bms->chip.temp_count > BMS_MAX_TEMPS ||
		    bms->chip.current_count > BMS_MAX_CURRENTS))
		return -EINVAL;

	bms_cross_check(bms, &pack->config);
	pack->flow = (struct bms_flow) { .bands = pack->config.bands };
	bms_sampler_init(pack);
	bms_balance_init(&pack->balance, &pack->config.balance, pack->config.balance_auto);
	bms_settings_resolve(pack);
	bms_adopt_fets(pack);

	return bms_start_envelope(pack) ?: devm_bms_gauge_create(bms) ?:
	       devm_bms_wakeup_init(pack) ?: devm_bms_power_off_init(pack) ?:
	       devm_bms_life_start(pack);
}
