// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "gauge/fit.hpp"
#include "gauge/placement.hpp"

namespace bms::gauge {

struct Lesson {
    Fit fit; ///< its warnings say what use would teach more
    Placement placement;
    /// Of the cell against the model that it started from, if steps in the current showed it.
    std::optional<double> resistance_ratio;
    /// That model's median error on each trace.
    std::vector<double> error_before_mv;
};

/// Moves `start` as far as the stretches of read_stretches() support, and sets their charges. Throws
/// InputError if they are too little, or cannot be of such a cell.
Lesson learn_model(std::vector<Trace>& traces, const bms_model& start);

} // namespace bms::gauge
