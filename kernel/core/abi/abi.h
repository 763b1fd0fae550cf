/* SPDX-License-Identifier: GPL-2.0-only */
/* What the files that face user space offer each other. */
#ifndef BMS_ABI_ABI_H
#define BMS_ABI_ABI_H

#include <linux/iio/iio.h>
#include <linux/power_supply.h>

#include "core/engine/requests.h"
#include "core/engine/snapshot.h"

/* iio.c */
struct iio_dev *devm_bms_iio_register(struct bms *bms);
void bms_iio_push_sample(struct iio_dev *indio_dev);
void bms_iio_push_fault(struct iio_dev *indio_dev, enum bms_fault fault, unsigned int number);
void bms_iio_push_fets(struct iio_dev *indio_dev, unsigned long changed);

/* @dev is the IIO device. */
static inline struct bms *iio_dev_to_bms(struct device *dev)
{
	return iio_device_get_drvdata(dev_to_iio_dev(dev));
}

/* supply.c */
struct power_supply *devm_bms_supply_register(struct bms *bms);
s32 bms_supply_value(struct bms *bms, enum power_supply_property property);

/* thermal.c */
int devm_bms_thermal_register(struct bms *bms);

/* settings-attr.c */
extern struct device_attribute bms_settings_attr;

/* status-attrs.c */
extern const struct attribute_group bms_status_group;

/* balance-attrs.c */
extern const struct iio_chan_spec_ext_info bms_balance_ext_info[];
extern const struct attribute_group bms_balance_group;

#endif /* BMS_ABI_ABI_H */
