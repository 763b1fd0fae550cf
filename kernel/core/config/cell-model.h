/* SPDX-License-Identifier: GPL-2.0-only */
/* What the device tree tells the gauge. */
#ifndef BMS_CONFIG_CELL_MODEL_H
#define BMS_CONFIG_CELL_MODEL_H

#include "core/gauge/meter.h"
#include "config.h"

enum bms_model_source {
	BMS_SOURCE_BUILT_IN,
	BMS_SOURCE_OCV_TABLE,
	BMS_SOURCE_DEVICE_TREE,
	BMS_SOURCE_LOADED,
};

struct bms_gauge_setup {
	struct bms_meter_config config;
	enum bms_chemistry chemistry;
	enum bms_model_source source;
	struct bms_model model;
};

int bms_read_gauge_setup(struct bms *bms, const struct bms_battery *battery,
			 struct bms_gauge_setup *setup);

#endif /* BMS_CONFIG_CELL_MODEL_H */
