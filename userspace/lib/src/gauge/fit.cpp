// SPDX-License-Identifier: GPL-2.0-only
#include "gauge/fit.hpp"

#include "gauge/solver.hpp"

#include <bms/error.hpp>

#include <fmt/format.h>

namespace bms::gauge {
namespace {

constexpr std::size_t least_points = 50;
constexpr double least_span_percent = 50;
constexpr double good_span_percent = 80;
constexpr double good_span_k = 15;
constexpr double good_span_c_rate = 0.2;
constexpr double poor_error_mv = 25;

void require_enough(const Coverage& coverage, const std::string& where) {
    if (coverage.charge_percent.width() < least_span_percent) {
        throw InputError(fmt::format(
            "{}: too little data for a fit: the charge only goes from {:.0f} to {:.0f} %, "
            "and {:.0f} points are the least. Record a discharge from full to empty",
            where, coverage.charge_percent.high, coverage.charge_percent.low, least_span_percent));
    }
    if (coverage.points < least_points) {
        throw InputError(
            fmt::format("{}: too little data for a fit: {} readings at least 10 s apart, and {} are "
                        "the least",
                        where, coverage.points, least_points));
    }
}

std::vector<std::string> gaps_in(const Coverage& coverage) {
    std::vector<std::string> warnings;
    if (coverage.charge_percent.width() < good_span_percent) {
        warnings.push_back(fmt::format("outside {:.0f} to {:.0f} % the model is a guess",
                                       coverage.charge_percent.low, coverage.charge_percent.high));
    }
    if (coverage.temp_c.width() < good_span_k) {
        warnings.push_back(
            fmt::format("all recordings are near {:.0f} C; add a cold one if the pack will be cold",
                        (coverage.temp_c.low + coverage.temp_c.high) / 2));
    }
    if (coverage.c_rate.width() < good_span_c_rate) {
        warnings.emplace_back(
            "the current hardly varies, so the resistances are a guess; add a recording with "
            "pulses or a real load");
    }
    return warnings;
}

} // namespace

Coverage coverage_of(const std::vector<Trace>& traces) {
    Coverage coverage;
    for (const Trace& trace : traces) {
        for (const Point& point : trace.points) {
            ++coverage.points;
            coverage.charge_percent.cover(std::clamp(point.charge_percent, 0.0, 100.0));
            coverage.temp_c.cover(point.temp_c);
            coverage.c_rate.cover(point.terms[BMS_TERM_OHMIC]);
        }
    }
    return coverage;
}

TraceFit judge(const Trace& trace, const bms_model& model, double drift) {
    TraceFit fit;
    std::vector<double> errors_mv;
    double squares = 0;
    for (const Point& point : trace.points) {
        std::array<s64, BMS_TERM_COUNT> terms{};
        std::ranges::transform(point.terms, terms.begin(), to_fixed);
        const s64 charge = to_fixed(point.charge_percent + drift * point.doubt_percent);
        fit.model_mv.push_back(
            to_real(bms_model_voltage(&model, charge, to_fixed(point.temp_c), terms.data())));
        errors_mv.push_back(std::abs(point.voltage_mv - fit.model_mv.back()));
        squares += errors_mv.back() * errors_mv.back();
        fit.charge_percent.cover(point.charge_percent);
        fit.temp_c.cover(point.temp_c);
    }
    const auto middle = errors_mv.begin() + std::ssize(errors_mv) / 2;
    std::ranges::nth_element(errors_mv, middle);
    fit.typical_error_mv = *middle;
    fit.rms_error_mv = std::sqrt(squares / static_cast<double>(errors_mv.size()));
    return fit;
}

Fit fit_model(const std::vector<Trace>& traces) {
    const Coverage coverage = coverage_of(traces);
    require_enough(coverage, traces.back().end);

    const Solution solution = solve_model(traces, any_cell(traces.front().points.front().voltage_mv));
    if (const char* problem = bms_model_check(&solution.model)) {
        throw InputError(
            fmt::format("{}: the recordings give no usable model: {}", traces.back().end, problem));
    }

    Fit fit{.model = solution.model, .warnings = gaps_in(coverage)};
    for (std::size_t i = 0; i < traces.size(); ++i) {
        const TraceFit& own = fit.traces.emplace_back(judge(traces[i], fit.model, solution.drifts[i]));
        if (!traces[i].has_temp) {
            fit.warnings.push_back(fmt::format("{} has no temperature; 25 C is assumed", traces[i].name));
        }
        if (own.typical_error_mv > poor_error_mv) {
            fit.warnings.push_back(
                fmt::format("{} fits poorly; check that it is of the same cell and starts at "
                            "the same charge",
                            traces[i].name));
        }
    }
    return fit;
}

} // namespace bms::gauge
