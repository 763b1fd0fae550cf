// SPDX-License-Identifier: GPL-2.0-only
#include "gauge/number_format.hpp"

#include "text/quantity.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <string>

namespace bms::gauge {
namespace {

constexpr std::size_t group_digits = 3;

std::size_t leading_digits(std::string_view text) {
    return std::min(text.find_first_not_of("0123456789"), text.size());
}

/// A number whose whole part can be read as groups of thousands.
struct Grouped {
    std::string_view separator;
    std::string plain; ///< without the separators
    bool is_certain;   ///< no decimal mark could stand there
};

std::optional<Grouped> as_grouped(std::string_view field) {
    constexpr std::array<std::string_view, 8> separators{",",      ".",      " ",      "'",
                                                         "\u00a0", "\u202f", "\u2009", "\u2019"};
    const std::size_t start = std::min(field.find_first_of("0123456789.,"), field.size());
    const std::size_t head = leading_digits(field.substr(start));
    if (head == 0 || head > group_digits || field[start] == '0') {
        return std::nullopt;
    }
    std::string_view rest = field.substr(start + head);
    const auto* separator =
        std::ranges::find_if(separators, [&](std::string_view one) { return rest.starts_with(one); });
    if (separator == separators.end()) {
        return std::nullopt;
    }
    std::string plain(field.substr(0, start + head));
    std::size_t group_count = 0;
    for (; rest.starts_with(*separator); ++group_count) {
        rest.remove_prefix(separator->size());
        if (leading_digits(rest) != group_digits) {
            return std::nullopt;
        }
        plain += rest.substr(0, group_digits);
        rest.remove_prefix(group_digits);
    }
    if (!rest.empty() && rest.front() != '.' && rest.front() != ',') {
        return std::nullopt;
    }
    const bool is_mark = *separator == "," || *separator == ".";
    return Grouped{*separator, plain.append(rest), !is_mark || group_count > 1 || !rest.empty()};
}

} // namespace

void NumberFormat::learn(std::string_view field) {
    const auto grouped = as_grouped(field);
    if ((grouped && !grouped->is_certain) || !parse(field)) {
        return;
    }
    if (grouped && (grouped->separator == "," || grouped->separator == ".")) {
        mark(grouped->separator.front()).seen_grouping = true;
    }
    const std::string_view plain = grouped ? std::string_view(grouped->plain) : field;
    if (const auto at = plain.find_first_of(".,"); at != std::string_view::npos) {
        mark(plain[at]).seen_decimal = true;
    }
}

void NumberFormat::learn(std::string_view field, double low, double high) {
    learn(field);
    if (const auto grouped = as_grouped(field); grouped && !grouped->is_certain) {
        const auto fits = [&](std::optional<double> value) { return value >= low && value <= high; };
        Mark& own = mark(grouped->separator.front());
        own.seen_decimal = own.seen_decimal || fits(parse_number(field));
        own.seen_grouping = own.seen_grouping || fits(parse_number(grouped->plain));
    }
}

bool NumberFormat::groups(char sign) const {
    const Mark& own = sign == ',' ? comma_ : point_;
    const Mark& other = sign == ',' ? point_ : comma_;
    return !own.seen_decimal && (own.seen_grouping || other.seen_decimal);
}

bool NumberFormat::is_doubtful(std::string_view field) const {
    const auto grouped = as_grouped(field);
    if (!grouped || grouped->is_certain) {
        return false;
    }
    const bool is_comma = grouped->separator == ",";
    const Mark& own = is_comma ? comma_ : point_;
    const Mark& other = is_comma ? point_ : comma_;
    return own.seen_decimal ? own.seen_grouping
                            : !own.seen_grouping && !other.seen_decimal && !other.seen_grouping;
}

std::optional<double> NumberFormat::parse(std::string_view field) const {
    double value = 0;
    const auto [end, error] = std::from_chars(field.data(), field.data() + field.size(), value);
    if (error == std::errc{} && end == field.data() + field.size() && std::isfinite(value) && !groups('.')) {
        return value;
    }
    const auto grouped = as_grouped(field);
    const bool ungroup = grouped && (grouped->is_certain || groups(grouped->separator.front()));
    return parse_number(ungroup ? std::string_view(grouped->plain) : field);
}

} // namespace bms::gauge
