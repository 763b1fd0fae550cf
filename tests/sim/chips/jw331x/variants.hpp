// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <array>
#include <string_view>

#include "sim/time.hpp"

namespace bms::sim::jw331x {

/// A row of a datasheet's "Products Series List". A threshold of 0 is one that the part lacks.
struct Variant {
    std::string_view compatible;
    double overvoltage_v;
    double overvoltage_release_v;
    double undervoltage_v;
    double undervoltage_release_v;
    double charge_overcurrent_v;
    double overcurrent1_v;
    double overcurrent2_v;
    double short_circuit_v;
    double balance_v = 0;
    Time overcurrent1_delay{}; ///< a JW3312 takes it from a capacitor
};

inline constexpr std::array<Variant, 8> jw3312_variants{{
    {"joulwatt,jw3312-aay", 4.20, 4.10, 2.8, 3.0, 0.025, 0.100, 0.2, 0.4, 4.175},
    {"joulwatt,jw3312-aby", 4.25, 4.15, 2.7, 3.0, 0.025, 0.100, 0.2, 0.4, 4.225},
    {"joulwatt,jw3312-acy", 4.25, 4.15, 2.7, 3.0, 0.025, 0.100, 0.2, 0.3, 4.225},
    {"joulwatt,jw3312-pay", 3.85, 3.75, 2.2, 2.5, 0.035, 0.150, 0.2, 0.4, 3.625},
    {"joulwatt,jw3312-nby", 4.25, 4.15, 2.7, 3.0, 0.000, 0.100, 0.2, 0.4, 4.225},
    {"joulwatt,jw3312-pby", 3.70, 3.60, 2.1, 2.4, 0.065, 0.100, 0.2, 0.5, 3.500},
    {"joulwatt,jw3312-ady", 4.20, 4.05, 2.8, 3.0, 0.015, 0.100, 0.2, 0.4, 4.000},
    {"joulwatt,jw3312-aey", 4.25, 4.15, 2.7, 3.0, 0.025, 0.100, 0.2, 0.4, 4.075},
}};

inline constexpr std::array<Variant, 4> jw3313_variants{{
    {"joulwatt,jw3313-mc", 4.250, 4.050, 2.7, 3.0, 0.05, 0.1, 0.2, 0.4, 0, 1s},
    {"joulwatt,jw3313-mb", 4.225, 4.025, 2.7, 3.0, 0.02, 0.1, 0.2, 0.4, 0, 1s},
    {"joulwatt,jw3313-me", 4.250, 4.150, 2.5, 3.0, 0.05, 0.1, 0.2, 0.4, 0, 200ms},
    {"joulwatt,jw3313-pa", 3.650, 3.450, 2.3, 3.0, 0.05, 0.1, 0.2, 0.4, 0, 200ms},
}};

/// The JW3312's TS pin as a share of its bias: a thermistor under 10 kOhm.
constexpr double jw3312_ts_share(double thermistor_ohms) {
    return thermistor_ohms / (thermistor_ohms + 10e3);
}

/// The JW3313's TS pin: 60 uA into a thermistor beside 20 kOhm.
constexpr double jw3313_ts_v(double thermistor_ohms) {
    return 60e-6 * thermistor_ohms * 20e3 / (thermistor_ohms + 20e3);
}

} // namespace bms::sim::jw331x
