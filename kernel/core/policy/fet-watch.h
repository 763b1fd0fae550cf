/* SPDX-License-Identifier: GPL-2.0-only */
/* Noticing a current through a FET that is off, against its body diode. */
#ifndef BMS_POLICY_FET_WATCH_H
#define BMS_POLICY_FET_WATCH_H

#include "fault-info.h"
#include "flow.h"

struct bms_fet_watch {
	unsigned long suspected;	/* of BMS_FET_FAILURES */
	ktime_t since;
};

unsigned long bms_fet_watch_update(struct bms_fet_watch *watch, const struct bms_flow *flow,
				   unsigned int conducting, ktime_t now);

#endif /* BMS_POLICY_FET_WATCH_H */
