// SPDX-License-Identifier: GPL-2.0-only
#include "eeprom/image.hpp"

#include "text/escape.hpp"
#include "text/strings.hpp"

#include <bms/error.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

namespace bms::eeprom {
namespace {

bool is_wide(const Field& field) {
    return field.bits.width > 8;
}

/// The byte, or the two, that hold a field.
unsigned word_of(const Image& image, const Field& field) {
    const unsigned first = image.bytes.at(field.bits.address);
    return is_wide(field) ? first << 8 | image.bytes.at(field.bits.address + 1) : first;
}

/// The bytes of one word of hex text: "0x7d", "7Dh", "7D" or a run such as "7D1273".
std::optional<std::string> word_bytes(std::string_view word) {
    const bool prefixed = word.starts_with("0x");
    word.remove_prefix(prefixed ? 2 : 0);
    word.remove_suffix(word.ends_with(prefixed ? 'u' : 'h') ? 1 : 0);
    if (word.empty() || (word.size() % 2 != 0 && !(prefixed && word.size() == 1))) {
        return std::nullopt;
    }
    std::string bytes;
    for (std::size_t i = 0; i < word.size(); i += 2) {
        const auto digits = word.substr(i, 2);
        unsigned value = 0;
        const char* end = digits.data() + digits.size();
        if (std::from_chars(digits.data(), end, value, 16).ptr != end) {
            return std::nullopt;
        }
        bytes.push_back(static_cast<char>(value));
    }
    return bytes;
}

/// Blanks no-break spaces, the declaration before a C array's brace, and the length that xxd -i puts after
/// it. The lines stay.
std::string only_bytes(std::string_view text) {
    std::string rest(text);
    for (auto at = rest.find("\u00a0"); at != std::string::npos; at = rest.find("\u00a0", at)) {
        rest.replace(at, 2, "  ");
    }
    if (const auto brace = rest.find('{'); brace != std::string::npos && rest.find('=') < brace) {
        std::replace_if(
            rest.begin(), rest.begin() + static_cast<std::ptrdiff_t>(brace), [](char c) { return c != '\n'; },
            ' ');
    }
    if (const auto length = rest.find("unsigned int ");
        length != std::string::npos && rest.rfind('}') < length) {
        rest.erase(length, rest.find(';', length) - length);
    }
    return rest;
}

/// As od -An -tx2 prints them, or an array of uint16_t holds them.
bool has_machine_words(std::string_view line) {
    constexpr std::ptrdiff_t words_in_a_row_of_od = 8;
    const auto words = split(to_lower(line), " \t\r,;{}");
    const auto is_bare = [](const std::string& word) { return word.size() == 4 && !word.starts_with("0x"); };
    const auto is_prefixed = [](const std::string& word) {
        return word.size() == 6 && word.starts_with("0x");
    };
    return std::ranges::count_if(words, is_bare) == words_in_a_row_of_od ||
           std::ranges::any_of(words, is_prefixed);
}

} // namespace

unsigned Image::code(const Field& field) const {
    return word_of(*this, field) >> field.bits.shift & (field.code_count() - 1);
}

void Image::set_code(const Field& field, unsigned code) {
    const unsigned mask = (field.code_count() - 1) << field.bits.shift;
    unsigned word = (word_of(*this, field) & ~mask) | (code << field.bits.shift & mask);
    if (is_wide(field)) {
        bytes.at(field.bits.address + 1) = static_cast<std::uint8_t>(word);
        word >>= 8;
    }
    bytes.at(field.bits.address) = static_cast<std::uint8_t>(word);
}

ByteSet differing_bytes(const Image& first, const Image& second) {
    ByteSet differing;
    for (std::size_t address = 0; address < programmable_bytes; ++address) {
        differing[address] = first.bytes.at(address) != second.bytes.at(address);
    }
    return differing;
}

ByteSet bytes_of(const Field& field) {
    return ByteSet(is_wide(field) ? 0b11 : 0b1) << field.bits.address;
}

std::string to_raw(const Image& image) {
    std::string bytes(image.bytes.begin(), image.bytes.end());
    if (image.tr) {
        bytes.push_back(static_cast<char>(*image.tr));
    }
    return bytes;
}

Image from_raw(std::string_view bytes, std::string_view name) {
    if (bytes.size() != programmable_bytes && bytes.size() != programmable_bytes + 1) {
        throw InputError(fmt::format("{} holds {}, but an image has 25, or 26 with TR", name,
                                     counted(bytes.size(), "byte")));
    }
    Image image;
    std::copy_n(bytes.begin(), programmable_bytes, image.bytes.begin());
    if (bytes.size() > programmable_bytes) {
        image.tr = static_cast<std::uint8_t>(bytes.back());
    }
    return image;
}

std::string to_hex(const Image& image) {
    std::vector<std::string> words;
    for (const char byte : to_raw(image)) {
        words.push_back(fmt::format("{:02X}", static_cast<std::uint8_t>(byte)));
    }
    return join(words, " ");
}

Image from_hex(std::string_view text, std::string_view name) {
    const std::string lines = only_bytes(text);
    const bool any_prefixed = to_lower(lines).find("0x") != std::string::npos;
    std::string bytes;
    std::size_t line_number = 1;
    for (std::size_t start = 0; start < lines.size(); ++line_number) {
        const std::size_t end = std::min(lines.find('\n', start), lines.size());
        for (const std::string& piece : split(lines.substr(start, end - start), " \t,;:{}[]()\"'")) {
            const std::string word = to_lower(trim(piece));
            const auto more = word.empty() ? std::string() : word_bytes(word);
            if (!more) {
                throw InputError(fmt::format("{}:{}: {} is not a byte in hex, such as 7D or 0x7D", name,
                                             line_number, quote(piece)));
            }
            // Firmware often lists degrees, in decimal, after bytes in hex.
            if (any_prefixed && !word.empty() && !word.starts_with("0x")) {
                throw InputError(
                    fmt::format("{}:{}: is {} hex or decimal? Write every byte with 0x, or none.", name,
                                line_number, quote(piece)));
            }
            bytes += *more;
        }
        if (has_machine_words(std::string_view(lines).substr(start, end - start))) {
            throw InputError(fmt::format("{}:{}: these are words, whose bytes may be swapped. Give single "
                                         "bytes, as od -An -tx1 prints them",
                                         name, line_number));
        }
        start = end + 1;
    }
    return from_raw(bytes, name);
}

} // namespace bms::eeprom
