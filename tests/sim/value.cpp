// SPDX-License-Identifier: GPL-2.0-only
#include "sim/value.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <string>

#include <fmt/core.h>

namespace bms::sim {
namespace {

struct Prefix {
    std::string_view symbol;
    double factor;
};

constexpr std::array<Prefix, 7> prefixes{
    {{"", 1}, {"k", 1e3}, {"M", 1e6}, {"m", 1e-3}, {"u", 1e-6}, {"µ", 1e-6}, {"n", 1e-9}}};

/// Takes a decimal or hexadecimal integer off the front of `text`.
std::optional<long long> take_integer(std::string_view& text) {
    const bool hex = text.starts_with("0x") || text.starts_with("0X");
    const std::string_view digits = text.substr(hex ? 2 : 0);
    long long number = 0;
    const auto [end, error] =
        std::from_chars(digits.data(), digits.data() + digits.size(), number, hex ? 16 : 10);
    if (error != std::errc{}) {
        return std::nullopt;
    }
    text.remove_prefix(static_cast<std::size_t>(end - text.data()));
    return number;
}

} // namespace

double parse_quantity(std::string_view text, std::string_view unit) {
    const std::string_view digits = text.substr(text.starts_with('+') ? 1 : 0);
    double number = 0;
    const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), number);
    if (error == std::errc{} && std::isfinite(number)) {
        const std::string_view suffix = digits.substr(static_cast<std::size_t>(end - digits.data()));
        if (suffix.empty()) {
            return number;
        }
        for (const Prefix& prefix : prefixes) {
            if (suffix.starts_with(prefix.symbol) && suffix.substr(prefix.symbol.size()) == unit) {
                return number * prefix.factor;
            }
        }
    }
    throw InputError(fmt::format("'{}' is not a number{}{}", text, unit.empty() ? "" : " in ", unit));
}

double parse_quantity(std::string_view text, std::string_view unit, double lowest, double highest) {
    const double number = parse_quantity(text, unit);
    if (number < lowest || number > highest) {
        throw InputError(fmt::format("'{}' is outside {}{} to {}{}", text, lowest, unit, highest, unit));
    }
    return number;
}

long long parse_integer(std::string_view text, long long lowest, long long highest) {
    std::string_view rest = text;
    const auto number = take_integer(rest);
    if (!number || !rest.empty() || *number < lowest || *number > highest) {
        throw InputError(fmt::format("'{}' is not a whole number from {} to {}", text, lowest, highest));
    }
    return *number;
}

bool parse_bool(std::string_view text) {
    return parse_choice(text, {"0", "1", "off", "on", "no", "yes"}) % 2 == 1;
}

int parse_choice(std::string_view text, std::initializer_list<std::string_view> choices) {
    const auto* found = std::ranges::find(choices, text);
    if (found != choices.end()) {
        return static_cast<int>(found - choices.begin());
    }
    std::string list;
    for (const std::string_view choice : choices) {
        list.append(list.empty() ? "" : ", ").append(choice);
    }
    throw InputError(fmt::format("'{}' is not one of {}", text, list));
}

std::optional<NumberedKey> match_numbered(std::string_view key, std::string_view stem, int lowest,
                                          int highest) {
    if (!key.starts_with(stem)) {
        return std::nullopt;
    }
    std::string_view rest = key.substr(stem.size());
    const auto number = take_integer(rest);
    if (!number || !(rest.empty() || rest.starts_with('.'))) {
        return std::nullopt;
    }
    if (*number < lowest || *number > highest) {
        throw InputError(fmt::format("the number after '{}' must be from {} to {}", stem, lowest, highest));
    }
    return NumberedKey{static_cast<int>(*number), rest.substr(rest.empty() ? 0 : 1)};
}

std::optional<double> look_up(std::string_view key, std::initializer_list<Reading> readings) {
    const auto* found = std::ranges::find(readings, key, &Reading::key);
    return found == readings.end() ? std::nullopt : std::optional(found->value);
}

std::vector<std::string> split(std::string_view text, std::string_view separators) {
    std::vector<std::string> words;
    for (std::size_t start = text.find_first_not_of(separators); start != std::string_view::npos;) {
        const std::size_t end = text.find_first_of(separators, start);
        words.emplace_back(text.substr(start, end - start));
        start = text.find_first_not_of(separators, end);
    }
    return words;
}

} // namespace bms::sim
