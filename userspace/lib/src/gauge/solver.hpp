// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "gauge/prior.hpp"
#include "gauge/trace.hpp"

#include <vector>

namespace bms::gauge {

struct Solution {
    bms_model model{};
    /// For each trace, how far its charge was off, in units of Point::doubt_percent.
    std::vector<double> drifts;
    /// How well the traces and the prior together pin the rest voltage down.
    Grid rest_doubt_mv{};
};

/// Finds the model that best explains the traces, by Gauss-Newton steps of robust least squares.
Solution solve_model(const std::vector<Trace>& traces, const Prior& prior);

} // namespace bms::gauge
