// SPDX-License-Identifier: GPL-2.0-only
#include "sim/world/cell.hpp"

#include <algorithm>
#include <cmath>

namespace bms::sim {
namespace {

constexpr std::size_t points = 20;
using Curve = std::array<double, points>;

// docs/simulator.md credits the measurements behind these curves.
constexpr Curve curve_soc{0,   0.01, 0.02, 0.03, 0.05, 0.1,  0.15, 0.2,  0.3,  0.4,
                          0.5, 0.6,  0.7,  0.8,  0.9,  0.95, 0.97, 0.98, 0.99, 1};
constexpr Curve lfp_v{2.500, 2.777, 2.906, 2.987, 3.090, 3.203, 3.216, 3.242, 3.278, 3.294,
                      3.298, 3.303, 3.318, 3.336, 3.340, 3.345, 3.353, 3.367, 3.415, 3.550};
constexpr Curve nmc_v{2.900, 3.000, 3.084, 3.144, 3.228, 3.354, 3.435, 3.494, 3.590, 3.654,
                      3.725, 3.822, 3.916, 4.004, 4.080, 4.110, 4.130, 4.145, 4.165, 4.190};
constexpr double highest_v = 5.5;

constexpr double lfp_ohm_ah = 0.025;
constexpr double nmc_ohm_ah = 0.060;
constexpr double activation_kelvin = 3000;
constexpr double seconds_per_hour = 3600;

struct Relaxation {
    double share; ///< of the cell's resistance
    double seconds;
};

constexpr std::array<Relaxation, 2> relaxations{{{0.4, 20}, {0.5, 400}}};

const Curve& curve_v(Chemistry chemistry) {
    return chemistry == Chemistry::lfp ? lfp_v : nmc_v;
}

/// The point at which the stretch of the curve that holds `soc` starts.
std::size_t stretch_of(double soc) {
    return static_cast<std::size_t>(std::upper_bound(curve_soc.begin() + 1, curve_soc.end() - 1, soc) -
                                    curve_soc.begin() - 1);
}

double slope_v(const Curve& volts, std::size_t stretch) {
    return (volts[stretch + 1] - volts[stretch]) / (curve_soc[stretch + 1] - curve_soc[stretch]);
}

double voltage_on(const Curve& volts, std::size_t stretch, double soc) {
    return std::clamp(volts[stretch] + slope_v(volts, stretch) * (soc - curve_soc[stretch]), 0.0, highest_v);
}

} // namespace

double rest_voltage_v(Chemistry chemistry, double soc) {
    return voltage_on(curve_v(chemistry), stretch_of(soc), soc);
}

CellStep::CellStep(double step_s, double resistance_factor)
    : seconds(step_s), cold_factor(resistance_factor) {
    for (std::size_t index = 0; index < relaxations.size(); ++index) {
        settled[index] = -std::expm1(-seconds / relaxations[index].seconds);
    }
}

Cell::Cell(Chemistry chemistry, double capacity_ah)
    : chemistry_(chemistry), capacity_ah_(capacity_ah),
      resistance_ohms_((chemistry == Chemistry::lfp ? lfp_ohm_ah : nmc_ohm_ah) / capacity_ah) {
    look_up_rest_voltage();
}

double Cell::cold_factor(double temp_c) {
    return std::exp(activation_kelvin * (1 / (temp_c + 273.15) - 1 / 298.15));
}

void Cell::step(double current_a, const CellStep& step) {
    const double drop_v = current_a * resistance_ohms_ * step.cold_factor;
    for (std::size_t index = 0; index < relaxations.size(); ++index) {
        relaxation_v_[index] +=
            (drop_v * relaxations[index].share - relaxation_v_[index]) * step.settled[index];
        // Denormal numbers are slow.
        if (std::abs(relaxation_v_[index]) < 1e-30) {
            relaxation_v_[index] = 0;
        }
    }
    if (current_a != 0) {
        soc_ += current_a * step.seconds / (seconds_per_hour * capacity_ah_);
        look_up_rest_voltage();
    }
}

double Cell::drift_v_per_s(double current_a, double cold_factor) const {
    const double drop_v = current_a * resistance_ohms_ * cold_factor;
    double drift = std::abs(current_a) * rest_slope_v_ / (seconds_per_hour * capacity_ah_);
    for (std::size_t index = 0; index < relaxations.size(); ++index) {
        drift +=
            std::abs(drop_v * relaxations[index].share - relaxation_v_[index]) / relaxations[index].seconds;
    }
    return drift;
}

void Cell::set_soc(double soc) {
    soc_ = soc;
    relaxation_v_ = {};
    look_up_rest_voltage();
}

void Cell::look_up_rest_voltage() {
    const Curve& volts = curve_v(chemistry_);
    const std::size_t stretch = stretch_of(soc_);
    rest_v_ = voltage_on(volts, stretch, soc_);
    // A step may end on the next stretch.
    rest_slope_v_ = std::max({slope_v(volts, std::max<std::size_t>(stretch, 1) - 1), slope_v(volts, stretch),
                              slope_v(volts, std::min(stretch + 1, points - 2))});
}

} // namespace bms::sim
