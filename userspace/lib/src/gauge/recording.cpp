// SPDX-License-Identifier: GPL-2.0-only
#include "gauge/recording.hpp"

#include "text/escape.hpp"
#include "text/quantity.hpp"
#include "text/strings.hpp"

#include <bms/error.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>
#include <numeric>

namespace bms::gauge {
namespace {

constexpr double unknown = std::numeric_limits<double>::quiet_NaN();
constexpr std::size_t max_title_lines = 500;
constexpr std::size_t max_cells = 150;
constexpr std::size_t rows_between_sign_checks = 1000;
constexpr double max_cell_v = 6;
constexpr double max_c_rate = 64;
constexpr double max_time_s = 1e12;

/// With a decimal point or comma, and with the other one between thousands.
std::optional<double> parse_field(std::string_view field) {
    double value = 0;
    const auto [end, error] = std::from_chars(field.data(), field.data() + field.size(), value);
    if (error == std::errc{} && end == field.data() + field.size() && std::isfinite(value)) {
        return value;
    }
    const auto point = field.rfind('.');
    const auto comma = field.rfind(',');
    if (point == std::string_view::npos || comma == std::string_view::npos) {
        return parse_number(field);
    }
    std::string plain(field);
    std::erase(plain, point < comma ? '.' : ',');
    return parse_number(plain);
}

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
    : lines_(std::move(lines)), options_(options), sign_(options.capacity_ah) {
    find_headings();
}

std::string Recording::where() const {
    return fmt::format("{}:{}", lines_.name(), std::max<std::size_t>(lines_.line_number(), 1));
}

void Recording::fail(const std::string& cause) const {
    throw InputError(fmt::format("{}: {}", where(), cause));
}

void Recording::find_headings() {
    std::string complaint = fmt::format("{}:1: no row of headings", lines_.name());
    std::size_t fewest_missing = Columns{}.missing().size();
    while (const auto line = lines_.line_number() < max_title_lines ? lines_.next() : std::nullopt) {
        for (const char delimiter : {'\t', ';', ',', '|', ' '}) {
            split_fields(*line, delimiter, fields_);
            const bool is_prose = delimiter == ' ' && line->find_first_of("\t;,|") != std::string_view::npos;
            if (fields_.size() < 2 || is_prose) {
                continue;
            }
            headings_.assign(fields_.begin(), fields_.end());
            columns_ = recognise_columns(headings_);
            const auto missing = columns_.missing();
            if (missing.empty()) {
                delimiter_ = delimiter;
                return;
            }
            if (missing.size() < fewest_missing) {
                fewest_missing = missing.size();
                complaint =
                    fmt::format("{}: no {} column among {}", where(), join(missing, " or "), quote(*line));
            }
        }
    }
    throw InputError(complaint + ". A recording needs columns such as time_s, voltage_v and current_a");
}

/// Passes over blank rows, comments, repeated headings and a row of units.
bool Recording::is_data() {
    const auto first = std::ranges::find_if(fields_, [](std::string_view field) { return !field.empty(); });
    if (first == fields_.end() || first->starts_with('#') || std::ranges::equal(fields_, headings_)) {
        return false;
    }
    if (row_count_ > 0 ||
        std::ranges::any_of(fields_, [](auto field) { return parse_field(field).has_value(); })) {
        return true;
    }
    if (std::ranges::count_if(fields_, is_unit) < 2) {
        return true;
    }
    auto with_units = headings_;
    for (std::size_t i = 0; i < std::min(fields_.size(), with_units.size()); ++i) {
        with_units[i] += fmt::format(" {}", fields_[i]);
    }
    columns_ = recognise_columns(with_units);
    if (const auto missing = columns_.missing(); !missing.empty()) {
        fail(fmt::format("the unit of the {} column does not fit it", missing.front()));
    }
    return false;
}

double Recording::read_value(const Column& column) const {
    const std::string_view field = fields_[column.index];
    if (const auto value = parse_field(field)) {
        return *value * column.scale + column.shift;
    }
    if (!means_unknown(field)) {
        fail(fmt::format("{} in column {} is not a number", quote(field), quote(column.heading)));
    }
    return unknown;
}

double Recording::read_within(const Column& column, double low, double high, std::string_view advice) const {
    const double value = read_value(column);
    if (value < low || value > high) {
        fail(fmt::format("{} in column {} {}", quote(fields_[column.index]), quote(column.heading), advice));
    }
    return value;
}

double Recording::read_time() {
    const Column& column = columns_.time.value();
    const std::string_view field = fields_[column.index];
    if (row_count_ == 0) {
        has_timestamps_ = field.find(':') != std::string_view::npos;
    }
    const auto value = has_timestamps_ ? clock_.seconds(field) : parse_field(field);
    const double time_s = value.value_or(unknown) * (has_timestamps_ ? 1 : column.scale);
    if (!(std::abs(time_s) < max_time_s)) {
        fail(fmt::format("{} in column {} is not a time", quote(field), quote(column.heading)));
    }
    if (row_count_ > 0 && time_s < row_.time_s) {
        fail(fmt::format("time runs backwards, by {:.6g} s to {}. Each test needs a file of its own",
                         row_.time_s - time_s, quote(field)));
    }
    return time_s;
}

void Recording::read_row() {
    while (fields_.size() > headings_.size() && fields_.back().empty()) {
        fields_.pop_back();
    }
    const auto is_named = [](const std::string& heading) { return !heading.empty(); };
    const auto present = static_cast<std::ptrdiff_t>(fields_.size());
    if (fields_.size() > headings_.size() ||
        std::any_of(headings_.begin() + present, headings_.end(), is_named)) {
        fail(fmt::format("{} under {}", counted(fields_.size(), "field"),
                         counted(headings_.size(), "heading")));
    }
    if (columns_.cells.size() > max_cells) {
        fail(fmt::format("more than {} cells", max_cells));
    }
    fields_.resize(headings_.size());

    row_.time_s = read_time();
    row_.cell_v.resize(columns_.cells.size());
    for (std::size_t i = 0; i < row_.cell_v.size(); ++i) {
        row_.cell_v[i] = read_within(columns_.cells[i], 0, max_cell_v,
                                     "is not the voltage of one cell. Name the unit in the heading, as in "
                                     "voltage_mv, or give a pack's cells as cell1_v, cell2_v and so on");
    }
    const double max_a = max_c_rate * options_.capacity_ah;
    row_.current_a =
        read_within(columns_.current.value(), -max_a, max_a,
                    "is more than 64 times the capacity an hour. Check the capacity, or name the "
                    "unit in the heading, as in current_ma");
    if (options_.invert_current) {
        row_.current_a = -row_.current_a;
    }
    row_.temp_c = columns_.temp ? read_within(*columns_.temp, -100, 200,
                                              "is not a cell's temperature. Name the unit in the heading")
                                : unknown;
    // It only refines the sum of the current, so it need not make sense.
    const auto charge = columns_.charge ? parse_field(fields_[columns_.charge->index]) : std::nullopt;
    row_.charge_ah = charge ? *charge * columns_.charge->scale : unknown;
}

void Recording::check_sign() const {
    if (sign_.is_reversed()) {
        fail(fmt::format(
            "the current's sign is reversed: up to here the voltage falls when the current rises. "
            "Charging must be positive; {} --invert-current",
            options_.invert_current ? "leave out" : "add"));
    }
}

const Row* Recording::next() {
    while (const auto line = lines_.next()) {
        split_fields(*line, delimiter_, fields_);
        if (!is_data()) {
            continue;
        }
        read_row();
        sign_.add(row_.voltage_v(), row_.current_a);
        if (++row_count_ % rows_between_sign_checks == 0) {
            check_sign();
        }
        return &row_;
    }
    if (row_count_ == 0) {
        fail("no rows below the headings");
    }
    check_sign();
    return nullptr;
}

} // namespace bms::gauge
