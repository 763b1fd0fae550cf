// SPDX-License-Identifier: GPL-2.0-only
#include "pack/cells.hpp"

namespace bms {

std::optional<CellExtremes> extremes_of(const std::vector<CellStatus>& cells) {
    CellExtremes extremes;
    int number = 0;
    for (const auto& cell : cells) {
        ++number;
        if (cell.voltage_v && (extremes.lowest == 0 || *cell.voltage_v < extremes.lowest_v)) {
            extremes.lowest = number;
            extremes.lowest_v = *cell.voltage_v;
        }
        if (cell.voltage_v && (extremes.highest == 0 || *cell.voltage_v > extremes.highest_v)) {
            extremes.highest = number;
            extremes.highest_v = *cell.voltage_v;
        }
    }
    return extremes.lowest != 0 ? std::optional(extremes) : std::nullopt;
}

std::optional<double> pack_voltage(std::span<const std::optional<double>> cells_v) {
    double sum = 0;
    for (const auto& cell : cells_v) {
        if (!cell) {
            return std::nullopt;
        }
        sum += *cell;
    }
    return cells_v.empty() ? std::nullopt : std::optional(sum);
}

} // namespace bms
