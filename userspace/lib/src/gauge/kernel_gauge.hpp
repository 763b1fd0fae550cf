// SPDX-License-Identifier: GPL-2.0-only
#pragma once

// The kernel's gauge, for C++.
extern "C" {
#include "core/gauge/state.h"
}

#include <algorithm>
#include <cmath>

namespace bms::gauge {

inline double to_real(s64 fixed) {
    return static_cast<double>(fixed) / static_cast<double>(Q_ONE);
}

inline s64 to_fixed(double real) {
    return std::llround(std::clamp(real, to_real(-Q_MAX), to_real(Q_MAX)) * static_cast<double>(Q_ONE));
}

/// `value` times `scale` as the kernel's samples hold it. NaN is unknown.
inline s32 to_sample(double value, double scale) {
    if (std::isnan(value)) {
        return BMS_METER_UNKNOWN;
    }
    return static_cast<s32>(std::llround(std::clamp<double>(value * scale, -S32_MAX, S32_MAX)));
}

} // namespace bms::gauge
