// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "store/stored_file.hpp"

#include <functional>
#include <vector>

namespace bms::history {

/// Appends to a file and waits for the disk. A failure leaves the file as it was.
void append_durably(const std::filesystem::path& path, std::string_view text);
/// Cuts off a last line that a power cut left unfinished, and returns it.
std::string drop_unfinished_line(const std::filesystem::path& path);

/// JSON objects, one a line, in the files LABEL.NAME-1.jsonl, LABEL.NAME-2.jsonl and so on. Lines are only
/// ever added. Beyond `max_files` the oldest file goes.
class LineLog {
public:
    static constexpr std::size_t file_bytes = 1'000'000;

    LineLog(const std::filesystem::path& folder, std::string_view label, FileKind kind,
            std::size_t max_files);

    /// Oldest first.
    std::vector<std::filesystem::path> files() const;
    /// Hands on the lines of the newest `file_count` files. Returns a warning for each file with lines that
    /// are no JSON, or that `take` refused with an InputError. Throws NewerFormat.
    std::vector<std::string> read(const std::function<void(const Json&)>& take,
                                  std::size_t file_count = SIZE_MAX) const;
    void append(const Json& line);

private:
    std::vector<long long> numbers() const;
    std::filesystem::path file(long long number) const;
    void open_newest();

    std::filesystem::path stem_;
    FileKind kind_;
    std::size_t max_files_;
    long long newest_ = 0; // 0 until the first append
};

} // namespace bms::history
