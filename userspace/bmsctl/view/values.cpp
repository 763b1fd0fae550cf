// SPDX-License-Identifier: GPL-2.0-only
#include "values.hpp"

#include "text/quantity.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace bms::cli {
namespace {

std::string repeated(std::string_view piece, long count) {
    std::string text;
    for (long i = 0; i < count; ++i) {
        text += piece;
    }
    return text;
}

} // namespace

std::string shown(const std::optional<double>& value, int decimals, std::string_view unit) {
    return value ? fmt::format("{:.{}f} {}", round_to(*value, decimals), decimals, unit)
                 : fmt::format("? {}", unit);
}

std::string_view on_off(const std::optional<bool>& state) {
    return !state ? "unknown" : *state ? "on" : "off";
}

std::string shown_duration(double seconds) {
    const long minutes = std::lround(seconds / 60);
    if (seconds < 100) {
        return fmt::format("{:.0f} s", seconds);
    }
    if (minutes < 60) {
        return fmt::format("{} min", minutes);
    }
    return seconds < 2 * 86400 ? fmt::format("{} h {:02} min", minutes / 60, minutes % 60)
                               : fmt::format("{:.0f} days", seconds / 86400);
}

std::string padded(std::string text, std::size_t width) {
    text.append(width - std::min(width, display_width(text)), ' ');
    return text;
}

std::string bar(double fraction, int width, Style style, bool unicode) {
    const double length = std::clamp(fraction, 0.0, 1.0) * width;
    if (!unicode) {
        const long filled = std::lround(length);
        return styled(style, repeated("#", filled)) + styled(Style::dim, repeated(".", width - filled));
    }
    constexpr std::array partial{"", "▏", "▎", "▍", "▌", "▋", "▊", "▉"};
    const long eighths = std::lround(length * 8);
    return styled(style, repeated("▉", eighths / 8) + partial.at(static_cast<std::size_t>(eighths % 8))) +
           styled(Style::dim, repeated("·", width - (eighths + 7) / 8));
}

} // namespace bms::cli
