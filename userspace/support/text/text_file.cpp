// SPDX-License-Identifier: GPL-2.0-only
#include "text/text_file.hpp"

#include "os/descriptor.hpp"
#include "text/escape.hpp"
#include "text/utf8.hpp"

#include <bms/error.hpp>

#include <fcntl.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <memory>

namespace bms {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t chunk_bytes = std::size_t{64} * 1024;

std::string shown_name(const std::filesystem::path& path) {
    return path == "-" ? "standard input" : printable(path.string());
}

[[noreturn]] void cannot_read(const std::string& name) {
    throw InputError(fmt::format("cannot read {}: {}", name, std::strerror(errno)));
}

LineReader::Source open_source(const std::filesystem::path& path) {
    auto name = shown_name(path);
    auto file = std::make_shared<Descriptor>(path == "-" ? ::dup(STDIN_FILENO)
                                                         : ::open(path.c_str(), O_RDONLY | O_CLOEXEC));
    if (!*file) {
        cannot_read(name);
    }
    return [file, name] {
        std::string chunk(chunk_bytes, '\0');
        const ssize_t count = ::read(file->get(), chunk.data(), chunk.size());
        if (count < 0) {
            cannot_read(name);
        }
        chunk.resize(static_cast<std::size_t>(count));
        return chunk;
    };
}

} // namespace

std::string read_bytes(const std::filesystem::path& path, std::size_t max_bytes) {
    const auto source = open_source(path);
    std::string bytes;
    for (std::string chunk = source(); !chunk.empty(); chunk = source()) {
        bytes += chunk;
        if (bytes.size() > max_bytes) {
            const auto limit = max_bytes % max_file_bytes == 0
                                   ? fmt::format("{} MB", max_bytes / max_file_bytes)
                                   : fmt::format("{} bytes", max_bytes);
            throw InputError(fmt::format("{} is too large: the limit is {}. Is it the right file?",
                                         shown_name(path), limit));
        }
    }
    return bytes;
}

void refuse_workbook(std::string_view bytes, std::string_view name) {
    if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\xd0\xcf\x11\xe0")) {
        throw InputError(fmt::format(
            "{} is a workbook or an archive, not text. Save its sheet as CSV, or unpack it.", name));
    }
}

std::string decode_text(std::string_view bytes, std::string_view name) {
    LineReader reader([&bytes] { return std::string(std::exchange(bytes, {})); }, name);
    std::string text;
    while (const auto line = reader.next()) {
        text.append(*line).push_back('\n');
    }
    return text;
}

std::string read_text(const std::filesystem::path& path, std::size_t max_bytes) {
    return decode_text(read_bytes(path, max_bytes), shown_name(path));
}

LineReader::LineReader(const std::filesystem::path& path) : LineReader(open_source(path), shown_name(path)) {}

LineReader::LineReader(Source source, std::string_view name)
    : source_(std::move(source)), name_(printable(name)) {}

std::optional<std::string_view> LineReader::next() {
    for (;;) {
        if (after_cr_ && position_ < decoded_.size()) {
            position_ += decoded_[position_] == '\n' ? 1 : 0;
            after_cr_ = false;
        }
        const auto rest = std::string_view(decoded_).substr(position_);
        const auto* end = std::ranges::find_if(rest, [](char c) { return c == '\n' || c == '\r'; });
        const std::string_view line(rest.begin(), end);
        if (end != rest.end()) {
            after_cr_ = *end == '\r';
            position_ += line.size() + 1;
            return checked(line);
        }
        if (line.size() > max_file_bytes) {
            throw InputError(fmt::format("{}:{}: the line is longer than 1 MB. Is this a text file?", name_,
                                         line_number_ + 1));
        }
        if (!refill()) {
            position_ = decoded_.size();
            line_has_ending_ = false;
            return decoded_.empty() ? std::nullopt : std::optional(checked(decoded_));
        }
    }
}

