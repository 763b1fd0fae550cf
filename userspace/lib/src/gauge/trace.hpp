// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "gauge/kernel_gauge.hpp"
#include "gauge/recording.hpp"

#include <array>
#include <string>
#include <vector>

namespace bms::gauge {

/// One of the kernel's windows, with the true charge.
struct Point {
    double time_s = 0; ///< since the first row
    double seconds = 0;
    double charge_percent = 0;
    double travel_percent = 0; ///< what flowed either way
    double loaded_h = 0;       ///< the time under load so far
    double temp_c = 0;
    double voltage_mv = 0;
    std::array<double, BMS_TERM_COUNT> terms{};
};

/// A recording as the fit sees it.
struct Trace {
    std::string name;
    std::string end; ///< "FILE:LINE"
    bool has_temp = false;
    std::vector<Point> points;
};

/// The cell has rested at `initial_soc_percent` before the first row. Throws InputError for a recording that
/// is too short, or that cannot be of a cell with this capacity.
Trace read_trace(Recording& recording, double capacity_ah, double initial_soc_percent);

} // namespace bms::gauge
