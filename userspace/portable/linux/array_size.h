/* SPDX-License-Identifier: GPL-2.0-only */
/* Linux 6.1 lacks this header: code for every kernel includes linux/kernel.h. */
#ifndef BMS_PORTABLE_ARRAY_SIZE_H
#define BMS_PORTABLE_ARRAY_SIZE_H

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))

#endif
