// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "text/quantity.hpp"

#include <bms/calibration.hpp>

// The arithmetic of calibration. Values are in volts, amperes or degrees Celsius.
namespace bms {

/// What is plausible for one kind of channel.
struct CalibrationRules {
    Unit unit;
    double max_gain_error; ///< these two are the kernel's bounds
    double max_offset;
    double min_span;  ///< two points that are closer give no gain
    double max_noise; ///< standard deviation of a steady signal

    static CalibrationRules for_cell();
    static CalibrationRules for_temperature();
    static CalibrationRules for_current(double shunt_ohm);

    bool allow(const Correction& correction) const;
};

/// The points that count once `point` is taken: itself, and an earlier one that is far enough from it.
std::vector<CalibrationPoint> with_point(std::vector<CalibrationPoint> earlier, CalibrationPoint point,
                                         const CalibrationRules& rules);
/// Two points give gain and offset. One gives the offset, or for a current other than zero the gain.
Correction fit_correction(const std::vector<CalibrationPoint>& points, const CalibrationRules& rules);

struct Average {
    double mean = 0;
    double noise = 0; ///< standard deviation
    double drift = 0; ///< from the first half of the samples to the second
};

/// Of at least two samples.
Average average_of(const std::vector<double>& samples);
bool is_steady(const Average& average, const CalibrationRules& rules);

} // namespace bms
