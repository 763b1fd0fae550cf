/* SPDX-License-Identifier: GPL-2.0-only */
/* Stands in for the kernel's header. */
#pragma once

#include <linux/errno.h>

struct linear_range {
    unsigned int min;
    unsigned int min_sel;
    unsigned int max_sel;
    unsigned int step;
};

#define LINEAR_RANGE_IDX(index, min, min_sel, max_sel, step) [index] = {min, min_sel, max_sel, step}

static inline int linear_range_get_value(const struct linear_range* range, unsigned int selector,
                                         unsigned int* value) {
    if (selector < range->min_sel || selector > range->max_sel) {
        return -EINVAL;
    }
    *value = range->min + (selector - range->min_sel) * range->step;
    return 0;
}
