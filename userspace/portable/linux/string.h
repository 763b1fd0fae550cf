/* SPDX-License-Identifier: GPL-2.0-only */
/* memcpy and its relatives. */
#ifndef BMS_PORTABLE_STRING_H
#define BMS_PORTABLE_STRING_H

#include <string.h>

#endif
