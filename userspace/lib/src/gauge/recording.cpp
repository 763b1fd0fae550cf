// SPDX-License-Identifier: GPL-2.0-only
#include "gauge/recording.hpp"

#include "text/escape.hpp"
#include "text/strings.hpp"

#include <bms/error.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace bms::gauge {
namespace {

constexpr double unknown = std::numeric_limits<double>::quiet_NaN();
constexpr std::size_t max_cells = 150;
constexpr std::size_t rows_between_sign_checks = 1000;
constexpr double max_c_rate = 64;
constexpr double kept_step_s = 10;

bool means_unknown(std::string_view field) {
    const std::string word = to_lower(field);
    return word.empty() || word == "nan" || word == "null" || word == "na" || word == "n/a" || word == "#n/a";
}

} // namespace

double Row::voltage_v() const {
    return std::accumulate(cell_v.begin(), cell_v.end(), 0.0) / static_cast<double>(cell_v.size());
}

void SignCheck::add(double voltage_v, double current_a) {
    if (std::isnan(voltage_v) || std::isnan(current_a)) {
        return;
    }
    const double least_a = capacity_ah_ / 50;
    if (last_v_) {
        const double step_v = voltage_v - *last_v_;
        const double step_a = current_a - last_a_;
        if (std::abs(step_a) > least_a) {
            (step_v * step_a > 0 ? agreeing_v_ : opposing_v_) += std::abs(step_v);
        } else if (std::abs(current_a) > least_a) {
            drift_v_ += current_a > 0 ? step_v : -step_v;
        }
    }
    last_v_ = voltage_v;
    last_a_ = current_a;
}

bool SignCheck::is_reversed() const {
    constexpr double convincing_v = 0.1;
    const double for_v = agreeing_v_ + std::max(drift_v_, 0.0);
    const double against_v = opposing_v_ + std::max(-drift_v_, 0.0);
    return against_v > convincing_v + 4 * for_v;
}

Recording::Recording(LineReader lines, RecordingOptions options)
    : sheet_(std::move(lines)), options_(std::move(options)),
      layout_(layout_of(sheet_.candidates(), sheet_.opening())),
      timeline_(sheet_.candidates().times, sheet_.opening(), layout_.format), sign_(options_.capacity_ah) {
    if (columns().cells.size() > max_cells) {
        fail(fmt::format("more than {} cells", max_cells));
    }
}

std::string Recording::where() const {
    return fmt::format("{}:{}", name(), sheet_.line_number());
}

void Recording::fail(const std::string& cause) const {
    throw InputError(fmt::format("{}: {}", where(), cause));
}

void Recording::warn(const std::string& message) const {
    if (options_.warn) {
        options_.warn(message);
    }
}

/// This and the other readers of a row throw without a place.
double Recording::read_within(const Fields& fields, const Column& column, double low, double high,
                              std::string_view advice) const {
    const std::string_view field = fields[column.index];
    const auto refusal = [&](std::string_view cause) {
        return InputError(fmt::format("{} in column {} {}", quote(field), quote(column.heading), cause));
    };
    const auto number = layout_.format.parse(field);
    if (!number) {
        return means_unknown(field) ? unknown : throw refusal("is not a number");
    }
    // Thousands of milliamperes are common, and thousands of amperes are not.
    if (column.scale < 0.1 && field.find(',') != std::string_view::npos &&
        layout_.format.is_doubtful(field)) {
        throw refusal("may have a decimal comma or a thousands separator. Save the file without thousands "
                      "separators, or with decimal points");
    }
    const double value = *number * column.scale + column.shift;
    if (value < low || value > high) {
        throw refusal(advice);
    }
    return value;
}

void Recording::read_cells(const Fields& fields) {
    constexpr std::string_view advice = "is not the voltage of one cell. Name the unit in the heading, as in "
                                        "voltage_mv, or give a pack's cells as cell1_v, cell2_v and so on";
    row_.cell_v.resize(columns().cells.size());
    for (std::size_t i = 0; i < row_.cell_v.size(); ++i) {
        const Column& column = columns().cells[i];
        row_.cell_v[i] = read_within(fields, column, 0, max_cell_v, advice);
        if (row_.cell_v[i] == 0) { // the logger had no reading
            row_.cell_v[i] = unknown;
        } else if (column.scale < 1 && row_.cell_v[i] >= column.scale &&
                   row_.cell_v[i] <= max_cell_v * column.scale) {
            throw InputError(
                fmt::format("{} in column {} looks like volts, or has a thousands separator where "
                            "other numbers have their decimal mark",
                            quote(fields[column.index]), quote(column.heading)));
        }
    }
    for (const Column& column : columns().unused_cells) {
        read_within(fields, column, -max_cell_v, min_working_cell_v,
                    "is a voltage, but the column starts as that of a cell that is not there. Remove the "
                    "column, or the rows before this one");
    }
}

