// SPDX-License-Identifier: GPL-2.0-only
#include "gauge/words.hpp"

#include <fmt/format.h>

#include <charconv>

namespace bms::gauge {

std::string to_hex(const Words& words) {
    std::string text;
    for (const std::uint16_t word : words) {
        text += fmt::format("{:04x}", word);
    }
    return text;
}

std::optional<Words> from_hex(std::string_view text) {
    constexpr std::size_t digits = 4;
    if (text.size() % digits != 0) {
        return std::nullopt;
    }
    Words words(text.size() / digits);
    const char* next = text.data();
    for (std::uint16_t& word : words) {
        if (std::from_chars(next, next + digits, word, 16).ptr != next + digits) {
            return std::nullopt;
        }
        next += digits;
    }
    return words;
}

} // namespace bms::gauge
