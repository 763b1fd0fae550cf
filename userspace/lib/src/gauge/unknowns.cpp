// SPDX-License-Identifier: GPL-2.0-only
#include "gauge/unknowns.hpp"

#include <span>

namespace bms::gauge {
namespace {

Between locate(std::span<const s8> knots, double value) {
    value = std::clamp<double>(value, knots.front(), knots.back());
    std::size_t below = 0;
    while (below + 2 < knots.size() && value > knots[below + 1]) {
        ++below;
    }
    return {below, (value - knots[below]) / (knots[below + 1] - knots[below])};
}

} // namespace

Between locate_ocv(double charge_percent) {
    const double within = std::clamp(charge_percent, 0.0, 100.0);
    const auto below = std::min(static_cast<std::size_t>(within), ocv_points - 2);
    return {below, within - static_cast<double>(below)};
}

Corners corners_of(double charge_percent, double temp_c) {
    const auto [row, up] = locate(bms_model_charges, charge_percent);
    const auto [column, warm] = locate(bms_model_temps, temp_c);
    return {{{row, column, (1 - up) * (1 - warm)},
             {row, column + 1, (1 - up) * warm},
             {row + 1, column, up * (1 - warm)},
             {row + 1, column + 1, up * warm}}};
}

double interpolate(const Grid& table, const Corners& corners) {
    double sum = 0;
    for (const auto& [row, column, share] : corners) {
        sum += share * table[row][column];
    }
    return sum;
}

Grid grid_of(const bms_model& model, std::size_t table) {
    Grid values_mv{};
    for_each_knot([&](std::size_t row, std::size_t column) {
        values_mv[row][column] =
            static_cast<double>(model.table[table][row][column]) / BMS_MODEL_TABLE_PER_MV;
    });
    return values_mv;
}

Unknowns::Unknowns(std::size_t trace_count) {
    std::size_t percent = 0;
    std::size_t next = 0;
    for (std::size_t row = 0; row < table_rows; ++row) {
        for (; static_cast<int>(percent) <= bms_model_charges[row]; ++percent) {
            ocv_at[percent] = next++;
        }
        for (auto& table : table_at) {
            for (std::size_t& at : table[row]) {
                at = next++;
            }
        }
    }
    drift_at = next;
    x.resize(drift_at + trace_count);
}

void Unknowns::expect(LeastSquares& equations, LeastSquares::Slopes slopes, double target,
                      double weight) const {
    for (const auto& [index, value] : slopes) {
        target -= value * x[index];
    }
    equations.add(std::move(slopes), target, weight);
}

} // namespace bms::gauge
