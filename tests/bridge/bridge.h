/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef BRIDGE_H
#define BRIDGE_H

#include <linux/debugfs.h>
#include <linux/miscdevice.h>
#include <linux/platform_device.h>

#include "bms-bridge.h"

extern struct miscdevice bridge_channel;
extern struct platform_driver bridge_i2c_driver;
extern struct platform_driver bridge_spi_driver;
extern struct platform_driver bridge_gpio_driver;
extern struct platform_driver bridge_adc_driver;
extern const struct file_operations bridge_power_off_fops;
extern const struct file_operations bridge_property_fops;
extern const struct file_operations bridge_provoke_fops;
extern struct notifier_block bridge_shadow_notifier;

/* Exported for KASAN's own tests, and declared only inside mm/. */
void kasan_poison(const void *address, size_t size, u8 value, bool init);

/* Too large for the stack, so each controller keeps one. */
struct bridge_exchange {
	struct bms_bridge_request request;
	struct bms_bridge_reply reply;
};

void bridge_post(enum bms_bridge_kind kind, u32 index, u32 level);
int bridge_call(struct bridge_exchange *exchange);
int bridge_finish(const struct bridge_exchange *exchange, unsigned int clocks);

void bridge_set_quirks(u32 quirks);
bool bridge_has_quirk(enum bms_bridge_quirk quirk);
void bridge_i2c_follow_quirks(void);
void bridge_spi_follow_quirks(void);

extern const struct dev_pm_ops bridge_suspend_ops;

bool bridge_gpio_hold_interrupts(u32 *wake_rising, u32 *wake_falling);
void bridge_gpio_release_interrupts(void);
void bridge_gpio_keep_quiet(u32 line);
void bridge_gpio_power_on(void);
void bridge_gpio_report_outputs(void);
int bridge_gpio_set_input(u32 line, bool level, u32 pulse_ns);

#endif
