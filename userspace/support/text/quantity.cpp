// SPDX-License-Identifier: GPL-2.0-only
#include "text/quantity.hpp"

#include "text/escape.hpp"
#include "text/strings.hpp"

#include <bms/error.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

namespace bms {
namespace {

struct Kind {
    std::string_view noun;
    std::string_view symbol;
    std::string_view other_symbol; // what else a bare number could mean
    std::string_view example;
};

const Kind& kind_of(Unit unit) {
    static constexpr std::array<Kind, 7> kinds{{
        {"voltage", "V", "mV", "3.65V or 3650mV"},
        {"current", "A", "mA", "2.5A or -500mA"},
        {"temperature", "C", "F", "45C"},
        {"time", "s", "min", "500ms, 2s or 10min"},
        {"capacity", "Ah", "mAh", "2.9Ah or 2900mAh"},
        {"resistance", "Ohm", "mOhm", "1.5mOhm"},
        {"percentage", "%", "", "80%"},
    }};
    return kinds.at(static_cast<std::size_t>(unit));
}

struct Spelling {
    Unit unit;
    std::string_view words; // in lower case
    double factor;
    double offset = 0;
};

constexpr auto spellings = std::to_array<Spelling>({
    {Unit::volt, "v volt volts", 1},
    {Unit::volt, "mv millivolt millivolts", 1e-3},
    {Unit::volt, "uv µv μv microvolt microvolts", 1e-6},
    {Unit::ampere, "a amp amps ampere amperes", 1},
    {Unit::ampere, "ma", 1e-3},
    {Unit::ampere, "ua µa μa", 1e-6},
    {Unit::celsius, "c °c ºc ℃ degc celsius", 1},
    {Unit::celsius, "f °f ºf degf", 5.0 / 9, -32},
    {Unit::celsius, "k", 1, -273.15},
    {Unit::second, "s sec secs second seconds", 1},
    {Unit::second, "ms msec", 1e-3},
    {Unit::second, "us µs μs usec", 1e-6},
    {Unit::second, "m min mins minute minutes", 60},
    {Unit::second, "h hr hrs hour hours", 3600},
    {Unit::second, "d day days", 86400},
    {Unit::ampere_hour, "ah", 1},
    {Unit::ampere_hour, "mah", 1e-3},
    {Unit::ampere_hour, "uah µah μah", 1e-6},
    {Unit::ohm, "ohm ohms Ω", 1},
    {Unit::ohm, "mohm mohms mΩ", 1e-3},
    {Unit::ohm, "uohm uohms uΩ µΩ μΩ", 1e-6},
    {Unit::ohm, "kohm kohms kΩ", 1e3},
    {Unit::percent, "% percent", 1},
});

const Spelling* find_spelling(std::string_view symbol, Unit unit) {
    const std::string lower = to_lower(symbol);
    const auto* found = std::ranges::find_if(spellings, [&](const Spelling& spelling) {
        return spelling.unit == unit && std::ranges::count(split(spelling.words), lower) != 0;
    });
    return found == spellings.end() ? nullptr : found;
}

constexpr std::string_view digits = "0123456789";
constexpr std::string_view minus_sign = "\u2212";

/// Removes the number that starts `text` and returns it.
std::string_view take_number(std::string_view& text) {
    const std::size_t sign = text.starts_with(minus_sign)    ? minus_sign.size()
                             : text.find_first_of("+-") == 0 ? 1
                                                             : 0;
    std::size_t end = text.find_first_not_of("0123456789.,", sign);
    if (end != std::string_view::npos && (text[end] == 'e' || text[end] == 'E')) {
        end = text.find_first_not_of("0123456789+-", end + 1);
    }
    const auto number = text.substr(0, end);
    text.remove_prefix(number.size());
    return number;
}

/// "3,650": a decimal comma, or a thousands separator?
bool could_be_thousands(std::string_view number) {
    const auto first = number.find_first_of(digits);
    const auto comma = number.find(',');
    return comma != std::string_view::npos && first < comma && comma - first <= 3 && number[first] != '0' &&
           number.size() - comma == 4;
}

[[noreturn]] void refuse(std::string_view text, Unit unit) {
    const Kind& kind = kind_of(unit);
    throw InputError(fmt::format("{} is not a {}: write it like {}", quote(text), kind.noun, kind.example));
}

double convert(std::string_view text, std::string_view number, std::string_view symbol, Unit unit) {
    const auto value = parse_number(number);
    if (!value) {
        refuse(text, unit);
    }
    if (symbol.empty()) {
        if (unit == Unit::percent || (*value == 0 && unit != Unit::celsius)) {
            return *value;
        }
        // No pack has a thousand volts.
        if (unit == Unit::volt && std::abs(*value) >= 1000) {
            throw InputError(fmt::format("{} has no unit: did you mean {}mV?", quote(text), number));
        }
        throw InputError(fmt::format("{0} has no unit: did you mean {1}{2} or {1}{3}?", quote(text), number,
                                     kind_of(unit).symbol, kind_of(unit).other_symbol));
    }
    const Spelling* spelling = find_spelling(symbol, unit);
    if (spelling == nullptr) {
        refuse(text, unit);
    }
    // Nobody has thousands of volts, amperes or degrees here, but thousands of millivolts are common.
    if (could_be_thousands(number) && (spelling->factor < 0.1 || unit == Unit::second)) {
        throw InputError(fmt::format("{0} is ambiguous: did you mean {1:.0f}{3} or {2}{3}?", quote(text),
                                     *value * 1000, *value, symbol));
    }
    // Dividing gives 3650 mV the very same double as 3.65 V.
    const double shifted = *value + spelling->offset;
    return spelling->factor < 0.1 ? shifted / std::round(1 / spelling->factor) : shifted * spelling->factor;
}

} // namespace

double parse_quantity(std::string_view text, Unit unit, std::string_view implied) {
    text = trim(text);
    std::string_view rest = text;
    double total = 0;
    bool first = true;
    do {
        const auto number = take_number(rest);
        // Only a time comes in parts: 1h30min.
        const auto symbol = rest.substr(0, unit == Unit::second ? rest.find_first_of(digits) : rest.size());
        rest.remove_prefix(symbol.size());
        const bool in_parts = !first || !rest.empty();
        if (in_parts && (trim(symbol).empty() || number.find_first_of(digits) != 0)) {
            refuse(text, unit);
        }
        total += convert(text, number, symbol.empty() ? implied : trim(symbol), unit);
        first = false;
    } while (!rest.empty());

    constexpr double largest = 1e9;
    if (std::abs(total) > largest) {
        throw InputError(fmt::format("{} is far too large for a {}", quote(text), kind_of(unit).noun));
    }
    return total;
}

std::optional<double> parse_number(std::string_view text) {
    text = trim(text);
    std::string plain;
    if (text.starts_with(minus_sign) || text.find(',') != std::string_view::npos) {
        plain = text.starts_with(minus_sign) ? fmt::format("-{}", text.substr(minus_sign.size()))
                                             : std::string(text);
        std::ranges::replace(plain, ',', '.');
        text = plain;
    }
    if (text.starts_with('+') && !text.starts_with("+-")) {
        text.remove_prefix(1);
    }
    double value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) {
        return std::nullopt;
    }
    return value;
}

