/* SPDX-License-Identifier: GPL-2.0-only */
/* The host's header has every error number that portable code may use. */
#include_next <linux/errno.h>
