// SPDX-License-Identifier: GPL-2.0-only
#include "text/escape.hpp"

#include "text/utf8.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>

namespace bms {
namespace {

constexpr std::string_view replacement_character = "\ufffd";

/// Joins what `rewrite` makes of each character. A byte of broken UTF-8 comes alone, as not valid.
template <typename Rewrite>
std::string rewritten(std::string_view text, Rewrite rewrite) {
    std::string result;
    while (!text.empty()) {
        const std::size_t length = utf8_length(text);
        const auto character = text.substr(0, std::max<std::size_t>(length, 1));
        result += rewrite(character, length != 0);
        text.remove_prefix(character.size());
    }
    return result;
}

bool is_control(std::string_view character) {
    return character < " " || (character >= "\x7f" && character < "\u00a0");
}

} // namespace

std::string printable(std::string_view text) {
    return rewritten(text, [](std::string_view character, bool valid) -> std::string {
        if (character == "\n") {
            return "\\n";
        }
        if (valid && !is_control(character)) {
            return std::string(character);
        }
        std::string escapes;
        for (const char byte : character) {
            escapes += fmt::format("\\x{:02x}", static_cast<unsigned char>(byte));
        }
        return escapes;
    });
}

std::string quote(std::string_view text) {
    constexpr std::size_t longest = 80;
    return fmt::format("'{}{}'", printable(text.substr(0, longest)), text.size() > longest ? "..." : "");
}

std::string safe_file_name(std::string_view text) {
    std::string name;
    for (const char c : text) {
        const bool word =
            (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_';
        if (word || (c == '-' && !name.empty())) {
            name += c;
        } else {
            name += fmt::format("%{:02X}", static_cast<unsigned char>(c));
        }
    }
    // Leaves room for a suffix within NAME_MAX. The hash (FNV-1a) keeps long names apart.
    constexpr std::size_t longest = 160;
    if (name.size() > longest) {
        std::uint64_t hash = 0xcbf29ce484222325;
        for (const char c : text) {
            hash = (hash ^ static_cast<unsigned char>(c)) * 0x100000001b3;
        }
        return fmt::format("{}~{:016x}", name.substr(0, longest), hash);
    }
    return name.empty() ? "%" : name;
}

std::string prometheus_label(std::string_view text) {
    return rewritten(text, [](std::string_view character, bool valid) -> std::string {
        if (character == "\n") {
            return "\\n";
        }
        if (character == "\"" || character == "\\") {
            return fmt::format("\\{}", character);
        }
        return std::string(valid ? character : replacement_character);
    });
}

std::string xml_text(std::string_view text) {
    return rewritten(printable(text), [](std::string_view character, bool) -> std::string_view {
        switch (character[0]) {
        case '&':
            return "&amp;";
        case '<':
            return "&lt;";
        case '>':
            return "&gt;";
        case '"':
            return "&quot;";
        case '\'':
            return "&apos;";
        default:
            return character;
        }
    });
}

} // namespace bms
