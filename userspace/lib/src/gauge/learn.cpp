// SPDX-License-Identifier: GPL-2.0-only
#include "gauge/learn.hpp"

#include "gauge/solver.hpp"

#include <bms/error.hpp>

#include <fmt/format.h>

namespace bms::gauge {
namespace {

constexpr double least_moved_percent = 10;
constexpr double most_span_percent = 135;
constexpr double most_capacity_share = 1.5;
constexpr double least_capacity_share = 0.2;
constexpr double other_chemistry_mv = 300;
constexpr double telling_span_k = 15;

// The first row is the one reading of the cell before its load, so it weighs as a long rest.
constexpr double first_row_s = 900;
// One recording flatters the model that was made from it.
constexpr double least_learned_error_mv = 6;
// The charge of a trace that starts full is as sure as any that the model will be held to.
constexpr double harmless_doubt_percent = 1;
// What is left of the doubt about resistance after a varied load, and after a steady one.
constexpr double varied_doubt_percent = 30;
constexpr double steady_doubt_percent = 45;
constexpr double varied_steps = 20;
constexpr double step_c_rate = 0.1;

bms_window window_of(const Point& point) {
    bms_window window{.seconds = to_fixed(point.seconds),
                      .charge = to_fixed(100 * point.terms[BMS_TERM_OHMIC] * point.seconds / hour_s),
                      .temp = to_fixed(point.temp_c),
                      .voltage = to_fixed(point.voltage_mv)};
    std::ranges::transform(point.terms, std::begin(window.terms), to_fixed);
    return window;
}

struct Steps {
    double count = 0;
    bms_guess guess{};
};

/// What the driver would learn of the resistance from the steps in the current.
Steps steps_in(const std::vector<Trace>& traces, const bms_model& model, bool placed) {
    Steps steps;
    const bms_kalman kalman = bms_guess_kalman(&steps.guess);
    bms_kalman_set(&kalman, BMS_STATE_RESISTANCE, 0, Q(model.resistance_doubt_percent));
    for (const Trace& trace : traces) {
        for (std::size_t i = 1; i < trace.points.size(); ++i) {
            const bms_window before = window_of(trace.points[i - 1]);
            const bms_window window = window_of(trace.points[i]);
            steps.guess.mean[BMS_STATE_CHARGE] =
                placed ? to_fixed(trace.points[i].charge_percent) : BMS_FULL / 2;
            bms_guess_step(&steps.guess, &model, &before, &window);
            bms_guess_keep_in_bounds(&steps.guess);
            const double step = to_real(window.terms[BMS_TERM_OHMIC] - before.terms[BMS_TERM_OHMIC]);
            steps.count += std::abs(step) > step_c_rate ? 1 : 0;
        }
    }
    return steps;
}

bms_model with_resistance(bms_model model, const bms_guess& guess) {
    std::array<s64, BMS_TERM_COUNT> factors{};
    factors.fill(Q_ONE);
    bms_true_terms(guess.mean, &model, factors.data(), factors.data());
    for (std::size_t term = 0; term < term_count; ++term) {
        for_each_knot([&](std::size_t row, std::size_t column) {
            s16& word = model.table[term][row][column];
            word = static_cast<s16>(std::clamp<s32>(bms_q_to(factors[term], word), S16_MIN, S16_MAX));
        });
    }
    return model;
}

void check_span(const std::vector<Trace>& traces) {
    double widest = 0;
    for (const Trace& trace : traces) {
        Span counted;
        for (const Point& point : trace.points) {
            counted.cover(point.charge_percent);
        }
        widest = std::max(widest, counted.width());
    }
    if (widest < least_moved_percent) {
        throw InputError(
            fmt::format("{}: too little data to learn from: the charge moves by {:.0f} points, and "
                        "{:.0f} are the least. Record a discharge, and check --capacity",
                        traces.back().end, widest, least_moved_percent));
    }
}

void check_placement(const std::vector<Trace>& traces, const Placement& placement, const bms_model& model) {
    const double share = placement.capacity_share.value_or(1);
    for (const Trace& trace : traces) {
        const TraceFit fit = judge(trace, model, 0);
        if (fit.charge_percent.width() > most_span_percent || share > most_capacity_share ||
            share < least_capacity_share) {
            throw InputError(
                fmt::format("{}: the charge that flows does not fit the capacity. Check --capacity "
                            "and the current's unit",
                            trace.end));
        }
        if (fit.typical_error_mv > other_chemistry_mv) {
            throw InputError(
                fmt::format("{}: the voltage is {:.2f} V from the model's, so this is not such a "
                            "cell. Check --model and --capacity",
                            trace.end, fit.typical_error_mv / 1000));
        }
    }
}

/// What the doubt about the traces' charge makes of the rest voltage at `percent`.
double misplacement_mv(const std::vector<Trace>& traces, const bms_model& model, double percent) {
    constexpr double doubt_per_point_away = 0.05;
    double doubt_percent = HUGE_VAL;
    for (const Trace& trace : traces) {
        for (const Point& point : trace.points) {
            const double away = std::abs(point.charge_percent - percent);
            doubt_percent = std::min(doubt_percent, point.doubt_percent + doubt_per_point_away * away);
        }
    }
    doubt_percent = std::max(doubt_percent - harmless_doubt_percent, 0.0);
    return to_real(bms_model_ocv(&model, to_fixed(percent + doubt_percent)) -
                   bms_model_ocv(&model, to_fixed(percent - doubt_percent))) /
           2;
}

/// The solver's error is what it could not explain. To that comes what the data left open.
void admit_doubt(Solution& solution, const std::vector<Trace>& traces, const bms_model& start,
                 double step_count) {
    bms_model& model = solution.model;
    const Grid unexplained_mv = grid_of(model, BMS_TABLE_ERROR);
    const Grid before_mv = grid_of(start, BMS_TABLE_ERROR);
    std::array<double, table_rows> misplaced_mv{};
    std::ranges::transform(bms_model_charges, misplaced_mv.begin(),
                           [&](s8 percent) { return misplacement_mv(traces, model, percent); });
    for_each_knot([&](std::size_t row, std::size_t column) {
        const double left_mv = unexplained_mv[row][column];
        const double error_mv =
            std::hypot(left_mv, std::hypot(solution.rest_doubt_mv[row][column], misplaced_mv[row]),
                       least_learned_error_mv);
        model.table[BMS_TABLE_ERROR][row][column] = static_cast<s16>(std::lround(
            std::min(error_mv, std::max(before_mv[row][column], left_mv)) * BMS_MODEL_TABLE_PER_MV));
    });
    const double doubt = step_count > 0 ? std::lerp(steady_doubt_percent, varied_doubt_percent,
                                                    std::min(step_count / varied_steps, 1.0))
                                        : 100;
    model.resistance_doubt_percent = static_cast<u16>(
        std::min<double>(doubt, std::max<double>(start.resistance_doubt_percent, varied_doubt_percent)));
}

std::vector<std::string> advice_on(const std::vector<Trace>& traces, const Placement& placement,
                                   double step_count) {
    const Coverage coverage = coverage_of(traces);
    std::vector<std::string> advice;
    if (!placement.seen_full) {
        advice.emplace_back("a discharge that starts with the pack full would pin the curve to the charge");
    }
    if (!placement.seen_empty) {
        advice.push_back(
            fmt::format("a discharge to empty would teach the capacity, and the curve below {:.0f} %",
                        coverage.charge_percent.low));
    }
    if (step_count < varied_steps) {
        advice.emplace_back(
            "a load that changes, with rests in it, would tell the resistance from the rest voltage");
    }
    if (coverage.c_rate.high < step_c_rate) {
        advice.emplace_back("a charge would teach how the cell differs while charging");
    }
    if (!std::ranges::all_of(traces, &Trace::has_temp)) {
        advice.emplace_back("a temperature column would teach the cold; without one 25 C is assumed");
    } else if (coverage.temp_c.width() < telling_span_k) {
        advice.push_back(
            fmt::format("use far from {:.0f} C would teach how the cell changes with temperature",
                        (coverage.temp_c.low + coverage.temp_c.high) / 2));
    }
    return advice;
}

} // namespace

Lesson learn_model(std::vector<Trace>& traces, const bms_model& start) {
    check_span(traces);

    // The resistance is needed to find the charge, and that to tell the resistance well.
    std::vector<Trace> roughly = traces;
    place(roughly, with_resistance(start, steps_in(traces, start, false).guess));
    const Steps steps = steps_in(roughly, start, true);
    const bms_model scaled = with_resistance(start, steps.guess);
    Lesson lesson{.placement = place(traces, scaled)};
    check_placement(traces, lesson.placement, scaled);
    if (steps.count > 0) {
        lesson.resistance_ratio = 1 + to_real(steps.guess.mean[BMS_STATE_RESISTANCE]) / 100;
    }

    // Without an end only the first model says where the charge was, so a new curve would repeat its error.
    Solution solution{.model = scaled, .drifts = std::vector<double>(traces.size())};
    if (lesson.placement.seen_full || lesson.placement.seen_empty) {
        for (Trace& trace : traces) {
            trace.points.front().seconds = first_row_s;
        }
        solution = solve_model(traces, cell_like(scaled));
        admit_doubt(solution, traces, start, steps.count);
    }
    bms_model_seal(&solution.model);
    if (const char* problem = bms_model_check(&solution.model)) {
        throw InputError(
            fmt::format("{}: the recordings give no usable model: {}", traces.back().end, problem));
    }

    lesson.fit = {.model = solution.model, .warnings = advice_on(traces, lesson.placement, steps.count)};
    for (std::size_t i = 0; i < traces.size(); ++i) {
        lesson.fit.traces.push_back(judge(traces[i], solution.model, solution.drifts[i]));
        lesson.error_before_mv.push_back(judge(traces[i], start, solution.drifts[i]).typical_error_mv);
    }
    return lesson;
}

} // namespace bms::gauge
