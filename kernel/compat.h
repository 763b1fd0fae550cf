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

#include <linux/iio/events.h>
#include <linux/mutex.h>
#include <linux/slab.h>
#include <linux/spinlock.h>

/* Before 6.1.98 and 6.6.39. It leaves out mutex_destroy(), which is only an aid to debugging. */
#ifndef devm_mutex_init
#define devm_mutex_init(dev, lock) ({ (void)(dev); mutex_init(lock); 0; })
#endif

/*
 * Early 6.1, and 6.2 to 6.4, have no <linux/cleanup.h>. So the drivers do not name that header,
 * and get it through those above. This is the part of it that they use.
 */
#ifndef scoped_guard
#pragma GCC diagnostic ignored "-Wdeclaration-after-statement"

#define __free(kind) __attribute__((__cleanup__(compat_leave_##kind), __unused__))

/* Each class is made from one pointer. */
#define DEFINE_CLASS(kind, type, leave, enter, pointer) \
	static inline type compat_enter_##kind(pointer) { return enter; } \
	static inline void compat_leave_##kind(typeof(type) *at) { type _T = *at; leave; }
#define CLASS(kind, name) \
	__typeof__(compat_enter_##kind(NULL)) name __free(kind) = compat_enter_##kind

DEFINE_CLASS(mutex, struct mutex *, mutex_unlock(_T), (mutex_lock(lock), lock), struct mutex *lock)
DEFINE_CLASS(spinlock, spinlock_t *, spin_unlock(_T), (spin_lock(lock), lock), spinlock_t *lock)

#define guard(kind) CLASS(kind, __UNIQUE_ID(held))
#define scoped_guard(kind, lock) \
	for (guard(kind)(lock), *_once = (void *)&_once; _once; _once = NULL)

static inline void compat_leave_kfree(void *variable)
{
	void *memory = *(void **)variable;

	if (!IS_ERR(memory))
		kfree(memory);
}
#endif

#ifndef IIO_DIFF_EVENT_CODE
#define IIO_DIFF_EVENT_CODE(chan_type, chan1, chan2, type, direction) \
	IIO_EVENT_CODE(chan_type, 1, 0, direction, type, 0, chan1, chan2)
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 18, 0)
#define COMPAT_NO_STATE_OF_HEALTH
#include <linux/power_supply.h>
#define POWER_SUPPLY_HEALTH_UNDERVOLTAGE POWER_SUPPLY_HEALTH_DEAD
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 17, 0)
#define power_supply_get_by_reference(fwnode, property) \
	power_supply_get_by_phandle(to_of_node(fwnode), property)
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 12, 0)
#define SPI_MOSI_IDLE_HIGH 0
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 9, 0)
#define COMPAT_NO_CHARGE_BEHAVIOURS
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 4, 0)
#include <linux/thermal.h>
#define thermal_zone_device_priv(zone) ((zone)->devdata)
#endif

/* The other buses' drivers are declared later, so their member is renamed with its uses. */
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 3, 0)
#include <linux/i2c.h>
#define probe probe_new
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 3, 0)
#include <linux/spi/spi.h>
#define spi_get_csgpiod(spi, index) ((void)(index), (spi)->cs_gpiod)
#endif

/* A namespace was a bare word. */
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 13, 0)
#include <linux/module.h>
#undef MODULE_IMPORT_NS
#define MODULE_IMPORT_NS(ns) MODULE_INFO(import_ns, ns)
#undef EXPORT_SYMBOL_NS_GPL
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 5, 0)
#define EXPORT_SYMBOL_NS_GPL(symbol, ns) __EXPORT_SYMBOL(symbol, "_gpl", ns)
#else
#define EXPORT_SYMBOL_NS_GPL(symbol, ns) __EXPORT_SYMBOL(symbol, "GPL", ns)
#endif
#endif

#endif /* BMS_COMPAT_H */
