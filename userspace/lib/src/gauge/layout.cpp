// SPDX-License-Identifier: GPL-2.0-only
#include "gauge/layout.hpp"

#include <algorithm>
#include <cmath>

namespace bms::gauge {
namespace {

NumberFormat format_of(const Candidates& candidates, const std::vector<Fields>& opening) {
    const auto& voltages = !candidates.cells.empty()      ? candidates.cells
                           : !candidates.voltages.empty() ? candidates.voltages
                                                          : candidates.numbered_voltages;
    const Column& voltage = voltages.front();
    NumberFormat format;
    for (const Fields& row : opening) {
        format.learn(row[voltage.index], min_working_cell_v / voltage.scale, max_cell_v / voltage.scale);
        for (const auto* columns : {&candidates.times, &candidates.currents, &candidates.charges}) {
            if (!columns->empty()) {
                format.learn(row[columns->front().index]);
            }
        }
        if (!candidates.temps.empty()) {
            format.learn(row[candidates.temps.front().index], min_cell_temp_c, 2 * max_cell_temp_c);
        }
    }
    return format;
}

class Opening {
public:
    Opening(const std::vector<Fields>& rows, const NumberFormat& format) : rows_(rows), format_(format) {}

    /// Whether some row has a value from `low` to `high`, other than a plain 0.
    bool shows(const Column& column, double low, double high) const {
        return std::ranges::any_of(rows_, [&](const Fields& row) {
            const double number = format_.parse(row[column.index]).value_or(0);
            const double value = number * column.scale + column.shift;
            return number != 0 && value >= low && value <= high;
        });
    }

    bool shows_a_cell(const std::vector<Column>& columns) const {
        return std::ranges::any_of(
            columns, [&](const Column& column) { return shows(column, min_connected_v, max_cell_v); });
    }

private:
    const std::vector<Fields>& rows_;
    const NumberFormat& format_;
};

/// Of cells, the one voltage and numbered voltages, the first that read like cells.
std::vector<Column> voltage_columns(const Candidates& candidates, const Opening& opening) {
    const auto& voltages = candidates.voltages;
    const std::vector<Column> single(voltages.begin(), voltages.begin() + (voltages.empty() ? 0 : 1));
    const auto choices = {&candidates.cells, &single, &candidates.numbered_voltages};
    const auto* found =
        std::ranges::find_if(choices, [&](const auto* columns) { return opening.shows_a_cell(*columns); });
    if (found == choices.end()) {
        found = std::ranges::find_if(choices, [](const auto* columns) { return !columns->empty(); });
    }
    return **found;
}

} // namespace

Layout layout_of(const Candidates& candidates, const std::vector<Fields>& opening) {
    Layout layout{format_of(candidates, opening)};
    const Opening rows(opening, layout.format);
    Columns& columns = layout.columns;

    for (const Column& column : voltage_columns(candidates, rows)) {
        (rows.shows(column, min_connected_v, HUGE_VAL) ? columns.cells : columns.unused_cells)
            .push_back(column);
    }
    if (columns.cells.empty()) {
        columns.cells.swap(columns.unused_cells);
    }

    columns.current = candidates.currents.front();
    const auto live = std::ranges::find_if(candidates.temps, [&](const Column& column) {
        return rows.shows(column, min_cell_temp_c, max_cell_temp_c);
    });
    layout.temp_is_live = live != candidates.temps.end();
    if (!candidates.temps.empty()) {
        columns.temp = layout.temp_is_live ? *live : candidates.temps.front();
    }
    if (!candidates.charges.empty()) {
        columns.charge = candidates.charges.front();
    }
    return layout;
}

} // namespace bms::gauge
