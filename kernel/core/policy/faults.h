/* SPDX-License-Identifier: GPL-2.0-only */
/* Which faults are active and which have been, and where each is. */
#ifndef BMS_POLICY_FAULTS_H
#define BMS_POLICY_FAULTS_H

#include "limits.h"

struct bms_fault_log {
	struct bms_faults active;
	struct bms_faults latched;
	unsigned long inherited;	/* of the latched ones, those from before probe */
	bool has_begun;			/* there has been a sample */
	bool found_held;		/* an earlier driver had left the discharge FET off */
};

void bms_faults_adopt(struct bms_fault_log *log, unsigned int held_fets);
void bms_faults_update(struct bms_fault_log *log, const struct bms_faults *found,
		       const struct bms_limits *limits, const struct bms_readings *readings);
void bms_faults_take_passed(struct bms_fault_log *log, struct bms_sample *sample);
void bms_faults_acknowledge(struct bms_fault_log *log, unsigned long faults);
void bms_faults_clear_latched(struct bms_fault_log *log);
void bms_faults_lose_sight(struct bms_fault_log *log, const unsigned long *silent_chips);

#endif /* BMS_POLICY_FAULTS_H */
