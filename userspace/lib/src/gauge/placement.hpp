// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "gauge/trace.hpp"

#include <optional>

namespace bms::gauge {

struct Placement {
    bool seen_full = false;
    bool seen_empty = false;
    double offset_c_rate = 0; ///< of the current sensor
    /// What the cell holds, as a share of the stated capacity, if the traces show that it is clearly another.
    std::optional<double> capacity_share;
};

/// Finds where the stretches of read_stretches() lie between empty and full, and sets each point's charge and
/// its doubt. `model` need only be of the right chemistry: the ends of its curve count, and its middle only
/// for a trace that reaches neither.
Placement place(std::vector<Trace>& traces, const bms_model& model);

} // namespace bms::gauge
