// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "gauge/trace.hpp"

#include <vector>

namespace bms::gauge {

struct Solution {
    bms_model model{};
    /// For each trace, how fast its count of the charge strays under load, in points an hour.
    std::vector<double> drift_per_h;
};

/// Finds the smooth model that best explains the traces, by Gauss-Newton steps of robust least squares.
Solution solve_model(const std::vector<Trace>& traces);

} // namespace bms::gauge
