/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The ranges of the kernel's integer types. The C library includes this file too and removes some
 * of the host's macros afterwards, so it has no guard and includes nothing else.
 */
#include_next <linux/limits.h>

#define U8_MAX 0xff
#define S8_MAX 0x7f
#define S8_MIN (-S8_MAX - 1)
#define U16_MAX 0xffff
#define S16_MAX 0x7fff
#define S16_MIN (-S16_MAX - 1)
#define U32_MAX 0xffffffffU
#define S32_MAX 0x7fffffff
#define S32_MIN (-S32_MAX - 1)
#define U64_MAX __UINT64_MAX__
#define S64_MAX __INT64_MAX__
#define S64_MIN (-S64_MAX - 1)
