/* SPDX-License-Identifier: GPL-2.0-only */
/* Handing the next snapshot to readers, and telling those who wait for a change. */
#ifndef BMS_ENGINE_PUBLISH_H
#define BMS_ENGINE_PUBLISH_H

#include "pack.h"

void bms_publish(struct bms_pack *pack);
void bms_publish_thresholds(struct bms_pack *pack);
void bms_announce_later(struct bms_pack *pack, unsigned long passed_faults);
void bms_announce_poll(struct bms_pack *pack);

#endif /* BMS_ENGINE_PUBLISH_H */
