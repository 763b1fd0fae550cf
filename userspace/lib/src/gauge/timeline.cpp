// SPDX-License-Identifier: GPL-2.0-only
#include "gauge/timeline.hpp"

#include "text/escape.hpp"

#include <bms/error.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace bms::gauge {
namespace {

constexpr double max_time_s = 1e12;
constexpr std::size_t max_sources = 8;
/// A spreadsheet counts days from 1900. These are the years 1982 to 2119.
constexpr double first_serial_date = 30'000;
constexpr double last_serial_date = 80'000;
/// Rows this close are 13 minutes apart if they count days, and too fast for a battery's log otherwise.
constexpr double max_serial_step = 0.009;
/// The gauge counts milliseconds.
constexpr double min_step_s = 0.0009;
/// Milliseconds since 1970, from 2001 to 2096.
constexpr double first_unix_ms = 1e12;
constexpr double last_unix_ms = 4e12;
/// Up to this step, numbers that would be whole seconds if they counted days probably do.
constexpr double max_fraction_step = 0.015;

/// NaN where a row has none.
std::vector<double> numbers_of(const Column& column, const std::vector<Fields>& rows,
                               const NumberFormat& format) {
    std::vector<double> numbers(rows.size());
    std::ranges::transform(rows, numbers.begin(),
                           [&](const Fields& row) { return format.parse(row[column.index]).value_or(NAN); });
    // The last row may be cut off.
    if (numbers.size() > 2) {
        numbers.pop_back();
    }
    return numbers;
}

bool are_whole(const std::vector<double>& numbers, double scale, double slack) {
    return std::ranges::all_of(
        numbers, [&](double number) { return std::abs(std::remainder(number * scale, 1)) <= slack; });
}

/// A logger that counts seconds seldom gives less than milliseconds.
bool are_finer_than_ms(const std::vector<double>& numbers) {
    return std::ranges::any_of(
        numbers, [](double number) { return std::abs(std::remainder(number * 1000, 1)) > 1e-4; });
}

bool are_fractions(const std::vector<double>& numbers) {
    return std::ranges::all_of(numbers, [](double number) { return number >= 0 && number <= 1; }) &&
           !are_whole(numbers, 1, 0);
}

bool gives_only_days(const Column& column, const std::vector<double>& numbers) {
    return column.names_date && !column.names_unit && numbers.front() >= first_serial_date &&
           numbers.front() <= last_serial_date && are_whole(numbers, 1, 0) &&
           std::ranges::adjacent_find(numbers) != numbers.end();
}

} // namespace

Timeline::Source Timeline::source_of(const Column& column, const std::vector<Fields>& opening,
                                     const NumberFormat& format) {
    const std::string_view first = opening.front()[column.index];
    Source source{column, first.find(':') != std::string_view::npos};
    source.has_dates = source.has_timestamps && std::ranges::count_if(first, [](char c) {
                                                    return c == '-' || c == '/' || c == '.' || c == ' ';
                                                }) >= 2;
    const auto start = format.parse(first);
    const auto end = format.parse(opening.back()[column.index]);
    if (column.names_unit || !start) {
        return source;
    }
    const double step =
        (end.value_or(*start) - *start) / std::max(static_cast<double>(opening.size()) - 1, 1.0);
    const auto numbers = numbers_of(column, opening, format);
    const bool fits_days =
        step > 0 && step < max_fraction_step && are_finer_than_ms(numbers) && are_whole(numbers, day_s, 0.1);
    if (gives_only_days(column, numbers)) {
        source.failure =
            fmt::format("column {} gives only the day, and no other column the time", quote(column.heading));
    } else if (*start >= first_serial_date && *start <= last_serial_date &&
               (column.names_date || fits_days || (step > 0 && step < max_serial_step))) {
        source.column.scale = day_s;
        source.origin = *start;
        source.has_dates = true;
    } else if (*start >= first_unix_ms && *start <= last_unix_ms) {
        source.column.scale = 1e-3;
    } else if (opening.size() > 2 && ((step > 0 && step < min_step_s) || fits_days ||
                                      (are_fractions(numbers) && are_finer_than_ms(numbers)))) {
        source.failure =
            fmt::format("column {} rises by only {:.2g} a row. If it counts days, as a spreadsheet "
                        "does, name the unit in the heading, as in time_days, or else time_s",
                        quote(column.heading), std::abs(step));
    }
    return source;
}

