// SPDX-License-Identifier: GPL-2.0-only
#include "pack/cells.hpp"

#include <fmt/format.h>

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

std::string describe(const CellExtremes& extremes) {
    if (extremes.lowest == extremes.highest) {
        return fmt::format("all at {:.3f} V", extremes.lowest_v);
    }
    return fmt::format("{:.3f} V (cell {}) to {:.3f} V (cell {}), spread {:.0f} mV", extremes.lowest_v,
                       extremes.lowest, extremes.highest_v, extremes.highest, extremes.spread_v() * 1000);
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
