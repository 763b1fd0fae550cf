/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef JW331X_H
#define JW331X_H

#include "core/bms.h"
#include "codec.h"

enum jw331x_pin {
	JW331X_CO,
	JW331X_DO,
	JW331X_PIN_COUNT
};

struct jw331x {
	struct bms *bms;
	const struct jw331x_variant *variant;
	struct gpio_desc *pins[JW331X_PIN_COUNT];
	int irqs[JW331X_PIN_COUNT];	/* 0 for a pin that is only polled */
	struct bms_board_adc *adc;
	struct bms_settings settings;
	u32 debounce_ms;

	/* Under bms->lock. */
	unsigned long waking;		/* the pins that are armed to end a suspend */
	unsigned int fets;		/* BMS_FET_* whose pin is active, debounced */
	unsigned long exceeded;		/* the faults whose threshold the last sample was beyond */
	unsigned long proven;		/* those that are known to hold a pin off */
	unsigned long proven_until[BMS_FAULT_COUNT];	/* in jiffies */
};

/* cause.c */
void jw331x_explain_sample(struct bms *bms, struct bms_sample *sample);

/* thresholds.c */
int jw331x_describe_limits(struct jw331x *chip);

#endif /* JW331X_H */
