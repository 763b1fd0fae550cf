// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/limits.hpp>
#include <bms/pack.hpp>

#include <optional>
#include <string>
#include <vector>

// What a pack reports now. An empty optional is a value that is unknown.
namespace bms {

struct Fault {
    std::string name; ///< "overvoltage"
    /// Where it is, as far as that is known.
    std::vector<int> cells;
    std::vector<int> temperatures;
    std::vector<int> chips;
};

struct CellStatus {
    std::optional<double> voltage_v;
    bool balancing = false;
};

struct TemperatureStatus {
    int sensor = 0;
    std::optional<double> celsius;
};

struct FetStatus {
    std::string name; ///< "charge", "discharge", "precharge" or "predischarge"
    std::optional<bool> conducting;
};

struct Status {
    std::string label;
    std::string chip;
    std::string status; ///< the power supply's own word: "Discharging"
    std::string health; ///< likewise: "Good"
    std::optional<double> voltage_v;
    std::optional<double> current_a; ///< positive while charging
    std::optional<double> capacity_percent;
    /// These four are unknown for a remote pack.
    std::optional<double> charge_ah;
    std::optional<double> charge_full_ah;
    std::optional<double> time_to_empty_s;
    std::optional<double> time_to_full_s;
    std::vector<CellStatus> cells;
    std::vector<TemperatureStatus> temperatures;
    std::vector<FetStatus> fets;
    std::vector<Fault> faults;
    /// Every fault since the faults were cleared, as far as the driver and the chip remember.
    std::vector<Fault> latched_faults;
    Limits limits;
};

/// Causes no bus traffic and needs no privilege.
Status read_status(const Pack& pack);

/// The lowest and the highest of the cells that are known, numbered from 1.
struct CellExtremes {
    int lowest = 0;
    int highest = 0;
    double lowest_v = 0;
    double highest_v = 0;

    double spread_v() const { return highest_v - lowest_v; }
};

/// Nothing if no cell is known.
std::optional<CellExtremes> extremes_of(const std::vector<CellStatus>& cells);
/// "3.290 V (cell 4) to 3.310 V (cell 9), spread 20 mV"
std::string describe(const CellExtremes& extremes);

} // namespace bms
