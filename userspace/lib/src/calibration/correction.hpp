// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "text/quantity.hpp"

#include <string>
#include <vector>

// The arithmetic of calibration. Values are in volts, amperes or degrees Celsius.
namespace bms {

struct Correction {
    double scale = 1;
    double offset = 0;

    double applied_to(double reading) const { return reading * scale + offset; }
    double removed_from(double value) const { return (value - offset) / scale; }
    /// Whether the kernel, which keeps millionths, would tell them apart.
    bool differs_from(const Correction& other) const;
};

/// What the chip read, without any correction, while the user measured `reference`.
struct CalibrationPoint {
    double reading = 0;
    double reference = 0;
};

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

/// "+8.0 mV", "-102.5 mA", "+0.25 C"
std::string format_error(double error, Unit unit);

} // namespace bms
