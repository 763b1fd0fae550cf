/* SPDX-License-Identifier: GPL-2.0-only */
/* Stands in for the kernel's header. */
#pragma once

struct reg_field {
    unsigned int reg;
    unsigned int lsb;
    unsigned int msb;
};

#define REG_FIELD(address, low, high)                                                                        \
    { .reg = (address), .lsb = (low), .msb = (high) }
