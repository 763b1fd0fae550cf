/* SPDX-License-Identifier: GPL-2.0-only */
/* The thresholds of bms-common.yaml: their names, ranges and order. */
#ifndef BMS_CONFIG_THRESHOLDS_H
#define BMS_CONFIG_THRESHOLDS_H

#include "core/bms.h"
#include "core/policy/fault-info.h"

#define BMS_PROPERTY_NAME_SIZE	48

static inline bool bms_limit_has_property(enum bms_fault fault, enum bms_limit_field field)
{
	return field != BMS_LIMIT_RELEASE || bms_fault_info[fault].subject != BMS_CURRENT;
}

int bms_read_tree_limits(struct bms *bms);
void bms_limit_property(char *name, enum bms_fault fault, enum bms_limit_field field);
s64 bms_limit_in_tree_unit(enum bms_fault fault, enum bms_limit_field field, s64 value);

#endif /* BMS_CONFIG_THRESHOLDS_H */
