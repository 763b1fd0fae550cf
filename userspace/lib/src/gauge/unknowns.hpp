// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "gauge/kernel_gauge.hpp"
#include "gauge/least_squares.hpp"

#include <array>
#include <vector>

// A model's tables as the solver sees them.
namespace bms::gauge {

inline constexpr std::size_t ocv_points = BMS_MODEL_OCV_POINTS;
inline constexpr std::size_t table_rows = BMS_MODEL_CHARGES;
inline constexpr std::size_t table_columns = BMS_MODEL_TEMPS;
inline constexpr std::size_t term_count = BMS_TERM_COUNT;

using Grid = std::array<std::array<double, table_columns>, table_rows>;

struct Between {
    std::size_t below;
    double share; ///< of the knot above
};

struct Corner {
    std::size_t row;
    std::size_t column;
    double share;
};
using Corners = std::array<Corner, 4>;

Between locate_ocv(double charge_percent);
Corners corners_of(double charge_percent, double temp_c);
double interpolate(const Grid& table, const Corners& corners);
Grid grid_of(const bms_model& model, std::size_t table);

inline bool is_signed_term(std::size_t term) {
    return bms_term_is_signed(static_cast<unsigned>(term));
}

template <typename Function>
void for_each_knot(Function function) {
    for (std::size_t row = 0; row < table_rows; ++row) {
        for (std::size_t column = 0; column < table_columns; ++column) {
            function(row, column);
        }
    }
}

/// The rest voltage is in millivolts. A table's unknown is how far it is from what was expected: in
/// millivolts for a signed one, and otherwise as a logarithm, which keeps it positive.
struct Unknowns {
    explicit Unknowns(std::size_t trace_count);

    /// Asks that the sum of slope times unknown be `target` after the step.
    void expect(LeastSquares& equations, LeastSquares::Slopes slopes, double target, double weight) const;

    std::vector<double> x; ///< in order of charge, so that the equations form a band
    std::array<std::size_t, ocv_points> ocv_at{};
    std::array<std::array<std::array<std::size_t, table_columns>, table_rows>, term_count> table_at{};
    std::size_t drift_at = 0; ///< one for each trace
};

} // namespace bms::gauge