double Recording::read_temp(const Fields& fields) {
    const auto& column = columns().temp;
    if (!column) {
        return unknown;
    }
    if (!layout_.temp_is_live) {
        const auto number = layout_.format.parse(fields[column->index]);
        if (number == 0) {
            saw_zero_temp_ = true;
            return unknown;
        }
        layout_.temp_is_live = number.has_value();
    }
    return read_within(fields, *column, min_cell_temp_c, max_cell_temp_c,
                       "is not a cell's temperature. Name the unit in the heading");
}

bool Recording::is_short(const Fields& fields) const {
    const auto& headings = sheet_.headings();
    return fields.size() < headings.size() &&
           std::any_of(headings.begin() + std::ssize(fields), headings.end(),
                       [](const std::string& heading) { return !heading.empty(); });
}

void Recording::read_row(Fields& fields) {
    const std::size_t width = sheet_.headings().size();
    while (fields.size() > width && fields.back().empty()) {
        fields.pop_back();
    }
    if (fields.size() > width || is_short(fields)) {
        throw InputError(
            fmt::format("{} under {}", counted(fields.size(), "field"), counted(width, "heading")));
    }
    fields.resize(width);

    row_.time_s = timeline_.read(fields);
    read_cells(fields);
    const double max_a = max_c_rate * options_.capacity_ah;
    row_.current_a =
        read_within(fields, columns().current, -max_a, max_a,
                    "is more than 64 times the capacity an hour. Check the capacity, or name the "
                    "unit in the heading, as in current_ma");
    if (options_.invert_current) {
        row_.current_a = -row_.current_a;
    }
    row_.temp_c = read_temp(fields);
    // It only refines the sum of the current, so it need not make sense.
    const auto& column = columns().charge;
    row_.charge_ah =
        column ? layout_.format.parse(fields[column->index]).value_or(unknown) * column->scale : unknown;
}

/// "-28" is a number too, so a last field that was cut off shows only by being the shortest of many.
bool Recording::ends_in_a_stump(const Fields& fields) const {
    constexpr std::size_t many_rows = 10;
    const auto is_last = [&](const Column& column) { return column.index + 1 == fields.size(); };
    const bool is_used = is_last(columns().current) || is_last(columns().cells.back()) ||
                         (columns().temp && is_last(*columns().temp));
    return is_used && row_count_ >= many_rows && fields.back().size() < narrowest_last_field_ &&
           fields.back() != "0";
}

/// False for a last row that was cut off, as by a power failure.
bool Recording::take_row(Fields& fields) {
    const bool has_ending = sheet_.row_has_ending();
    const std::size_t line_number = sheet_.line_number();
    if (has_ending || !ends_in_a_stump(fields)) {
        try {
            read_row(fields);
            narrowest_last_field_ = std::min(narrowest_last_field_, fields.back().size());
            return true;
        } catch (const InputError& error) {
            const std::string message = fmt::format("{}: {}", where(), error.what());
            if (row_count_ == 0 || (has_ending && (!is_short(fields) || sheet_.next() != nullptr))) {
                throw InputError(message);
            }
        }
    }
    warn(fmt::format("{}:{}: the last row is cut off, and was left out", name(), line_number));
    return false;
}

void Recording::check_length() {
    if (row_.time_s >= next_kept_s_) {
        next_kept_s_ = row_.time_s + kept_step_s;
        ++kept_row_count_;
    }
    const auto& limits = options_.limits;
    if (limits && (row_count_ > limits->rows || kept_row_count_ > limits->kept_rows)) {
        fail(fmt::format(
            "the recording is too long: the limit is {} rows, and {} that are {} s or more apart. "
            "Give a part of it",
            limits->rows, limits->kept_rows, kept_step_s));
    }
}

void Recording::check_sign() const {
    if (sign_.is_reversed()) {
        fail(fmt::format(
            "the current's sign is reversed: up to here the voltage falls when the current rises. "
            "Charging must be positive; {} --invert-current",
            options_.invert_current ? "leave out" : "add"));
    }
}

void Recording::finish() {
    finished_ = true;
    if (row_count_ == 0) {
        fail("no rows below the headings");
    }
    check_sign();
    if (const auto& column = columns().temp; column && saw_zero_temp_ && !layout_.temp_is_live) {
        warn(fmt::format(
            "{}: column {} holds only zeros, so the temperature counts as unknown, as if no sensor "
            "was fitted. If the cell really was at 0 C, write 0.01",
            name(), quote(column->heading)));
    }
}

const Row* Recording::next() {
    if (finished_) {
        return nullptr;
    }
    Fields* fields = sheet_.next();
    if (fields == nullptr || !take_row(*fields)) {
        finish();
        return nullptr;
    }
    sign_.add(row_.voltage_v(), row_.current_a);
    if (++row_count_ % rows_between_sign_checks == 0) {
        check_sign();
    }
    check_length();
    return &row_;
}

} // namespace bms::gauge