/// Drops the lines already returned and decodes more. False at the end of the file.
bool LineReader::refill() {
    decoded_.erase(0, std::exchange(position_, 0));
    const std::size_t wanted = undecoded_.size() + (unit_bytes_ == 0 ? 4 : 1);
    while (source_ && undecoded_.size() < wanted) {
        const std::string chunk = source_();
        undecoded_ += chunk;
        if (chunk.empty()) {
            source_ = nullptr;
        }
    }
    if (unit_bytes_ == 0) {
        detect_encoding();
    }
    const std::size_t before = decoded_.size();
    if (unit_bytes_ == 1) {
        decoded_ += undecoded_;
        undecoded_.clear();
    } else {
        decode_wide();
    }
    if (!source_ && !undecoded_.empty() && !tolerant_) {
        throw InputError(fmt::format("{} is cut short in the middle of a character, or is not text", name_));
    }
    return source_ || decoded_.size() > before;
}

void LineReader::detect_encoding() {
    refuse_workbook(undecoded_, name_);
    struct Mark {
        std::string_view bytes;
        std::size_t unit_bytes;
        bool big_endian;
    };
    constexpr std::array<Mark, 5> marks{{{"\xef\xbb\xbf", 1, false},
                                         {"\xff\xfe\0\0"sv, 4, false},
                                         {"\0\0\xfe\xff"sv, 4, true},
                                         {"\xff\xfe", 2, false},
                                         {"\xfe\xff", 2, true}}};
    for (const auto& mark : marks) {
        if (undecoded_.starts_with(mark.bytes)) {
            unit_bytes_ = mark.unit_bytes;
            big_endian_ = mark.big_endian;
            undecoded_.erase(0, mark.bytes.size());
            return;
        }
    }
    // Unmarked UTF-16 is mostly ASCII here, so every other byte is zero.
    const std::size_t units = std::min<std::size_t>(undecoded_.size(), 256) / 2;
    std::array<std::size_t, 2> zeros{};
    for (std::size_t i = 0; i < 2 * units; ++i) {
        zeros.at(i % 2) += undecoded_[i] == '\0' ? 1 : 0;
    }
    unit_bytes_ = 2 * std::max(zeros[0], zeros[1]) > units ? 2 : 1;
    big_endian_ = zeros[0] > zeros[1];
}

void LineReader::decode_wide() {
    const auto unit_at = [this](std::size_t offset) {
        char32_t unit = 0;
        for (std::size_t i = 0; i < unit_bytes_; ++i) {
            unit = unit << 8 |
                   static_cast<unsigned char>(undecoded_[offset + (big_endian_ ? i : unit_bytes_ - 1 - i)]);
        }
        return unit;
    };
    std::size_t offset = 0;
    for (; offset + unit_bytes_ <= undecoded_.size(); offset += unit_bytes_) {
        char32_t character = unit_at(offset);
        if (unit_bytes_ == 2 && (character & 0xfc00) == 0xd800) {
            if (offset + 4 > undecoded_.size()) {
                break;
            }
            if (const char32_t low = unit_at(offset + 2); (low & 0xfc00) == 0xdc00) {
                character = 0x10000 + ((character & 0x3ff) << 10) + (low & 0x3ff);
                offset += 2;
            }
        }
        const bool valid = character < 0xd800 || (character > 0xdfff && character <= 0x10ffff);
        append_utf8(decoded_, valid ? character : U'\ufffd');
    }
    undecoded_.erase(0, offset);
}

/// Counts the line, refuses binary data, and takes bytes that are not UTF-8 for Latin-1 (°, µ).
std::string_view LineReader::checked(std::string_view line) {
    ++line_number_;
    if (std::ranges::all_of(line, [](unsigned char c) { return c != 0 && c < 0x80; })) {
        return line;
    }
    const auto is_control = [](unsigned char c) { return c != 0 && c < '\t'; };
    if (line.find('\0') != std::string_view::npos && (!tolerant_ || std::ranges::any_of(line, is_control))) {
        throw InputError(fmt::format("{}:{}: this is binary data, not text", name_, line_number_));
    }
    // Files that were joined with cat have a mark in the middle.
    constexpr std::string_view mark = "\ufeff";
    line.remove_prefix(line.starts_with(mark) ? mark.size() : 0);
    repaired_.clear();
    while (!line.empty()) {
        const std::size_t length = utf8_length(line);
        if (length == 0) {
            append_utf8(repaired_, static_cast<unsigned char>(line[0]));
        }
        repaired_ += line.substr(0, length);
        line.remove_prefix(std::max<std::size_t>(length, 1));
    }
    std::erase(repaired_, '\0');
    return repaired_;
}

} // namespace bms