std::optional<long long> parse_integer(std::string_view text) {
    text = trim(text);
    long long value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc() || end != text.data() + text.size()) {
        return std::nullopt;
    }
    return value;
}

std::optional<long long> parse_whole(std::string_view text) {
    text = trim(text);
    const auto mark = text.find_last_not_of('0');
    const bool has_zeros = mark != std::string_view::npos && mark + 1 < text.size() &&
                           (text[mark] == '.' || text[mark] == ',') && !could_be_thousands(text);
    return parse_integer(has_zeros ? text.substr(0, mark) : text);
}

std::string format_quantity(double value, Unit unit) {
    const auto shown = [](double number, std::string_view prefix, std::string_view symbol) {
        return fmt::format("{:.10g} {}{}", round_to(number, 6), prefix, symbol);
    };
    const double size = std::abs(value);
    if (unit == Unit::second && size >= 120 && std::fmod(size, 60) == 0) {
        return std::fmod(size, 3600) == 0 ? shown(value / 3600, "", "h") : shown(value / 60, "", "min");
    }
    const auto symbol = kind_of(unit).symbol;
    if (unit == Unit::celsius || unit == Unit::percent || size >= 1 || size == 0) {
        return shown(value, "", symbol);
    }
    return size < 1e-3 && unit == Unit::second ? shown(value * 1e6, "u", symbol)
                                               : shown(value * 1e3, "m", symbol);
}

std::int64_t to_micro(double value) {
    return std::llround(value * 1e6);
}

double round_to(double value, int decimals) {
    const double scale = std::pow(10.0, decimals);
    return std::round(value * scale) / scale + 0.0; // the sum turns -0 into 0
}

std::string format_error(double error, Unit unit) {
    if (unit == Unit::celsius) {
        return fmt::format("{:+.2f} C", round_to(error, 2));
    }
    return fmt::format("{:+.1f} {}", round_to(error * 1000, 1), unit == Unit::volt ? "mV" : "mA");
}

} // namespace bms
