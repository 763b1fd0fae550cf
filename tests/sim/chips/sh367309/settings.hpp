// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <array>
#include <cstdint>

#include "sim/time.hpp"
#include "sim/world/cell.hpp"

namespace bms::sim::sh367309 {

/// EEPROM 0x00 to 0x18, then TR.
using Image = std::array<std::uint8_t, 26>;

struct Limit {
    double volts;
    Time delay;
};

/// Levels of the thermistor divider, in 512ths. They fall as it gets warmer.
struct TemperatureLimit {
    int trip;
    int release;
};

/// What an image means (section 13.2).
struct Settings {
    explicit Settings(const Image& image);

    int cell_count;
    bool enpch;
    bool enmos;
    bool ocpm;
    bool host_balances;
    bool e0vb;
    bool uv_op;
    bool dis_pf;
    bool ctl_cuts_charge;
    bool ctl_cuts_discharge;
    bool ocra;
    bool euvr;

    Limit ov;
    Limit uv;
    Limit pf;
    double ov_release_v;
    double uv_release_v;
    double balance_v;
    double precharge_v;
    double l0v_v;

    // Across the shunt.
    Limit ocd1;
    Limit ocd2;
    Limit sc;
    Limit occ;
    double direction_v;
    Time load_release;
    Time mosfet_on;
    Time self_recovery;

    TemperatureLimit otc;
    TemperatureLimit utc;
    TemperatureLimit otd;
    TemperatureLimit utd;
    double reference_ohms;
};

/// The byte for a temperature limit at this thermistor resistance (section 8.5.5).
std::uint8_t temperature_byte(double ohms, std::uint8_t tr);

/// The EEPROM that a board starts with.
Image first_image(Chemistry chemistry, int cell_count, std::uint8_t tr);

} // namespace bms::sim::sh367309
