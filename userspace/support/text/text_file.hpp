// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

// Text as people save it: UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or Latin-1; lines that
// end in LF, CRLF or CR. What comes out is UTF-8 with LF. The path "-" is standard input. A file that is
// missing, too large or not text throws an InputError that names it.
namespace bms {

inline constexpr std::size_t max_file_bytes = std::size_t{1024} * 1024;

std::string read_bytes(const std::filesystem::path& path, std::size_t max_bytes = max_file_bytes);
/// Throws InputError, with the advice to save it as CSV, if the bytes start a spreadsheet's own file.
void refuse_workbook(std::string_view bytes, std::string_view name);
/// `name` is for messages.
std::string decode_text(std::string_view bytes, std::string_view name);
std::string read_text(const std::filesystem::path& path, std::size_t max_bytes = max_file_bytes);

/// Reads a file of any size in constant memory.
class LineReader {
public:
    /// Returns the next bytes, and none at the end.
    using Source = std::function<std::string()>;

    explicit LineReader(const std::filesystem::path& path);
    LineReader(Source source, std::string_view name);

    /// The next line without its ending, valid until the next call.
    std::optional<std::string_view> next();
    /// From now on, drops the NULs and the half character that a tester or a power failure leaves in a log.
    void tolerate_damage() { tolerant_ = true; }

    /// False if the line last returned ends with the file.
    bool line_has_ending() const { return line_has_ending_; }
    /// Of the line last returned, from 1.
    std::size_t line_number() const { return line_number_; }
    /// The file's name, fit for a message.
    const std::string& name() const { return name_; }

private:
    bool refill();
    void detect_encoding();
    void decode_wide();
    std::string_view checked(std::string_view line);

    Source source_;
    std::string name_;
    std::string undecoded_;
    std::string decoded_;
    std::string repaired_;
    std::size_t position_ = 0;
    std::size_t line_number_ = 0;
    std::size_t unit_bytes_ = 0; // 0 until the encoding is known
    bool big_endian_ = false;
    bool after_cr_ = false;
    bool line_has_ending_ = true;
    bool tolerant_ = false;
};

} // namespace bms
