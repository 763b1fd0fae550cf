/* SPDX-License-Identifier: GPL-2.0-only */
/* NULL, bool and offsetof, on top of the host's header of this name. */
#ifndef BMS_PORTABLE_STDDEF_H
#define BMS_PORTABLE_STDDEF_H

#include_next <linux/stddef.h>

#include <stdbool.h>
#include <stddef.h>

#define sizeof_field(type, member) sizeof(((type *)0)->member)

#endif
