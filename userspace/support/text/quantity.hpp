// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/unit.hpp>

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace bms {

/// Reads "4.25V", "4250 mv", "3,65 V", "-2.5A", "45C", "1h30min" or "2.9Ah", and returns it in `unit`.
/// A bare number is taken in `implied` ("mV") where a key or a heading gives that. Otherwise, unless it
/// is a percentage or a zero, the InputError asks which unit was meant.
double parse_quantity(std::string_view text, Unit unit, std::string_view implied = {});

/// A finite number with a decimal point or comma and nothing else, whatever the locale.
std::optional<double> parse_number(std::string_view text);
/// A whole decimal number and nothing else.
std::optional<long long> parse_integer(std::string_view text);
/// The same from a person or a spreadsheet, which may write 57 as "57.0" or "57,00".
std::optional<long long> parse_whole(std::string_view text);

/// "3.65 V", "8 mV", "45 C", "10 min": short, and parse_quantity() reads it back.
std::string format_quantity(double value, Unit unit);

/// Millionths, to the nearest: the kernel's unit.
std::int64_t to_micro(double value);
/// For JSON, where 3.3000000000000003 helps nobody.
double round_to(double value, int decimals);

/// "+8.0 mV", "-102.5 mA", "+0.25 C"
std::string format_error(double error, Unit unit);

} // namespace bms
