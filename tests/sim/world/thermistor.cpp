// SPDX-License-Identifier: GPL-2.0-only
#include "sim/world/thermistor.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace bms::sim {
namespace {

constexpr double first_c = -50;
constexpr double step_c = 5;
constexpr double zero_c_in_kelvin = 273.15;

/// The 103AT's resistance every 5 C, as Sino Wealth's demonstration code tabulates it.
constexpr std::array<double, 33> table_ohms{
    329500, 247700, 188500, 144100, 111300, 86430, 67770, 53410, 42470, 33900, 27280,
    22050,  17960,  14690,  12090,  10000,  8310,  6940,  5830,  4910,  4160,  3540,
    3020,   2590,   2230,   1920,   1670,   1450,  1270,  1110,  970,   860,   760};

} // namespace

double ntc_103at_ohms(double temp_c) {
    // Between two points, and beyond the ends, the logarithm of the resistance is linear in 1/T.
    const double below = std::clamp(std::floor((temp_c - first_c) / step_c), 0.0, table_ohms.size() - 2.0);
    const auto index = static_cast<std::size_t>(below);
    const double cold_k = first_c + below * step_c + zero_c_in_kelvin;
    const double part = (1 / cold_k - 1 / (temp_c + zero_c_in_kelvin)) / (1 / cold_k - 1 / (cold_k + step_c));
    return table_ohms.at(index) * std::pow(table_ohms.at(index + 1) / table_ohms.at(index), part);
}

double Thermistor::ohms(double temp_c) const {
    const double colder = 1 / (temp_c + zero_c_in_kelvin) - 1 / (25 + zero_c_in_kelvin);
    return nominal_ohms * (beta > 0 ? std::exp(beta * colder) : ntc_103at_ohms(temp_c) / ntc_103at_ohms(25));
}

} // namespace bms::sim
