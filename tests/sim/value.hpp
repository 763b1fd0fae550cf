// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <initializer_list>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace bms::sim {

/// A key, value or file that the simulator cannot use. The message is for the user.
class InputError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// "3.7V", "8mV" or a bare "3.7" in `unit`, which is V, A, Ah, Ohm, C, s, F, % or empty.
double parse_quantity(std::string_view text, std::string_view unit);

/// As above, and refuses what lies outside lowest..highest.
double parse_quantity(std::string_view text, std::string_view unit, double lowest, double highest);

/// Decimal or 0x hexadecimal.
long long parse_integer(std::string_view text, long long lowest, long long highest);

/// 1, on or yes against 0, off or no.
bool parse_bool(std::string_view text);

/// The position of `text` among `choices`.
int parse_choice(std::string_view text, std::initializer_list<std::string_view> choices);

/// A numbered key: "cell3.error" with the stem "cell" is {3, "error"}, "eeprom.0x0b" with "eeprom." {11, ""}.
struct NumberedKey {
    int number;
    std::string_view field;
};

/// Empty when the key has another stem. Throws when its number is outside lowest..highest.
std::optional<NumberedKey> match_numbered(std::string_view key, std::string_view stem, int lowest,
                                          int highest);

/// One answer to `get`.
struct Reading {
    template <typename Number>
    Reading(std::string_view name, Number number) : key(name), value(static_cast<double>(number)) {}

    std::string_view key;
    double value;
};

std::optional<double> look_up(std::string_view key, std::initializer_list<Reading> readings);

/// The words between any of the `separators`, without empty ones.
std::vector<std::string> split(std::string_view text, std::string_view separators);

} // namespace bms::sim
