/* SPDX-License-Identifier: GPL-2.0-only */
/* Whether the voltage bears the current's sign out, as it does not with swapped shunt wires. */
#ifndef BMS_POLICY_SIGN_H
#define BMS_POLICY_SIGN_H

#include <linux/ktime.h>

#include "readings.h"

enum bms_sign_verdict {
	BMS_SIGN_UNTRIED,
	BMS_SIGN_RIGHT,
	BMS_SIGN_DOUBTFUL,
	BMS_SIGN_REVERSED,
};

struct bms_sign_point {
	ktime_t at;
	s32 current_ua;
	s32 cell_uv;			/* the mean */
};

struct bms_sign {
	struct bms_sign_point last;
	struct bms_sign_point steady;	/* the last whose current the next one confirmed */
	struct bms_sign_point trend;	/* since when that current has flowed */
	unsigned int agreeing;
	unsigned int opposing;
};

void bms_sign_update(struct bms_sign *sign, const struct bms_readings *readings, s32 clear_ua,
		     ktime_t now);
enum bms_sign_verdict bms_sign_verdict(const struct bms_sign *sign);

#endif /* BMS_POLICY_SIGN_H */
