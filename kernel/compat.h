/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Gives older kernels the names of the newest. Kbuild includes this before every source file, so
 * moving to mainline means deleting it.
 */
#ifndef BMS_COMPAT_H
#define BMS_COMPAT_H

#include <linux/version.h>

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 1, 0)
#error "linux-bms needs Linux 6.1 or later"
#endif

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 12, 0)
#include <linux/unaligned.h>
#else
#include <asm/unaligned.h>
#endif

#include <linux/iio/events.h>

#ifndef IIO_DIFF_EVENT_CODE
#define IIO_DIFF_EVENT_CODE(chan_type, chan1, chan2, type, direction) \
	IIO_EVENT_CODE(chan_type, 1, 0, direction, type, 0, chan1, chan2)
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 18, 0)
#include <linux/power_supply.h>
#define POWER_SUPPLY_HEALTH_UNDERVOLTAGE POWER_SUPPLY_HEALTH_DEAD
#endif

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 9, 0)
#define COMPAT_HAS_CHARGE_BEHAVIOURS
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 3, 0)
#define COMPAT_I2C_PROBE probe_new
#else
#define COMPAT_I2C_PROBE probe
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 10, 0)
#define compat_assign_str(field, source) __assign_str(field, source)
#else
#define compat_assign_str(field, ...) __assign_str(field)
#endif

#endif /* BMS_COMPAT_H */
