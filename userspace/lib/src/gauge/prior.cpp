// SPDX-License-Identifier: GPL-2.0-only
#include "gauge/prior.hpp"

namespace bms::gauge {
namespace {

// The weights of what is expected of any cell, against those of the points.
constexpr double ocv_bend_weight = 0.3;
constexpr double table_size_weight = 0.01;
constexpr double table_slope_weight = 0.3;
constexpr double table_bend_weight = 3;
constexpr double unseen_error_mv = 30;

// How a cell differs from a model of its chemistry. The rest voltage does so by the model's error, alike over
// this many points, and bends by this share of it from point to point.
constexpr double curve_points = 40;
constexpr double curve_bend_share = 0.05;
// A table differs by these logarithms: as a whole, from row to row, there near empty, and from column to
// column.
constexpr double whole_sigma = 0.4;
constexpr double row_sigma = 0.1;
constexpr double low_row_sigma = 0.35;
constexpr double column_sigma = 0.12;
constexpr int low_percent = 30;
// For a signed table, a logarithm of 1 stands for this much.
constexpr double signed_scale_mv = 8;

/// What a table is like before any data. Resistances grow in the cold as Arrhenius has it.
struct Expected {
    double at_25c_mv;
    double per_kelvin;
    double smoothness = 1; ///< signed tables are in millivolts, so they need a scale
    double size_weight = table_size_weight;
};

constexpr std::array<Expected, term_count> expected{{
    {25, 0.03},
    {15, 0.03},
    {0, 0, 3e-4, 1e-4},
    {8, 0.03},
    {8, 0.03},
    {8, 0.03},
    {8, 0.03},
    {5, 0.01},
    {0, 0, 3e-3, 1e-3},
}};

/// Smooth but for its knees.
void expect_smooth_ocv(LeastSquares& equations, const Unknowns& unknowns) {
    for (std::size_t i = 1; i + 1 < ocv_points; ++i) {
        const std::size_t lower = unknowns.ocv_at[i - 1];
        const std::size_t own = unknowns.ocv_at[i];
        const std::size_t upper = unknowns.ocv_at[i + 1];
        const double bend_mv = unknowns.x[lower] - 2 * unknowns.x[own] + unknowns.x[upper];
        const double at_knee = std::max(1 / (1 + bend_mv * bend_mv / 4), 0.003);
        const double at_end = i < 4 || i > 96 ? 0.1 : 1;
        unknowns.expect(equations, {{lower, 1}, {own, -2}, {upper, 1}}, 0,
                        ocv_bend_weight * at_knee * at_end);
    }
}

void expect_smooth_table(LeastSquares& equations, const Unknowns& unknowns, std::size_t term) {
    const auto& at = unknowns.table_at[term];
    const double slope_weight = table_slope_weight * expected[term].smoothness;
    const double bend_weight = table_bend_weight * expected[term].smoothness;
    const double signed_factor = is_signed_term(term) ? 10 : 1;
    for_each_knot([&](std::size_t row, std::size_t column) {
        const std::size_t own = at[row][column];
        // The open-circuit voltage is that of room temperature.
        const bool is_reference = term == BMS_TERM_OFFSET && Q(bms_model_temps[column]) == BMS_ROOM_TEMP;
        unknowns.expect(equations, {{own, 1}}, 0, expected[term].size_weight * (is_reference ? 30 : 1));
        if (row > 0) {
            unknowns.expect(equations, {{at[row - 1][column], -1}, {own, 1}}, 0,
                            slope_weight * signed_factor);
        }
        if (column > 0) {
            unknowns.expect(equations, {{at[row][column - 1], -1}, {own, 1}}, 0, slope_weight);
        }
        if (row > 1) {
            unknowns.expect(equations, {{at[row - 2][column], 1}, {at[row - 1][column], -2}, {own, 1}}, 0,
                            bend_weight);
        }
        if (column > 1) {
            unknowns.expect(equations, {{at[row][column - 2], 1}, {at[row][column - 1], -2}, {own, 1}}, 0,
                            bend_weight * signed_factor);
        }
    });
}

double weight_of(double sigma) {
    return 1 / (sigma * sigma);
}

void expect_ocv_near(LeastSquares& equations, const Unknowns& unknowns, const bms_model& model) {
    const Grid error_mv = grid_of(model, BMS_TABLE_ERROR);
    const auto sigma_mv = [&](std::size_t percent) {
        return interpolate(error_mv, corners_of(static_cast<double>(percent), to_real(BMS_ROOM_TEMP)));
    };
    // Of the differences from the model at the points that end at `last`.
    const auto expect = [&](std::size_t last, std::initializer_list<double> factors, double sigma) {
        LeastSquares::Slopes slopes;
        double target = 0;
        for (std::size_t i = last + 1 - factors.size(); const double factor : factors) {
            slopes.push_back({unknowns.ocv_at[i], factor});
            target += factor * model.ocv[i++] / BMS_MODEL_OCV_PER_MV;
        }
        unknowns.expect(equations, std::move(slopes), target, weight_of(sigma));
    };
    const double kept = std::exp(-1 / curve_points);
    expect(0, {1}, sigma_mv(0));
    for (std::size_t i = 1; i < ocv_points; ++i) {
        expect(i, {-kept / sigma_mv(i - 1), 1 / sigma_mv(i)}, std::sqrt(1 - kept * kept));
        if (i > 1) {
            const double own_bend_mv =
                std::abs(model.ocv[i - 2] - 2.0 * model.ocv[i - 1] + model.ocv[i]) / BMS_MODEL_OCV_PER_MV;
            expect(i, {1, -2, 1}, curve_bend_share * sigma_mv(i - 1) + own_bend_mv);
        }
    }
}

/// Each equation stands for its share of a whole table, row or column.
void expect_table_near(LeastSquares& equations, const Unknowns& unknowns, std::size_t term) {
    const auto& at = unknowns.table_at[term];
    const double scale = is_signed_term(term) ? signed_scale_mv : 1;
    for_each_knot([&](std::size_t row, std::size_t column) {
        const std::size_t own = at[row][column];
        unknowns.expect(equations, {{own, 1}}, 0,
                        weight_of(scale * whole_sigma) / (table_rows * table_columns));
        if (row > 0) {
            const double sigma = bms_model_charges[row] <= low_percent ? low_row_sigma : row_sigma;
            unknowns.expect(equations, {{at[row - 1][column], -1}, {own, 1}}, 0,
                            weight_of(scale * sigma) / table_columns);
        }
        if (column > 0) {
            unknowns.expect(equations, {{at[row][column - 1], -1}, {own, 1}}, 0,
                            weight_of(scale * column_sigma) / table_rows);
        }
        if (row > 0 && column > 0) {
            unknowns.expect(equations,
                            {{at[row - 1][column - 1], 1},
                             {at[row - 1][column], -1},
                             {at[row][column - 1], -1},
                             {own, 1}},
                            0, weight_of(scale * row_sigma));
        }
    });
}

} // namespace

Prior any_cell(double voltage_mv) {
    Prior prior;
    prior.ocv_mv.fill(voltage_mv);
    for_each_knot([&](std::size_t row, std::size_t column) {
        const double below_25c = to_real(BMS_ROOM_TEMP) - bms_model_temps[column];
        for (std::size_t term = 0; term < term_count; ++term) {
            prior.tables_mv[term][row][column] =
                expected[term].at_25c_mv * std::exp(expected[term].per_kelvin * below_25c);
        }
        prior.unseen_error_mv[row][column] = unseen_error_mv;
    });
    prior.expect = [](LeastSquares& equations, const Unknowns& unknowns) {
        expect_smooth_ocv(equations, unknowns);
        for (std::size_t term = 0; term < term_count; ++term) {
            expect_smooth_table(equations, unknowns, term);
        }
    };
    return prior;
}

Prior cell_like(const bms_model& model) {
    constexpr double least_mv = 0.5; // a logarithm cannot start from nothing
    Prior prior{.first_step = 1};
    for (std::size_t i = 0; i < ocv_points; ++i) {
        prior.ocv_mv[i] = static_cast<double>(model.ocv[i]) / BMS_MODEL_OCV_PER_MV;
    }
    for (std::size_t term = 0; term < term_count; ++term) {
        prior.tables_mv[term] = grid_of(model, term);
    }
    prior.unseen_error_mv = grid_of(model, BMS_TABLE_ERROR);
    for_each_knot([&](std::size_t row, std::size_t column) {
        for (std::size_t term = 0; term < term_count; ++term) {
            double& value_mv = prior.tables_mv[term][row][column];
            value_mv = is_signed_term(term) ? value_mv : std::max(value_mv, least_mv);
        }
        prior.unseen_error_mv[row][column] = std::min(prior.unseen_error_mv[row][column], unseen_error_mv);
    });
    prior.expect = [model](LeastSquares& equations, const Unknowns& unknowns) {
        expect_ocv_near(equations, unknowns, model);
        for (std::size_t term = 0; term < term_count; ++term) {
            expect_table_near(equations, unknowns, term);
        }
    };
    return prior;
}

} // namespace bms::gauge
