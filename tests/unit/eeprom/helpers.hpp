// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "eeprom/files.hpp"
#include "eeprom/presets.hpp"

#include <bms/error.hpp>

#include <gmock/gmock.h>

namespace bms::eeprom {

inline Profile parse(std::string_view text) {
    return parse_document(text, "p.conf").profile;
}

/// A chip with every byte the same, on a shunt of 1 mOhm.
inline Contents blank(std::uint8_t byte, std::uint8_t tr = 57) {
    Contents contents{{{}, tr}, 1000};
    contents.image.bytes.fill(byte);
    return contents;
}

/// Sixteen LFP cells, with some changes.
inline Contents lfp(std::string_view changes = {}, std::uint8_t tr = 57) {
    const Contents contents = apply(preset("lfp", 16), blank(0, tr));
    return changes.empty() ? contents : apply(parse(changes), contents);
}

inline std::string shown(std::string_view key, const Contents& contents) {
    return format_value(field(key), decode(field(key), contents));
}

/// The message of the InputError that `action` throws.
template <typename Action>
std::string refusal(Action action) {
    try {
        action();
    } catch (const InputError& error) {
        return error.what();
    }
    return "accepted";
}

} // namespace bms::eeprom
