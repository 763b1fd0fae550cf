/* SPDX-License-Identifier: GPL-2.0-only */
/* A pack's messages. */
#ifndef BMS_ENGINE_LOG_H
#define BMS_ENGINE_LOG_H

#include "core/bms.h"

void bms_log_init(struct bms *bms);
int bms_format_fault(const struct bms_chip *chip, const struct bms_faults *faults,
		     enum bms_fault fault, char *buf, size_t size);

#endif /* BMS_ENGINE_LOG_H */
