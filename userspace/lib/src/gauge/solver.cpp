// SPDX-License-Identifier: GPL-2.0-only
#include "gauge/solver.hpp"

#include "gauge/least_squares.hpp"

#include <span>

namespace bms::gauge {
namespace {

constexpr std::size_t ocv_points = BMS_MODEL_OCV_POINTS;
constexpr std::size_t charges = BMS_MODEL_CHARGES;
constexpr std::size_t temps = BMS_MODEL_TEMPS;
constexpr std::size_t terms = BMS_TERM_COUNT;
constexpr int step_count = 12;

// A point weighs by the charge that flowed in it, in points, and a rest of this length weighs as much as one.
constexpr double rest_s_per_point = 900;
constexpr double drop_error_share = 0.02;
constexpr double outlier_sigmas = 2;

// The weights of what is expected of a model, against those of the points.
constexpr double ocv_bend_weight = 0.3;
constexpr double table_size_weight = 0.01;
constexpr double table_slope_weight = 0.3;
constexpr double table_bend_weight = 3;
constexpr double drift_weight = 1000;
constexpr double rising_weight = 100;
constexpr double least_rise_mv = 0.15;

// Where no point is near, the error is taken to be this large.
constexpr double unseen_error_mv = 30;
constexpr double unseen_weight = 0.05;
constexpr double least_error_mv = 1.5;
constexpr u16 resistance_doubt_percent = 10;

/// What a table is like before any data. Resistances and hysteresis are solved for as logarithms, which keeps
/// them positive and lets them grow in the cold as Arrhenius has it.
struct Expected {
    double at_25c_mv;
    double per_kelvin;
    double smoothness = 1; ///< signed tables are in millivolts, so they need a scale
    double size_weight = table_size_weight;
};

constexpr std::array<Expected, terms> expected{{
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

using Table = std::array<std::array<double, temps>, charges>;

struct Between {
    std::size_t below;
    double share; ///< of the knot above
};

Between locate(std::span<const s8> knots, double value) {
    value = std::clamp<double>(value, knots.front(), knots.back());
    std::size_t below = 0;
    while (below + 2 < knots.size() && value > knots[below + 1]) {
        ++below;
    }
    return {below, (value - knots[below]) / (knots[below + 1] - knots[below])};
}

Between locate_ocv(double charge_percent) {
    const double within = std::clamp(charge_percent, 0.0, 100.0);
    const auto below = std::min(static_cast<std::size_t>(within), ocv_points - 2);
    return {below, within - static_cast<double>(below)};
}

struct Corner {
    std::size_t row;
    std::size_t column;
    double share;
};
using Corners = std::array<Corner, 4>;

Corners corners_of(double charge_percent, double temp_c) {
    const auto [row, up] = locate(bms_model_charges, charge_percent);
    const auto [column, warm] = locate(bms_model_temps, temp_c);
    return {{{row, column, (1 - up) * (1 - warm)},
             {row, column + 1, (1 - up) * warm},
             {row + 1, column, up * (1 - warm)},
             {row + 1, column + 1, up * warm}}};
}

double interpolate(const Table& table, const Corners& corners) {
    double sum = 0;
    for (const auto& [row, column, share] : corners) {
        sum += share * table[row][column];
    }
    return sum;
}

template <typename Function>
void for_each_knot(Function function) {
    for (std::size_t row = 0; row < charges; ++row) {
        for (std::size_t column = 0; column < temps; ++column) {
            function(row, column);
        }
    }
}

class Solver {
public:
    explicit Solver(const std::vector<Trace>& traces);

    void step(int number);
    Solution solution() const;

private:
    void refresh_tables();
    double voltage_mv(const Point& point, double charge_percent) const;
    void add_point(LeastSquares& equations, const Point& point, std::size_t trace, int step);
    void expect(LeastSquares& equations, LeastSquares::Slopes slopes, double target, double weight) const;
    void expect_of_ocv(LeastSquares& equations, int step);
    void expect_of_table(LeastSquares& equations, std::size_t term) const;
    void estimate_error();

    const std::vector<Trace>& traces_;
    std::vector<double> x_; // the unknowns, in order of charge so that the equations form a band
    std::array<std::size_t, ocv_points> ocv_at_{};
    std::array<std::array<std::array<std::size_t, temps>, charges>, terms> table_at_{};
    std::size_t drift_at_ = 0;
    std::array<bool, ocv_points> held_rising_{};
    std::array<Table, terms> tables_mv_{};
    Table error_mv_{};
    Table error_squares_{};
    Table error_weights_{};
};

Solver::Solver(const std::vector<Trace>& traces) : traces_(traces) {
    std::size_t percent = 0;
    for (std::size_t row = 0; row < charges; ++row) {
        for (; static_cast<int>(percent) <= bms_model_charges[row]; ++percent) {
            ocv_at_[percent] = x_.size();
            x_.push_back(traces.front().points.front().voltage_mv);
        }
        for (auto& table : table_at_) {
            for (std::size_t& at : table[row]) {
                at = x_.size();
                x_.push_back(0);
            }
        }
        error_mv_[row].fill(unseen_error_mv);
    }
    drift_at_ = x_.size();
    x_.resize(drift_at_ + traces.size());
    refresh_tables();
}

void Solver::refresh_tables() {
    constexpr double largest_mv = static_cast<double>(S16_MAX) / BMS_MODEL_TABLE_PER_MV;
    for (std::size_t term = 0; term < terms; ++term) {
        for_each_knot([&](std::size_t row, std::size_t column) {
            double& x = x_[table_at_[term][row][column]];
            if (bms_term_is_signed(static_cast<unsigned>(term))) {
                x = std::clamp(x, -largest_mv, largest_mv);
                tables_mv_[term][row][column] = x;
                return;
            }
            const double below_25c = to_real(BMS_ROOM_TEMP) - bms_model_temps[column];
            const double usual_mv =
                expected[term].at_25c_mv * std::exp(expected[term].per_kelvin * below_25c);
            x = std::min(x, std::log(largest_mv / usual_mv));
            tables_mv_[term][row][column] = usual_mv * std::exp(x);
        });
    }
}

double Solver::voltage_mv(const Point& point, double charge_percent) const {
    const auto [below, share] = locate_ocv(charge_percent);
    const Corners corners = corners_of(charge_percent, point.temp_c);
    double sum = (1 - share) * x_[ocv_at_[below]] + share * x_[ocv_at_[below + 1]];
    for (std::size_t term = 0; term < terms; ++term) {
        sum += interpolate(tables_mv_[term], corners) * point.terms[term];
    }
    return sum;
}

/// The first step moves only the open-circuit voltage, and the second leaves the drifts alone: each needs a
/// rough answer from the one before.
void Solver::add_point(LeastSquares& equations, const Point& point, std::size_t trace, int step) {
    const double charge = point.charge_percent + x_[drift_at_ + trace] * point.loaded_h;
    if (charge < -1 || charge > 101) {
        return;
    }
    const auto [below, share] = locate_ocv(charge);
    const Corners corners = corners_of(charge, point.temp_c);
    LeastSquares::Slopes slopes{{ocv_at_[below], 1 - share}, {ocv_at_[below + 1], share}};
    slopes.reserve(3 + corners.size() * terms);

    double drop_mv = 0;
    for (std::size_t term = 0; term < terms && step > 0; ++term) {
        const bool is_signed = bms_term_is_signed(static_cast<unsigned>(term));
        for (const auto& [row, column, part] : corners) {
            const double slope = part * point.terms[term];
            const double contribution_mv = slope * tables_mv_[term][row][column];
            slopes.push_back({table_at_[term][row][column], is_signed ? slope : contribution_mv});
            drop_mv += term <= BMS_TERM_RELAX_2500S ? contribution_mv : 0;
        }
    }
    if (step > 1) {
        const double per_point_mv = voltage_mv(point, charge + 0.5) - voltage_mv(point, charge - 0.5);
        slopes.push_back({drift_at_ + trace, per_point_mv * point.loaded_h});
    }

    const double residual_mv = point.voltage_mv - voltage_mv(point, charge);
    const double error_mv = interpolate(error_mv_, corners);
    const double sigma_mv = std::hypot(error_mv, drop_error_share * drop_mv);
    const double weight = point.travel_percent + point.seconds / rest_s_per_point;
    const double outlier_mv = step > 0 ? residual_mv / outlier_sigmas : 0;
    equations.add(std::move(slopes), residual_mv, weight / (sigma_mv * sigma_mv + outlier_mv * outlier_mv));

    const double own_mv = residual_mv * error_mv / sigma_mv;
    for (const auto& [row, column, part] : corners) {
        error_squares_[row][column] += part * weight * own_mv * own_mv;
        error_weights_[row][column] += part * weight;
    }
}

/// Asks that the sum of slope times unknown be `target` after the step.
void Solver::expect(LeastSquares& equations, LeastSquares::Slopes slopes, double target,
                    double weight) const {
    for (const auto& [index, value] : slopes) {
        target -= value * x_[index];
    }
    equations.add(std::move(slopes), target, weight);
}

/// Smooth but for its knees, and never falling.
void Solver::expect_of_ocv(LeastSquares& equations, int step) {
    for (std::size_t i = 1; i < ocv_points; ++i) {
        const std::size_t lower = ocv_at_[i - 1];
        const std::size_t own = ocv_at_[i];
        held_rising_[i] = held_rising_[i] || (step > 0 && x_[own] - x_[lower] < least_rise_mv * 2 / 3);
        if (held_rising_[i]) {
            expect(equations, {{lower, -1}, {own, 1}}, least_rise_mv, rising_weight);
        }
        if (i + 1 < ocv_points) {
            const std::size_t upper = ocv_at_[i + 1];
            const double bend_mv = x_[lower] - 2 * x_[own] + x_[upper];
            const double at_knee = std::max(1 / (1 + bend_mv * bend_mv / 4), 0.003);
            const double at_end = i < 4 || i > 96 ? 0.1 : 1;
            expect(equations, {{lower, 1}, {own, -2}, {upper, 1}}, 0, ocv_bend_weight * at_knee * at_end);
        }
    }
}

void Solver::expect_of_table(LeastSquares& equations, std::size_t term) const {
    const auto& at = table_at_[term];
    const double slope_weight = table_slope_weight * expected[term].smoothness;
    const double bend_weight = table_bend_weight * expected[term].smoothness;
    const double signed_factor = bms_term_is_signed(static_cast<unsigned>(term)) ? 10 : 1;
    for_each_knot([&](std::size_t row, std::size_t column) {
        const std::size_t own = at[row][column];
        // The open-circuit voltage is that of room temperature.
        const bool is_reference = term == BMS_TERM_OFFSET && Q(bms_model_temps[column]) == BMS_ROOM_TEMP;
        expect(equations, {{own, 1}}, 0, expected[term].size_weight * (is_reference ? 30 : 1));
        if (row > 0) {
            expect(equations, {{at[row - 1][column], -1}, {own, 1}}, 0, slope_weight * signed_factor);
        }
        if (column > 0) {
            expect(equations, {{at[row][column - 1], -1}, {own, 1}}, 0, slope_weight);
        }
        if (row > 1) {
            expect(equations, {{at[row - 2][column], 1}, {at[row - 1][column], -2}, {own, 1}}, 0,
                   bend_weight);
        }
        if (column > 1) {
            expect(equations, {{at[row][column - 2], 1}, {at[row][column - 1], -2}, {own, 1}}, 0,
                   bend_weight * signed_factor);
        }
    });
}

/// The residuals near each knot, with a little of its neighbours'.
void Solver::estimate_error() {
    const auto apart = [](std::size_t a, std::size_t b) {
        return static_cast<double>(a > b ? a - b : b - a);
    };
    for_each_knot([&](std::size_t row, std::size_t column) {
        double squares = unseen_weight * unseen_error_mv * unseen_error_mv;
        double weights = unseen_weight;
        for_each_knot([&](std::size_t other_row, std::size_t other_column) {
            const double nearness =
                std::pow(0.05, apart(row, other_row)) * std::pow(0.2, apart(column, other_column));
            squares += nearness * error_squares_[other_row][other_column];
            weights += nearness * error_weights_[other_row][other_column];
        });
        error_mv_[row][column] = std::sqrt(squares / weights + least_error_mv * least_error_mv);
    });
}

void Solver::step(int number) {
    LeastSquares equations(x_.size());
    error_squares_ = {};
    error_weights_ = {};
    for (std::size_t trace = 0; trace < traces_.size(); ++trace) {
        for (const Point& point : traces_[trace].points) {
            add_point(equations, point, trace, number);
        }
        expect(equations, {{drift_at_ + trace, 1}}, 0, drift_weight);
    }
    expect_of_ocv(equations, number);
    for (std::size_t term = 0; term < terms; ++term) {
        expect_of_table(equations, term);
    }

    std::vector<double> change = std::move(equations).solve();
    for (std::size_t term = 0; term < terms; ++term) {
        if (!bms_term_is_signed(static_cast<unsigned>(term))) {
            // A logarithm is not linear beyond a factor of two.
            for_each_knot([&](std::size_t row, std::size_t column) {
                double& logarithm = change[table_at_[term][row][column]];
                logarithm = std::clamp(logarithm, -std::log(2), std::log(2));
            });
        }
    }
    for (std::size_t i = 0; i < x_.size(); ++i) {
        x_[i] += std::isfinite(change[i]) ? change[i] : 0;
    }
    refresh_tables();
    if (number > 1) {
        estimate_error();
    }
}

Solution Solver::solution() const {
    Solution result;
    bms_model& model = result.model;
    model.resistance_doubt_percent = resistance_doubt_percent;

    // From the middle outwards, so that a wild end cannot lift or sink the rest.
    for (std::size_t i = 0; i < ocv_points; ++i) {
        const double ocv_mv = std::clamp<double>(x_[ocv_at_[i]], BMS_MODEL_MIN_OCV_MV, BMS_MODEL_MAX_OCV_MV);
        model.ocv[i] = static_cast<u16>(std::lround(ocv_mv * BMS_MODEL_OCV_PER_MV));
    }
    for (std::size_t up = ocv_points / 2 + 1, down = ocv_points / 2; up < ocv_points; ++up, --down) {
        model.ocv[up] = std::max(model.ocv[up], model.ocv[up - 1]);
        model.ocv[down - 1] = std::min(model.ocv[down - 1], model.ocv[down]);
    }

    for (std::size_t table = 0; table < BMS_TABLE_COUNT; ++table) {
        const Table& values_mv = table == BMS_TABLE_ERROR ? error_mv_ : tables_mv_[table];
        for_each_knot([&](std::size_t row, std::size_t column) {
            const double word = std::min<double>(values_mv[row][column] * BMS_MODEL_TABLE_PER_MV, S16_MAX);
            model.table[table][row][column] = static_cast<s16>(std::lround(word));
        });
    }
    bms_model_seal(&model);
    result.drift_per_h.assign(x_.begin() + static_cast<std::ptrdiff_t>(drift_at_), x_.end());
    return result;
}

} // namespace

Solution solve_model(const std::vector<Trace>& traces) {
    Solver solver(traces);
    for (int step = 0; step < step_count; ++step) {
        solver.step(step);
    }
    return solver.solution();
}

} // namespace bms::gauge
