// SPDX-License-Identifier: GPL-2.0-only
#include "sim/world/cell.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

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

/// The share of the capacity that must flow for the hysteresis to get 63 % of the way to its other side.
constexpr double hysteresis_soc = 0.03;
constexpr double most_wear = 0.9;

double slope_v(const RestCurve& curve, std::size_t stretch) {
    return (curve.volts[stretch + 1] - curve.volts[stretch]) / (curve.soc[stretch + 1] - curve.soc[stretch]);
}

} // namespace

RestCurve RestCurve::of(Chemistry chemistry) {
    const Curve& volts = chemistry == Chemistry::lfp ? lfp_v : nmc_v;
    return {{curve_soc.begin(), curve_soc.end()}, {volts.begin(), volts.end()}};
}

RestCurve RestCurve::through(std::vector<double> volts) {
    RestCurve curve{{}, std::move(volts)};
    for (std::size_t index = 0; index < curve.volts.size(); ++index) {
        curve.soc.push_back(static_cast<double>(index) / static_cast<double>(curve.volts.size() - 1));
    }
    return curve;
}

RestCurve RestCurve::skewed(double share) const {
    RestCurve curve = *this;
    for (double& point : curve.soc) {
        point += share * 4 * point * (1 - point);
    }
    return curve;
}

CellStep::CellStep(double step_s, double resistance_factor)
    : seconds(step_s), cold_factor(resistance_factor) {
    for (std::size_t index = 0; index < relaxations.size(); ++index) {
        settled[index] = -std::expm1(-seconds / relaxations[index].seconds);
    }
}

Cell::Cell(Chemistry chemistry, double capacity_ah)
    : chemistry_(chemistry), curve_(RestCurve::of(chemistry)), capacity_ah_(capacity_ah),
      resistance_ohms_((chemistry == Chemistry::lfp ? lfp_ohm_ah : nmc_ohm_ah) / capacity_ah) {
    look_up_rest_voltage();
}

double Cell::cold_factor(double temp_c) {
    return std::exp(activation_kelvin * (1 / (temp_c + 273.15) - 1 / 298.15));
}

void Cell::step(double current_a, const CellStep& step) {
    const double drop_v = current_a * resistance_ohms() * step.cold_factor;
    for (std::size_t index = 0; index < relaxations.size(); ++index) {
        relaxation_v_[index] +=
            (drop_v * relaxations[index].share - relaxation_v_[index]) * step.settled[index];
        // Denormal numbers are slow.
        if (std::abs(relaxation_v_[index]) < 1e-30) {
            relaxation_v_[index] = 0;
        }
    }
    if (current_a != 0) {
        const double moved = current_a * step.seconds / (seconds_per_hour * capacity_ah());
        soc_ += moved;
        wear_ = std::min(wear_ + wear_per_cycle_ * std::abs(moved) / 2, most_wear);
        if (hysteresis_v_ != 0) {
            history_v_ = std::lerp(std::copysign(hysteresis_v_, moved), history_v_,
                                   std::exp(-std::abs(moved) / hysteresis_soc));
        }
        look_up_rest_voltage();
    }
}

double Cell::drift_v_per_s(double current_a, double cold_factor) const {
    const double drop_v = current_a * resistance_ohms() * cold_factor;
    const double history_slope_v =
        std::abs(std::copysign(hysteresis_v_, current_a) - history_v_) / hysteresis_soc;
    double drift =
        std::abs(current_a) * (rest_slope_v_ + history_slope_v) / (seconds_per_hour * capacity_ah());
    for (std::size_t index = 0; index < relaxations.size(); ++index) {
        drift +=
            std::abs(drop_v * relaxations[index].share - relaxation_v_[index]) / relaxations[index].seconds;
    }
    return drift;
}

void Cell::set_soc(double soc) {
    soc_ = soc;
    history_v_ = 0;
    relaxation_v_ = {};
    look_up_rest_voltage();
}

void Cell::set_curve(RestCurve curve) {
    curve_ = std::move(curve);
    look_up_rest_voltage();
}

void Cell::set_hysteresis_v(double volts) {
    hysteresis_v_ = volts;
    history_v_ = 0;
}

void Cell::look_up_rest_voltage() {
    const std::vector<double>& socs = curve_.soc;
    const auto stretch =
        static_cast<std::size_t>(std::upper_bound(socs.begin() + 1, socs.end() - 1, soc_) - socs.begin() - 1);
    const double slope = slope_v(curve_, stretch);
    rest_v_ = std::clamp(curve_.volts[stretch] + slope * (soc_ - socs[stretch]), 0.0, highest_v);
    // A step may end on the next stretch.
    rest_slope_v_ = std::max({slope_v(curve_, std::max<std::size_t>(stretch, 1) - 1), slope,
                              slope_v(curve_, std::min(stretch + 1, socs.size() - 2))});
}

} // namespace bms::sim
