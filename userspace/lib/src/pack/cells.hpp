// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/status.hpp>

#include <span>

namespace bms {

/// The lowest and the highest of the cells that are known, numbered from 1.
struct CellExtremes {
    int lowest = 0;
    int highest = 0;
    double lowest_v = 0;
    double highest_v = 0;

    double spread_v() const { return highest_v - lowest_v; }
};

std::optional<CellExtremes> extremes_of(const std::vector<CellStatus>& cells);
/// "3.290 V (cell 4) to 3.310 V (cell 9), spread 20 mV"
std::string describe(const CellExtremes& extremes);
/// The sum of the cells, if every one is known.
std::optional<double> pack_voltage(std::span<const std::optional<double>> cells_v);

} // namespace bms
