/* SPDX-License-Identifier: GPL-2.0-only */
/* What the kernel's header of this name brings with it. */
#ifndef BMS_PORTABLE_KERNEL_H
#define BMS_PORTABLE_KERNEL_H

#include_next <linux/kernel.h>

#include <limits.h>

#include <linux/array_size.h>
#include <linux/bitops.h>
#include <linux/limits.h>
#include <linux/math.h>
#include <linux/minmax.h>
#include <linux/stddef.h>
#include <linux/types.h>

#endif
