// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "gauge/number_format.hpp"
#include "gauge/sheet.hpp"

namespace bms::gauge {

inline constexpr double max_cell_v = 6;
inline constexpr double min_working_cell_v = 0.5;
/// An input that is not connected reads less.
inline constexpr double min_connected_v = 0.01;
inline constexpr double min_cell_temp_c = -100;
inline constexpr double max_cell_temp_c = 200;

/// The columns that are read, but for the time.
struct Columns {
    std::vector<Column> cells; ///< each cell, or else the one voltage
    std::vector<Column> unused_cells;
    Column current;
    std::optional<Column> temp;
    std::optional<Column> charge;
};

/// How a recording is written, as far as its first rows show.
struct Layout {
    NumberFormat format;
    Columns columns;
    bool temp_is_live = false; ///< a sensor that is not fitted reads exactly 0
};

Layout layout_of(const Candidates& candidates, const std::vector<Fields>& opening);

} // namespace bms::gauge
