// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "../cli/terminal.hpp"

#include <optional>

namespace bms::cli {

/// "3.300 V", or "? V".
std::string shown(const std::optional<double>& value, int decimals, std::string_view unit);
/// "on", "off" or "unknown".
std::string_view on_off(const std::optional<bool>& state);
/// "45 s", "12 min", "3 h 05 min", "4 days".
std::string shown_duration(double seconds);
/// `text` filled with spaces to `width`, colour aside.
std::string padded(std::string text, std::size_t width);
/// `width` characters, of which `fraction` are filled.
std::string bar(double fraction, int width, Style style, bool unicode);

} // namespace bms::cli
