// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <map>
#include <string>
#include <vector>

namespace bms::test {

/// Something that goes wrong outside the computer, as settings of the simulator.
struct Disturbance {
    std::string cause;
    std::string cure;
    /// The chip may turn a FET off over it.
    bool may_cut_power = false;
    /// The chip sees other cell voltages than the true ones.
    bool falsifies_cells = false;
};

/// What the campaign needs to know of the booted board. Made while its drivers are loaded.
struct Hardware {
    Hardware();

    /// The simulator's word on everything that protects the cells.
    [[nodiscard]] std::map<std::string, double> protection() const;

    std::string model;
    int cell_count;
    double healthy_cell_v;
    double overvoltage_v;
    bool has_charger;
    bool has_fets;
    bool switches_fets;
    bool balances;
    /// The labels of the supplies whose drivers can be unbound.
    std::vector<std::string> bound_supplies;
    std::vector<Disturbance> disturbances;
    std::vector<std::string> protection_keys;
};

} // namespace bms::test
