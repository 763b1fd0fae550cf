// SPDX-License-Identifier: GPL-2.0-only
#include "gauge/sheet.hpp"

#include "gauge/number_format.hpp"
#include "text/escape.hpp"
#include "text/strings.hpp"

#include <bms/error.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace bms::gauge {
namespace {

constexpr std::size_t max_title_lines = 20'000;
constexpr std::size_t opening_lines = 1000;
/// Of the lines that are kept at once.
constexpr std::size_t max_kept_bytes = max_file_bytes;

template <typename Texts>
std::size_t indent_of(const Texts& fields) {
    return static_cast<std::size_t>(
        std::ranges::find_if(fields, [](const auto& field) { return !field.empty(); }) - fields.begin());
}

bool is_number(std::string_view field) {
    return NumberFormat().parse(field).has_value();
}

} // namespace

Sheet::Sheet(LineReader lines)
    : lines_(std::move(lines)), complaint_(fmt::format("{}:1: no row of headings", lines_.name())) {
    lines_.tolerate_damage();
    find_headings();
    read_ahead();

    // A table whose first column only lacks a heading has no row that is indented so far.
    const std::size_t indent = indent_of(headings_);
    const auto is_nested = [&](const Fields& row) { return indent_of(row) >= indent; };
    if (std::ranges::any_of(opening(), is_nested)) {
        indent_ = indent;
    }
}

/// A title can look like headings, so the last such row before the numbers counts.
void Sheet::find_headings() {
    std::size_t kept_bytes = 0;
    while (lines_.line_number() < max_title_lines && kept_bytes < max_kept_bytes) {
        const auto line = lines_.next();
        if (!line) {
            break;
        }
        split_fields(*line, delimiter_, fields_);
        const bool is_data = !headings_.empty() && has_numbers();
        if (!is_data && (take_units() || take_headings(*line))) {
            current_.number = lines_.line_number();
            ahead_.clear();
            kept_bytes = 0;
        } else if (!headings_.empty()) {
            ahead_.push_back({std::string(*line), lines_.line_number(), lines_.line_has_ending()});
            kept_bytes += line->size();
        }
        if (is_data) {
            break;
        }
    }
    if (headings_.empty()) {
        throw InputError(complaint_ + ". A recording needs columns such as time_s, voltage_v and current_a");
    }
}

bool Sheet::has_numbers() const {
    const auto has_number = [&](const std::vector<Column>& columns) {
        return !columns.empty() && columns.front().index < fields_.size() &&
               is_number(fields_[columns.front().index]);
    };
    return has_number(candidates_.currents) || has_number(candidates_.voltages) ||
           has_number(candidates_.cells);
}

bool Sheet::take_headings(std::string_view line) {
    if (!headings_.empty() && trim(line).starts_with('#')) {
        return false;
    }
    for (const char delimiter : {'\t', ';', ',', '|', ' '}) {
        split_fields(line, delimiter, fields_);
        const bool is_prose = delimiter == ' ' && line.find_first_of("\t;,|") != std::string_view::npos;
        if (fields_.size() < 2 || is_prose) {
            continue;
        }
        std::vector<std::string> headings(fields_.begin(), fields_.end());
        Candidates candidates = recognise_columns(headings);
        const auto missing = candidates.missing();
        if (missing.empty()) {
            delimiter_ = delimiter;
            headings_ = std::move(headings);
            candidates_ = std::move(candidates);
            return true;
        }
        if (missing.size() < fewest_missing_) {
            fewest_missing_ = missing.size();
            complaint_ = fmt::format("{}:{}: no {} column among {}", name(), lines_.line_number(),
                                     join(missing, " or "), quote(line));
        }
    }
    return false;
}

/// Some testers give the units a row of their own, right below the headings.
bool Sheet::take_units() {
    const auto is_blank = [](const Line& line) {
        return line.text.find_first_not_of(" \t;,|") == std::string::npos;
    };
    if (headings_.empty() || std::ranges::count_if(fields_, is_unit) == 0 ||
        std::ranges::any_of(fields_, is_number) || !std::ranges::all_of(ahead_, is_blank)) {
        return false;
    }
    auto with_units = headings_;
    for (std::size_t i = 0; i < std::min(fields_.size(), with_units.size()); ++i) {
        with_units[i] += fields_[i].empty() ? "" : fmt::format(" {}", fields_[i]);
    }
    candidates_ = recognise_columns(with_units);
    if (const auto missing = candidates_.missing(); !missing.empty()) {
        throw InputError(fmt::format("{}:{}: the unit of the {} column does not fit it", name(),
                                     lines_.line_number(), missing.front()));
    }
    return true;
}

void Sheet::read_ahead() {
    for (std::size_t kept_bytes = 0; ahead_.size() < opening_lines && kept_bytes < max_kept_bytes;) {
        const auto line = lines_.next();
        if (!line) {
            return;
        }
        ahead_.push_back({std::string(*line), lines_.line_number(), lines_.line_has_ending()});
        kept_bytes += line->size() + headings_.size();
    }
}

/// Not a blank row, a comment, the headings once more, or the summary of a cycle or a step.
bool Sheet::is_row(const Fields& fields) const {
    const std::size_t indent = indent_of(fields);
    return indent < fields.size() && indent >= indent_ && !fields[indent].starts_with('#') &&
           !std::ranges::equal(fields, headings_);
}

std::vector<Fields> Sheet::opening() const {
    std::vector<Fields> rows;
    Fields fields;
    for (std::size_t i = 0; i < ahead_.size() && rows.size() * headings_.size() <= max_kept_bytes; ++i) {
        split_fields(ahead_[i].text, delimiter_, fields);
        // What is left of a number that was cut off tells nothing.
        if (is_row(fields) && (ahead_[i].has_ending || rows.size() < 2)) {
            rows.emplace_back(fields).resize(headings_.size());
        }
    }
    return rows;
}

Fields* Sheet::next() {
    do {
        if (!ahead_.empty()) {
            current_ = std::move(ahead_.front());
            ahead_.pop_front();
            split_fields(current_.text, delimiter_, fields_);
        } else if (const auto line = lines_.next()) {
            current_.number = lines_.line_number();
            current_.has_ending = lines_.line_has_ending();
            split_fields(*line, delimiter_, fields_);
        } else {
            return nullptr;
        }
    } while (!is_row(fields_));
    return &fields_;
}

} // namespace bms::gauge
