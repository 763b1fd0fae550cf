// SPDX-License-Identifier: GPL-2.0-only
#include "calibration/correction.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

namespace bms {
namespace {

double mean_of(std::span<const double> samples) {
    return std::accumulate(samples.begin(), samples.end(), 0.0) / static_cast<double>(samples.size());
}

/// The kernel's raw values are microvolts, microamperes and millidegrees.
Correction as_the_kernel_holds(double scale, double offset, Unit unit) {
    return {round_to(scale, 6), round_to(offset, unit == Unit::celsius ? 3 : 6)};
}

} // namespace

bool Correction::differs_from(const Correction& other) const {
    return to_micro(scale) != to_micro(other.scale) || to_micro(offset) != to_micro(other.offset);
}

CalibrationRules CalibrationRules::for_cell() {
    return {
        .unit = Unit::volt, .max_gain_error = 0.02, .max_offset = 0.05, .min_span = 0.2, .max_noise = 0.003};
}

CalibrationRules CalibrationRules::for_temperature() {
    return {.unit = Unit::celsius, .max_gain_error = 0.05, .max_offset = 5, .min_span = 15, .max_noise = 0.3};
}

CalibrationRules CalibrationRules::for_current(double shunt_ohm) {
    return {.unit = Unit::ampere,
            .max_gain_error = 0.1,
            .max_offset = 2e-3 / shunt_ohm,
            .min_span = 0.5e-3 / shunt_ohm,
            .max_noise = 0.1e-3 / shunt_ohm};
}

bool CalibrationRules::allow(const Correction& correction) const {
    constexpr double rounding = 1e-9;
    return std::abs(correction.scale - 1) <= max_gain_error + rounding &&
           std::abs(correction.offset) <= max_offset + rounding;
}

std::vector<CalibrationPoint> with_point(std::vector<CalibrationPoint> earlier, CalibrationPoint point,
                                         const CalibrationRules& rules) {
    const auto distance = [&](const CalibrationPoint& other) {
        return round_to(std::abs(other.reference - point.reference), 9);
    };
    std::erase_if(earlier, [&](const CalibrationPoint& other) {
        return distance(other) < round_to(rules.min_span, 9);
    });
    if (earlier.empty()) {
        return {point};
    }
    // The zero of the current outlasts other points, because the gauge adds up any error there.
    const auto zero = std::ranges::find(earlier, 0.0, &CalibrationPoint::reference);
    return {rules.unit == Unit::ampere && zero != earlier.end() ? *zero
                                                                : std::ranges::max(earlier, {}, distance),
            point};
}

Correction fit_correction(const std::vector<CalibrationPoint>& points, const CalibrationRules& rules) {
    const CalibrationPoint& last = points.back();
    if (points.size() == 1 && (rules.unit != Unit::ampere || last.reference == 0)) {
        return as_the_kernel_holds(1, last.reference - last.reading, rules.unit);
    }
    const CalibrationPoint first = points.size() == 1 ? CalibrationPoint{} : points.front();
    const double scale = round_to((last.reference - first.reference) / (last.reading - first.reading), 6);
    return as_the_kernel_holds(scale, first.reference - first.reading * scale, rules.unit);
}

Average average_of(const std::vector<double>& samples) {
    const double mean = mean_of(samples);
    double squares = 0;
    for (const double sample : samples) {
        squares += (sample - mean) * (sample - mean);
    }
    const std::span all(samples);
    return {.mean = mean,
            .noise = std::sqrt(squares / static_cast<double>(samples.size() - 1)),
            .drift = mean_of(all.last(all.size() / 2)) - mean_of(all.first(all.size() / 2))};
}

bool is_steady(const Average& average, const CalibrationRules& rules) {
    // A large current may ripple in proportion.
    const double limit =
        std::max(rules.max_noise, rules.unit == Unit::ampere ? 0.005 * std::abs(average.mean) : 0);
    return average.noise <= limit && std::abs(average.drift) <= limit / 2;
}

} // namespace bms
