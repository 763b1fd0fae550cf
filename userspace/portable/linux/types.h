/* SPDX-License-Identifier: GPL-2.0-only */
/* The kernel's integer types, for kernel code that is compiled on the host. */
#ifndef BMS_PORTABLE_TYPES_H
#define BMS_PORTABLE_TYPES_H

#include_next <linux/types.h>

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef int8_t s8;
typedef uint8_t u8;
typedef int16_t s16;
typedef uint16_t u16;
typedef int32_t s32;
typedef uint32_t u32;
typedef int64_t s64;
typedef uint64_t u64;

#endif
