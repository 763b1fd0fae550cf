// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace bms::test {

/// The pack on this board: what is ordinary for it, and what is too much.
struct Product {
    enum class Chip : std::uint8_t { sh367309, jw3370, jw331x };

    /// Asks the simulator.
    Product();

    Chip chip = Chip::jw331x;
    int chain_length = 1;
    bool has_charger_chip = false;
    int cell_count;
    int sensor_count = 1;
    double capacity_ah;
    double shunt_ohms = 0.001;

    double full_cell_v = 4.17;
    double overload_a = 0;
    double short_circuit_a = 0;
    double strong_charger_a = 0;

    /// Settings of the judge's limits, where the tree does not give them.
    std::string limits;

    /// For each point that a datasheet leaves open, the settings of the readings that are not the default.
    std::vector<std::vector<std::string>> readings;

    /// The keys of protections that the driver programs. A key that starts with '-' is stricter when higher.
    std::vector<std::string> thresholds;

    [[nodiscard]] bool switches_fets() const { return chip != Chip::jw331x; }
};

} // namespace bms::test
