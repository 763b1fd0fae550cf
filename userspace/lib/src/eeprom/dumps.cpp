// SPDX-License-Identifier: GPL-2.0-only
#include "eeprom/dumps.hpp"

#include "text/escape.hpp"
#include "text/strings.hpp"

#include <bms/error.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <map>
#include <numeric>

namespace bms::eeprom {
namespace {

constexpr std::size_t image_bytes = programmable_bytes + 1;
constexpr std::size_t max_dump_bytes = 65536;

struct DumpLine {
    std::string_view text; ///< without its outer spaces
    std::size_t number;
    const std::string& file;

    [[noreturn]] void refuse(std::string_view cause) const {
        throw InputError(fmt::format("{}:{}: {}", file, number, cause));
    }
};

std::vector<DumpLine> lines_of(std::string_view text, const std::string& name) {
    std::vector<DumpLine> lines;
    for (std::size_t number = 1; !text.empty(); ++number) {
        const auto end = std::min(text.find('\n'), text.size() - 1) + 1;
        if (const auto line = trim(text.substr(0, end)); !line.empty()) {
            lines.push_back({line, number, name});
        }
        text.remove_prefix(end);
    }
    return lines;
}

std::optional<std::uint32_t> hex_number(std::string_view digits) {
    std::uint32_t value = 0;
    const char* end = digits.data() + digits.size();
    const auto result = std::from_chars(digits.data(), end, value, 16);
    return result.ec == std::errc{} && result.ptr == end ? std::optional(value) : std::nullopt;
}

std::optional<std::string> hex_bytes(std::string_view digits) {
    std::string bytes;
    for (; digits.size() >= 2; digits.remove_prefix(2)) {
        const auto byte = hex_number(digits.substr(0, 2));
        if (!byte) {
            return std::nullopt;
        }
        bytes.push_back(static_cast<char>(*byte));
    }
    return digits.empty() ? std::optional(bytes) : std::nullopt;
}

// Intel HEX

/// Its length, its address, its type and its checksum.
constexpr std::size_t record_frame_bytes = 5;

struct Record {
    enum Type { data, end, segment, start_segment, linear, start_linear };