Timeline::Timeline(const std::vector<Column>& columns, const std::vector<Fields>& opening,
                   const NumberFormat& format)
    : format_(format) {
    for (std::size_t i = 0; i < std::min(columns.size(), max_sources) && !opening.empty(); ++i) {
        sources_.push_back(source_of(columns[i], opening, format));
    }
    const auto days = std::ranges::find_if(sources_, [&](const Source& source) {
        return gives_only_days(source.column, numbers_of(source.column, opening, format));
    });
    for (Source& source : sources_) {
        if (days != sources_.end() && !source.column.names_unit &&
            are_fractions(numbers_of(source.column, opening, format))) {
            source.days = days->column;
            source.origin = format.parse(opening.front()[days->column.index]).value_or(0);
            source.column.scale = day_s;
            source.has_dates = true;
            source.failure.clear();
        }
    }
    std::vector<Source> trials = sources_;
    for (Source& trial : trials) {
        std::ranges::for_each(opening, [&](const Fields& row) { trial.advance(row, format); });
    }
    auto best = std::ranges::find_if(trials, [](const Source& trial) { return trial.elapsed_s > 0; });
    if (best == trials.end()) {
        return;
    }
    // The wall clock is also put forward, which nothing would notice.
    if (const auto stopwatch = std::ranges::find_if(
            trials, [&](const Source& trial) { return !trial.has_dates && trial.keeps_pace_with(*best, 2); });
        best->has_dates && stopwatch != trials.end()) {
        best = stopwatch;
    }
    const auto chosen = sources_.begin() + (best - trials.begin());
    std::rotate(sources_.begin(), chosen, chosen + 1);
}

void Timeline::Source::advance(const Fields& row, const NumberFormat& format) {
    if (!failure.empty()) {
        return;
    }
    const std::string_view field = row[column.index];
    const auto value = has_timestamps ? clock.seconds(field) : format.parse(field);
    const double day = days ? format.parse(row[days->index]).value_or(NAN) : 0;
    const double time_s =
        has_timestamps ? value.value_or(NAN) : (day - origin + value.value_or(NAN)) * column.scale;
    if (days && value > 1) {
        failure = fmt::format("{} in column {} is not a fraction of a day. Name the unit in the heading",
                              quote(field), quote(column.heading));
    } else if (!(std::abs(time_s) < max_time_s)) {
        failure = fmt::format("{} in column {} is not a time", quote(field), quote(column.heading));
    } else if (last_s && time_s < *last_s) {
        failure = fmt::format("time runs backwards, by {:.6g} s to {}. {}", *last_s - time_s, quote(field),
                              format.is_doubtful(field) ? "Save the file without thousands separators"
                                                        : "Each test needs a file of its own");
    } else if (days && last_s && day > last_day && time_s - *last_s > (day - last_day) * day_s) {
        failure = fmt::format("column {} does not start again with a new day. If it counts the days of the "
                              "whole test, name the unit in the heading, as in time_days",
                              quote(column.heading));
    } else {
        last_day = day;
        step_s = time_s - last_s.value_or(time_s);
        elapsed_s += step_s;
        last_s = time_s;
    }
}

bool Timeline::Source::keeps_pace_with(const Source& other, double slack_s) const {
    return failure.empty() && elapsed_s > 0 &&
           std::abs(elapsed_s - other.elapsed_s) <= slack_s + other.elapsed_s / 100;
}

double Timeline::read(const Fields& row) {
    for (Source& source : sources_) {
        source.advance(row, format_);
    }
    if (sources_.empty()) {
        throw InputError("too many rows hold nothing below the headings");
    }
    if (Source& failed = sources_.front(); !failed.failure.empty()) {
        // A timestamp may give only minutes.
        constexpr double slack_s = 61;
        const auto successor = std::ranges::find_if(sources_, [&](const Source& source) {
            return source.keeps_pace_with(failed, slack_s + source.step_s);
        });
        if (successor == sources_.end()) {
            throw InputError(failed.failure);
        }
        offset_s_ += failed.last_s.value_or(0) + successor->step_s - successor->last_s.value_or(0);
        std::swap(failed, *successor);
    }
    return sources_.front().last_s.value_or(0) + offset_s_;
}

} // namespace bms::gauge
