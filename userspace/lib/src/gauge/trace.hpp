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
    double doubt_percent = 0;  ///< how far the charge may be off; all points of a trace are off together
    double temp_c = 0;
    double voltage_mv = 0;
    std::array<double, BMS_TERM_COUNT> terms{};
    std::array<double, BMS_TERM_COUNT> doubts{}; ///< of each term, from what came before the first row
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

/// For a recording of ordinary use, which may start anywhere and have gaps: a trace for each unbroken
/// stretch, with the charge counted from 0. A stretch's first point is its first row.
std::vector<Trace> read_stretches(Recording& recording, double capacity_ah);

} // namespace bms::gauge