    unsigned type;
    std::uint32_t address;
    std::string bytes;
};

std::uint32_t big_endian(std::string_view bytes) {
    return std::accumulate(bytes.begin(), bytes.end(), 0U,
                           [](unsigned sum, unsigned char byte) { return sum << 8 | byte; });
}

Record record_in(const DumpLine& line) {
    const std::string bytes = hex_bytes(line.text.substr(1)).value_or("");
    if (bytes.empty() || bytes.size() != big_endian(bytes.substr(0, 1)) + record_frame_bytes) {
        line.refuse(quote(line.text) + " is not a whole record of Intel HEX");
    }
    if (std::accumulate(bytes.begin(), bytes.end(), 0) % 256 != 0) {
        line.refuse("the record's checksum is wrong");
    }
    return {big_endian(bytes.substr(3, 1)), big_endian(bytes.substr(1, 2)),
            bytes.substr(4, bytes.size() - record_frame_bytes)};
}

/// The image may stand at any address, as in a firmware's flash.
std::string from_intel_hex(const std::vector<DumpLine>& lines) {
    std::map<std::uint64_t, char> memory;
    std::uint64_t base = 0;
    bool ended = false;
    for (const DumpLine& line : lines) {
        if (!line.text.starts_with(':')) {
            continue;
        }
        const Record record = record_in(line);
        if (ended || record.type > Record::start_linear) {
            line.refuse(ended ? "a record follows the last one" : "the record is of an unknown type");
        }
        ended = record.type == Record::end;
        if (record.type == Record::segment || record.type == Record::linear) {
            base = std::uint64_t{big_endian(record.bytes)} << (record.type == Record::segment ? 4 : 16);
        }
        for (std::size_t i = 0; i < record.bytes.size() && record.type == Record::data; ++i) {
            if (!memory.emplace(base + record.address + i, record.bytes[i]).second) {
                line.refuse("the record overlaps an earlier one");
            }
        }
    }
    if (!ended) {
        lines.back().refuse("the file is cut short: Intel HEX ends with :00000001FF");
    }
    // Without its first byte, an image with TR would pass for one without.
    if (const std::uint64_t start = memory.empty() ? 0 : memory.begin()->first;
        (start > 0 && start < image_bytes) || (start % 256 == 1 && memory.size() == programmable_bytes)) {
        lines.back().refuse(
            fmt::format("the data starts at 0x{:X}, so the image's start seems to be missing", start));
    }
    std::string bytes;
    for (const auto& [address, byte] : memory) {
        if (const auto expected = memory.begin()->first + bytes.size(); address != expected) {
            lines.back().refuse(fmt::format("no record gives the byte at 0x{:X}", expected));
        }
        bytes.push_back(byte);
    }
    return bytes;
}

// Listings: an offset, bytes, and perhaps the same as characters.

struct ListingRow {
    std::size_t offset;
    bool has_colon;
    bool is_i2cdump;
    std::vector<std::string> words;
    std::string_view characters;
};

std::optional<ListingRow> row_in(std::string_view line) {
    constexpr std::size_t shortest_bare_offset = 6;
    const std::size_t digits = std::min(line.find_first_of(": \t"), line.size());
    const auto offset = hex_number(line.substr(0, digits));
    const bool has_colon = line.substr(digits).starts_with(": ");
    if (!offset || digits < (has_colon ? 2 : shortest_bare_offset) ||
        (!has_colon && line.substr(digits).starts_with(':'))) {
        return std::nullopt;
    }
    const std::string_view rest = trim(line.substr(digits + (has_colon ? 1 : 0)));
    const std::size_t end = std::min(has_colon ? rest.find("  ") : rest.find_first_of("|>"), rest.size());
    return ListingRow{*offset, has_colon, digits == 2, split(rest.substr(0, end)), rest.substr(end)};
}

/// Plain hex can start with zeros too.
bool starts_listing(const DumpLine& line) {
    const auto row = row_in(line.text);
    return row && row->offset == 0 && !row->words.empty() &&
           (row->has_colon ? !row->words.front().ends_with(':') : row->words.front().size() <= 4);
}

/// Only its characters tell xxd -e from xxd -g4.
bool contradicts(std::string_view characters, std::string bytes) {
    std::string shown(characters);
    const auto is_hidden = [](char c) { return c <= ' ' || c > '~' || c == '.'; };
    std::erase_if(shown, is_hidden);
    std::erase_if(bytes, is_hidden);
    return !shown.empty() && shown != bytes;
}

std::string bytes_in(const ListingRow& row, const DumpLine& line) {
    std::string bytes;
    for (const std::string& word : row.words) {
        // i2cdump goes on through the chip's other registers.
        if (row.is_i2cdump && row.offset + bytes.size() >= image_bytes) {
            break;
        }
        const auto more = hex_bytes(word);
        if (!more) {
            line.refuse(word == "XX"
                            ? fmt::format("register 0x{:02X} could not be read", row.offset + bytes.size())
                            : quote(word) + " is not a byte in hex");
        }
        if (more->size() > 1 && (!row.has_colon || row.is_i2cdump)) {
            line.refuse(
                "these are words, whose bytes may be swapped. Use hexdump -C, xxd, or i2cdump's mode b");
        }
        bytes += *more;
    }
    if (!row.words.empty() && row.words.front().size() > 4 && contradicts(row.characters, bytes)) {
        line.refuse("the bytes are not in the order of their characters. Use xxd without -e");
    }
    return bytes;
}

std::string from_listing(const std::vector<DumpLine>& lines) {
    std::string bytes;
    std::string last_row;
    bool repeats = false;
    for (auto line = std::ranges::find_if(lines, starts_listing); line != lines.end(); ++line) {
        const auto row = row_in(line->text);
        if (!row) {
            repeats = repeats || line->text == "*";
            continue;
        }
        if (row->is_i2cdump && bytes.size() == image_bytes && row->offset != 0) {
            continue;
        }
        while (repeats && !last_row.empty() && bytes.size() < std::min(row->offset, max_dump_bytes)) {
            bytes += last_row;
        }
        repeats = false;
        if (row->offset != bytes.size()) {
            line->refuse(fmt::format("the offset is 0x{:X}, but {} came before it", row->offset,
                                     counted(bytes.size(), "byte")));
        }
        last_row = bytes_in(*row, *line);
        bytes += last_row;
    }
    return bytes;
}

/// A dump may come with the command that printed it. A profile may quote one in a comment.
bool is_of_a_profile(const DumpLine& line) {
    const auto has = [&](std::string_view part) { return line.text.find(part) != std::string_view::npos; };
    return !row_in(line.text) && (has("/*") || (has("=") && !has("$ ") && !has("# ")));
}

} // namespace

std::optional<Image> from_dump(std::string_view text, const std::string& name) {
    // A web page or a mail keeps a dump's columns with no-break spaces.
    std::string plain;
    for (std::size_t at = 0; at < text.size(); ++at) {
        const bool no_break = text.substr(at).starts_with("\u00a0");
        plain += no_break ? ' ' : text[at];
        at += no_break ? 1 : 0;
    }
    const auto lines = lines_of(plain, name);
    if (std::ranges::any_of(lines, is_of_a_profile)) {
        return std::nullopt;
    }
    const auto is_record = [](const DumpLine& line) {
        return line.text.starts_with(':') && line.text.size() > 2 * record_frame_bytes &&
               hex_bytes(line.text.substr(1, 2 * record_frame_bytes));
    };
    if (std::ranges::any_of(lines, is_record)) {
        return from_raw(from_intel_hex(lines), name);
    }
    if (std::ranges::any_of(lines, starts_listing)) {
        return from_raw(from_listing(lines), name);
    }
    return std::nullopt;
}

} // namespace bms::eeprom
