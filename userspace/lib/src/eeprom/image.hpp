// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "eeprom/fields.hpp"

#include <array>
#include <bitset>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

struct bms_ntc;

namespace bms::eeprom {

inline constexpr std::size_t programmable_bytes = 25;
/// One bit for each address.
using ByteSet = std::bitset<programmable_bytes>;

/// Registers 0x00 to 0x19.
struct Image {
    std::array<std::uint8_t, programmable_bytes> bytes{};
    /// The factory's trim of the thermistors' reference resistor. An image of 25 bytes lacks it.
    std::optional<std::uint8_t> tr;
    /// The curve of the board's thermistors, or null for the 103AT. It is neither stored nor compared.
    std::shared_ptr<const bms_ntc> thermistor;

    unsigned code(const Field& field) const;
    void set_code(const Field& field, unsigned code);

    bool operator==(const Image& other) const { return bytes == other.bytes && tr == other.tr; }
};

ByteSet differing_bytes(const Image& first, const Image& second);
ByteSet bytes_of(const Field& field);

std::string to_raw(const Image& image);
/// Takes 25 or 26 bytes. `name` is for messages.
Image from_raw(std::string_view bytes, std::string_view name);

std::string to_hex(const Image& image);
/// Takes bytes with spaces, commas, colons, "0x" or nothing between them, also as a C array. `text` has no
/// comments.
Image from_hex(std::string_view text, std::string_view name);

} // namespace bms::eeprom
