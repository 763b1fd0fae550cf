/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef BMS_ENGINE_CHARGER_H
#define BMS_ENGINE_CHARGER_H

#include "core/bms.h"

int devm_bms_link_charger(struct bms *bms);

/* For a pack without a shunt: POWER_SUPPLY_STATUS_*, and DISCHARGING without input power. */
int bms_linked_charger_status(struct bms *bms);

/* 1, -1 or 0, as in struct bms_flow. */
int bms_linked_direction(struct bms *bms, unsigned int conducting);

#endif /* BMS_ENGINE_CHARGER_H */
