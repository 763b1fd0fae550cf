// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <array>

#include "sim/chips/sh367309/registers.hpp"

namespace bms::sim::sh367309 {

/// What the chip's pins see at one moment.
struct Inputs {
    std::array<double, input_count> cell_v{};
    std::array<double, thermistor_count> divider{}; ///< R / (R + Rref)
    double shunt_v = 0;                             ///< positive when charging
    double shunt_volt_seconds = 0;
    bool wire_open = false;
    bool charger = false;
    bool load = false;
};

} // namespace bms::sim::sh367309
