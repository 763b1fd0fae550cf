/* SPDX-License-Identifier: GPL-2.0-only */
/* What the kernel's side of the gauge shares between its files. */
#ifndef BMS_GAUGE_PRIV_H
#define BMS_GAUGE_PRIV_H

#include <linux/mutex.h>

#include "gauge/state.h"
#include "pack.h"

enum bms_model_source {
	BMS_SOURCE_BUILT_IN,
	BMS_SOURCE_OCV_TABLE,
	BMS_SOURCE_DEVICE_TREE,
	BMS_SOURCE_LOADED,
};

enum bms_restore_result {
	BMS_RESTORE_NONE,
	BMS_RESTORE_ACCEPTED,
	BMS_RESTORE_CONTRADICTED,
};

struct bms_gauge {
	/* Covers all below. It nests inside the pack's lock, so readers never wait for the bus. */
	struct mutex lock;
	enum bms_chemistry chemistry;
	enum bms_model_source source;
	enum bms_restore_result restore_result;
	struct bms_model model;
	struct bms_meter meter;
	struct bms_cell cells[];
};

#endif /* BMS_GAUGE_PRIV_H */
