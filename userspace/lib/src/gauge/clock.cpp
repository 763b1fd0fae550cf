// SPDX-License-Identifier: GPL-2.0-only
#include "gauge/clock.hpp"

#include "text/strings.hpp"

#include <algorithm>
#include <charconv>
#include <chrono>
#include <cmath>
#include <string>

namespace bms::gauge {
namespace {

class Scanner {
public:
    explicit Scanner(std::string_view text) : rest_(text) {}

    bool done() const { return rest_.empty(); }

    bool take(std::string_view word) {
        const bool found = rest_.starts_with(word);
        rest_.remove_prefix(found ? word.size() : 0);
        return found;
    }

    void skip(std::string_view characters) {
        rest_.remove_prefix(std::min(rest_.find_first_not_of(characters), rest_.size()));
    }

    std::optional<int> number() {
        constexpr unsigned largest = 1'000'000;
        unsigned value = 0;
        const auto [end, error] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), value);
        if (error != std::errc{} || value > largest) {
            return std::nullopt;
        }
        rest_.remove_prefix(static_cast<std::size_t>(end - rest_.data()));
        return static_cast<int>(value);
    }

    double fraction() {
        double value = 0;
        for (double weight = 0.1; !done() && rest_.front() >= '0' && rest_.front() <= '9'; weight /= 10) {
            value += weight * (rest_.front() - '0');
            rest_.remove_prefix(1);
        }
        return value;
    }

private:
    std::string_view rest_;
};

std::optional<double> midnight(int year, int month, int day) {
    using namespace std::chrono;
    if (year > 9999 || month > 12 || day > 31) {
        return std::nullopt;
    }
    const year_month_day date{std::chrono::year{year < 100 ? year + 2000 : year},
                              std::chrono::month{static_cast<unsigned>(month)},
                              std::chrono::day{static_cast<unsigned>(day)}};
    if (!date.ok()) {
        return std::nullopt;
    }
    return static_cast<double>(sys_days{date}.time_since_epoch().count()) * day_s;
}

/// The "-mar-2026" or " march 2026" that follows a day.
std::optional<double> scan_named_month(Scanner& scanner, int day) {
    constexpr std::array<std::string_view, 12> months{"jan", "feb", "mar", "apr", "may", "jun",
                                                      "jul", "aug", "sep", "oct", "nov", "dec"};
    Scanner ahead = scanner;
    ahead.skip(" -/");
    const auto* month = std::ranges::find_if(months, [&](std::string_view name) { return ahead.take(name); });
    if (month == months.end()) {
        return std::nullopt;
    }
    ahead.skip("abcdefghijklmnopqrstuvwxyz -/.");
    const auto year = ahead.number();
    const auto date =
        year ? midnight(*year, static_cast<int>(month - months.begin()) + 1, day) : std::nullopt;
    scanner = date ? ahead : scanner;
    return date;
}

/// Leaves the scanner alone where there is neither a date nor a count of days.
Clock::Readings scan_date(Scanner& scanner) {
    Scanner ahead = scanner;
    const auto first = ahead.number();
    if (!first) {
        return {};
    }
    if (const auto date = scan_named_month(ahead, *first)) {
        scanner = ahead;
        return {date};
    }
    if (ahead.take("d")) {
        scanner = ahead;
        return {*first * day_s};
    }
    for (const std::string_view separator : {"-", "/", "."}) {
        if (!ahead.take(separator)) {
            continue;
        }
        const Scanner after_days = ahead;
        const int second = ahead.number().value_or(-1);
        const int third = ahead.take(separator) ? ahead.number().value_or(-1) : -1;
        if (second < 0 || third < 0) {
            scanner = after_days;
            return {*first * day_s};
        }
        scanner = ahead;
        if (*first > 31) {
            return {midnight(*first, second, third)};
        }
        return {midnight(third, second, *first), midnight(third, *first, second)};
    }
    return {0.0};
}

std::optional<double> scan_zone(Scanner& scanner) {
    const bool west = scanner.take("-");
    if (!west && !scanner.take("+")) {
        scanner.skip("zutc");
        return 0;
    }
    const auto first = scanner.number();
    const auto minutes = scanner.take(":") ? scanner.number() : 0;
    if (!first || !minutes) {
        return std::nullopt;
    }
    const int all_minutes = *first >= 100 ? *first / 100 * 60 + *first % 100 : *first * 60 + *minutes;
    return (west ? -60.0 : 60.0) * all_minutes;
}

std::optional<double> scan_time(Scanner& scanner) {
    int hours = scanner.number().value_or(-1);
    const int minutes = scanner.take(":") ? scanner.number().value_or(-1) : -1;
    const bool has_seconds = scanner.take(":");
    const int seconds = has_seconds ? scanner.number().value_or(-1) : 0;
    if (hours < 0 || minutes < 0 || minutes > 59 || seconds < 0 || seconds > 60) {
        return std::nullopt;
    }
    const bool has_fraction = scanner.take(".") || scanner.take(",");
    const double fraction = has_fraction ? scanner.fraction() : 0;
    if (has_fraction && !has_seconds) { // a spreadsheet's mm:ss.0
        return hours * 60.0 + minutes + fraction;
    }
    scanner.skip(" ");
    if (scanner.take("am")) {
        hours = hours % 12;
    } else if (scanner.take("pm")) {
        hours = hours % 12 + 12;
    }
    const auto zone_s = scan_zone(scanner);
    if (!zone_s) {
        return std::nullopt;
    }
    return hours * hour_s + minutes * 60.0 + seconds + fraction - *zone_s;
}

Clock::Readings parse(std::string_view text) {
    const std::string lower = to_lower(text);
    Scanner scanner(lower);
    Clock::Readings readings = scan_date(scanner);
    scanner.skip(" t,_");
    const auto time_s = scan_time(scanner);
    if (!time_s || !scanner.done()) {
        return {};
    }
    for (auto& reading : readings) {
        if (reading) {
            *reading += *time_s;
        }
    }
    return readings;
}

} // namespace

std::optional<double> Clock::seconds(std::string_view text) {
    const Readings readings = parse(text);
    const Readings before = previous_.value_or(readings);

    // Of two readings, the one that moves the clock least is meant.
    std::optional<double> step_s;
    for (std::size_t i = 0; i < readings.size(); ++i) {
        const auto& now = readings.at(i);
        const auto& then = before.at(i);
        if (!now || !then) {
            continue;
        }
        double step = *now - *then;
        if (*then < day_s && step < -day_s + hour_s) { // a time of day, past midnight
            step += day_s;
        }
        if (!step_s || std::abs(step) < std::abs(*step_s)) {
            step_s = step;
        }
    }
    if (!step_s) {
        return std::nullopt;
    }
    previous_ = readings;
    elapsed_s_ += *step_s;
    return elapsed_s_;
}

} // namespace bms::gauge
