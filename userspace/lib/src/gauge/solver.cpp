// SPDX-License-Identifier: GPL-2.0-only
#include "gauge/solver.hpp"

namespace bms::gauge {
namespace {

constexpr int step_count = 12;

// A point weighs by the charge that flowed in it, in points, and a rest of this length weighs as much as one.
constexpr double rest_s_per_point = 900;
constexpr double drop_error_share = 0.02;
constexpr double outlier_sigmas = 2;

constexpr double rising_weight = 100;
constexpr double least_rise_mv = 0.15;

// The weight of the prior's error, against those of the points near a knot.
constexpr double unseen_weight = 0.05;
constexpr double least_error_mv = 1.5;

class Solver {
public:
    Solver(const std::vector<Trace>& traces, const Prior& prior);

    /// Returns the equations that it solved.
    LeastSquares step(int number);
    Solution solution(const LeastSquares& solved) const;

private:
    void refresh_tables();
    double voltage_mv(const Point& point, double charge_percent) const;
    LeastSquares::Slopes table_slopes(const Point& point, const Corners& corners) const;
    void add_point(LeastSquares& equations, const Point& point, std::size_t trace, int step);
    void keep_ocv_rising(LeastSquares& equations);
    void estimate_error();
    bms_model model() const;

    const std::vector<Trace>& traces_;
    const Prior& prior_;
    Unknowns unknowns_;
    std::array<bool, ocv_points> held_rising_{};
    std::array<Grid, term_count> tables_mv_{};
    Grid error_mv_;
    Grid error_squares_{};
    Grid error_weights_{};
};

Solver::Solver(const std::vector<Trace>& traces, const Prior& prior)
    : traces_(traces), prior_(prior), unknowns_(traces.size()), error_mv_(prior.unseen_error_mv) {
    for (std::size_t i = 0; i < ocv_points; ++i) {
        unknowns_.x[unknowns_.ocv_at[i]] = prior.ocv_mv[i];
    }
    refresh_tables();
}

void Solver::refresh_tables() {
    constexpr double largest_mv = static_cast<double>(S16_MAX) / BMS_MODEL_TABLE_PER_MV;
    for (std::size_t term = 0; term < term_count; ++term) {
        for_each_knot([&](std::size_t row, std::size_t column) {
            double& x = unknowns_.x[unknowns_.table_at[term][row][column]];
            const double usual_mv = prior_.tables_mv[term][row][column];
            if (is_signed_term(term)) {
                x = std::clamp(x, -largest_mv - usual_mv, largest_mv - usual_mv);
                tables_mv_[term][row][column] = usual_mv + x;
            } else {
                x = std::min(x, std::log(largest_mv / usual_mv));
                tables_mv_[term][row][column] = usual_mv * std::exp(x);
            }
        });
    }
}

double Solver::voltage_mv(const Point& point, double charge_percent) const {
    const auto [below, share] = locate_ocv(charge_percent);
    const Corners corners = corners_of(charge_percent, point.temp_c);
    double sum =
        (1 - share) * unknowns_.x[unknowns_.ocv_at[below]] + share * unknowns_.x[unknowns_.ocv_at[below + 1]];
    for (std::size_t term = 0; term < term_count; ++term) {
        sum += interpolate(tables_mv_[term], corners) * point.terms[term];
    }
    return sum;
}

/// How the voltage at `point` moves with the tables' unknowns.
LeastSquares::Slopes Solver::table_slopes(const Point& point, const Corners& corners) const {
    LeastSquares::Slopes slopes;
    slopes.reserve(3 + corners.size() * term_count);
    for (std::size_t term = 0; term < term_count; ++term) {
        for (const auto& [row, column, part] : corners) {
            const double per_unknown_mv = is_signed_term(term) ? 1 : tables_mv_[term][row][column];
            slopes.push_back(
                {unknowns_.table_at[term][row][column], part * point.terms[term] * per_unknown_mv});
        }
    }
    return slopes;
}

/// The first step moves only the open-circuit voltage, and the second leaves the drifts alone: each needs a
/// rough answer from the one before.
void Solver::add_point(LeastSquares& equations, const Point& point, std::size_t trace, int step) {
    const double charge =
        point.charge_percent + unknowns_.x[unknowns_.drift_at + trace] * point.doubt_percent;
    if (charge < -1 || charge > 101) {
        return;
    }
    const auto [below, share] = locate_ocv(charge);
    const Corners corners = corners_of(charge, point.temp_c);
    LeastSquares::Slopes slopes = step > 0 ? table_slopes(point, corners) : LeastSquares::Slopes{};
    slopes.push_back({unknowns_.ocv_at[below], 1 - share});
    slopes.push_back({unknowns_.ocv_at[below + 1], share});
    if (step > 1) {
        const double per_point_mv = voltage_mv(point, charge + 0.5) - voltage_mv(point, charge - 0.5);
        slopes.push_back({unknowns_.drift_at + trace, per_point_mv * point.doubt_percent});
    }

    double drop_mv = 0;
    double unseen_mv = 0;
    for (std::size_t term = 0; term < term_count && step > 0; ++term) {
        const double table_mv = interpolate(tables_mv_[term], corners);
        drop_mv += term <= BMS_TERM_RELAX_2500S ? table_mv * point.terms[term] : 0;
        unseen_mv += table_mv * point.doubts[term];
    }

    const double residual_mv = point.voltage_mv - voltage_mv(point, charge);
    const double error_mv = interpolate(error_mv_, corners);
    const double sigma_mv = std::hypot(error_mv, drop_error_share * drop_mv, unseen_mv);
    const double weight = point.travel_percent + point.seconds / rest_s_per_point;
    const double outlier_mv = step > 0 ? residual_mv / outlier_sigmas : 0;
    equations.add(std::move(slopes), residual_mv, weight / (sigma_mv * sigma_mv + outlier_mv * outlier_mv));

    const double own_mv = residual_mv * error_mv / sigma_mv;
    for (const auto& [row, column, part] : corners) {
        error_squares_[row][column] += part * weight * own_mv * own_mv;
        error_weights_[row][column] += part * weight;
    }
}

void Solver::keep_ocv_rising(LeastSquares& equations) {
    for (std::size_t i = 1; i < ocv_points; ++i) {
        const std::size_t lower = unknowns_.ocv_at[i - 1];
        const std::size_t own = unknowns_.ocv_at[i];
        held_rising_[i] = held_rising_[i] || unknowns_.x[own] - unknowns_.x[lower] < least_rise_mv * 2 / 3;
        if (held_rising_[i]) {
            unknowns_.expect(equations, {{lower, -1}, {own, 1}}, least_rise_mv, rising_weight);
        }
    }
}

/// The residuals near each knot, with a little of its neighbours'.
void Solver::estimate_error() {
    const auto apart = [](std::size_t a, std::size_t b) {
        return static_cast<double>(a > b ? a - b : b - a);
    };
    for_each_knot([&](std::size_t row, std::size_t column) {
        double squares = unseen_weight * std::pow(prior_.unseen_error_mv[row][column], 2);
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

LeastSquares Solver::step(int number) {
    LeastSquares equations(unknowns_.x.size());
    error_squares_ = {};
    error_weights_ = {};
    for (std::size_t trace = 0; trace < traces_.size(); ++trace) {
        for (const Point& point : traces_[trace].points) {
            add_point(equations, point, trace, number);
        }
        unknowns_.expect(equations, {{unknowns_.drift_at + trace, 1}}, 0, 1);
    }
    prior_.expect(equations, unknowns_);
    if (number > 0) {
        keep_ocv_rising(equations);
    }

    std::vector<double> change = equations.solve();
    for (std::size_t term = 0; term < term_count; ++term) {
        if (!is_signed_term(term)) {
            // A logarithm is not linear beyond a factor of two.
            for_each_knot([&](std::size_t row, std::size_t column) {
                double& logarithm = change[unknowns_.table_at[term][row][column]];
                logarithm = std::clamp(logarithm, -std::log(2), std::log(2));
            });
        }
    }
    for (std::size_t i = 0; i < unknowns_.x.size(); ++i) {
        unknowns_.x[i] += std::isfinite(change[i]) ? change[i] : 0;
    }
    refresh_tables();
    if (number > 1) {
        estimate_error();
    }
    return equations;
}

bms_model Solver::model() const {
    bms_model model{.resistance_doubt_percent = BMS_FITTED_DOUBT_PERCENT};

    // From the middle outwards, so that a wild end cannot lift or sink the rest.
    for (std::size_t i = 0; i < ocv_points; ++i) {
        const double ocv_mv =
            std::clamp<double>(unknowns_.x[unknowns_.ocv_at[i]], BMS_MODEL_MIN_OCV_MV, BMS_MODEL_MAX_OCV_MV);
        model.ocv[i] = static_cast<u16>(std::lround(ocv_mv * BMS_MODEL_OCV_PER_MV));
    }
    for (std::size_t up = ocv_points / 2 + 1, down = ocv_points / 2; up < ocv_points; ++up, --down) {
        model.ocv[up] = std::max(model.ocv[up], model.ocv[up - 1]);
        model.ocv[down - 1] = std::min(model.ocv[down - 1], model.ocv[down]);
    }

    for (std::size_t table = 0; table < BMS_TABLE_COUNT; ++table) {
        const Grid& values_mv = table == BMS_TABLE_ERROR ? error_mv_ : tables_mv_[table];
        for_each_knot([&](std::size_t row, std::size_t column) {
            const double word = std::min<double>(values_mv[row][column] * BMS_MODEL_TABLE_PER_MV, S16_MAX);
            model.table[table][row][column] = static_cast<s16>(std::lround(word));
        });
    }
    bms_model_seal(&model);
    return model;
}

Solution Solver::solution(const LeastSquares& solved) const {
    Solution result{.model = model()};
    result.drifts.assign(unknowns_.x.begin() + static_cast<std::ptrdiff_t>(unknowns_.drift_at),
                         unknowns_.x.end());

    Point rested;
    rested.terms[BMS_TERM_HYSTERESIS] = -1;
    rested.terms[BMS_TERM_OFFSET] = 1;
    for_each_knot([&](std::size_t row, std::size_t column) {
        auto slopes = table_slopes(rested, corners_of(bms_model_charges[row], bms_model_temps[column]));
        slopes.push_back({unknowns_.ocv_at[static_cast<unsigned char>(bms_model_charges[row])], 1});
        result.rest_doubt_mv[row][column] = solved.sigma_of(slopes);
    });
    return result;
}

} // namespace

Solution solve_model(const std::vector<Trace>& traces, const Prior& prior) {
    Solver solver(traces, prior);
    for (int step = prior.first_step; step + 1 < step_count; ++step) {
        solver.step(step);
    }
    return solver.solution(solver.step(step_count - 1));
}

} // namespace bms::gauge
