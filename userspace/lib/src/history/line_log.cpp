// SPDX-License-Identifier: GPL-2.0-only
#include "history/line_log.hpp"

#include "os/atomic_file.hpp"
#include "os/descriptor.hpp"
#include "text/escape.hpp"
#include "text/quantity.hpp"
#include "text/strings.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fstream>

namespace bms::history {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view log_ending = ".jsonl";

[[noreturn]] void cannot(std::string_view verb, const fs::path& path, int code) {
    throw SystemError(code,
                      fmt::format("cannot {} {}: {}", verb, printable(path.string()), std::strerror(code)));
}

std::uintmax_t bytes_in(const fs::path& path) {
    std::error_code error;
    const auto bytes = fs::file_size(path, error);
    return error ? 0 : bytes;
}

/// Returns how many lines are damaged.
std::size_t read_lines(const fs::path& path, FileKind kind, const std::function<void(const Json&)>& take) {
    std::ifstream stream(path, std::ios::binary);
    if (!stream && errno != ENOENT) {
        cannot("read", path, errno);
    }
    std::size_t damaged = 0;
    // A last line without its ending is being written, or was never reported as stored.
    for (std::string text; std::getline(stream, text) && !stream.eof();) {
        const Json line = Json::parse(text, nullptr, false);
        if (!line.is_object()) {
            damaged += trim(text).empty() ? 0 : 1;
        } else if (const auto format = line.find("format"); format == line.end()) {
            try {
                take(line);
            } catch (const InputError&) {
                ++damaged;
            }
        } else if (format->is_number() && *format > kind.format) {
            throw NewerFormat(fmt::format("{} has format {}, newer than this bmsctl knows ({}). It is left "
                                          "as it is: update bmsctl.",
                                          printable(path.string()), format->dump(), kind.format));
        }
    }
    return damaged;
}

} // namespace

void append_durably(const fs::path& path, std::string_view text) {
    const Descriptor file(::open(path.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC));
    const off_t size = file ? ::lseek(file.get(), 0, SEEK_END) : -1;
    if (size < 0) {
        cannot("write", path, errno);
    }
    ssize_t count = 0;
    while (!text.empty() && (count = TEMP_FAILURE_RETRY(::write(file.get(), text.data(), text.size()))) > 0) {
        text.remove_prefix(static_cast<std::size_t>(count));
    }
    if (!text.empty() || ::fdatasync(file.get()) != 0) {
        const int code = errno;
        [[maybe_unused]] const int ignored = ::ftruncate(file.get(), size);
        cannot("write", path, code);
    }
}

std::string drop_unfinished_line(const fs::path& path) {
    std::ifstream stream(path, std::ios::binary);
    for (std::string line; std::getline(stream, line);) {
        if (stream.eof()) {
            std::error_code error;
            fs::resize_file(path, bytes_in(path) - line.size(), error);
            if (error) {
                cannot("write", path, error.value());
            }
            return line;
        }
    }
    return "";
}

LineLog::LineLog(const fs::path& folder, std::string_view label, FileKind kind, std::size_t max_files)
    : stem_(state_file(folder, label, std::string(kind.name) + '-')), kind_(kind), max_files_(max_files) {}

fs::path LineLog::file(long long number) const {
    return fmt::format("{}{}{}", stem_.string(), number, log_ending);
}

std::vector<long long> LineLog::numbers() const {
    const std::string start = stem_.filename();
    std::vector<long long> found;
    std::error_code error;
    for (const auto& entry : fs::directory_iterator(stem_.parent_path(), error)) {
        const std::string name = entry.path().filename();
        if (name.starts_with(start) && name.ends_with(log_ending)) {
            const auto number =
                parse_integer(name.substr(start.size(), name.size() - start.size() - log_ending.size()));
            if (number > 0 && number < INT32_MAX) {
                found.push_back(*number);
            }
        }
    }
    std::ranges::sort(found);
    return found;
}

std::vector<fs::path> LineLog::files() const {
    std::vector<fs::path> paths;
    for (const long long number : numbers()) {
        paths.push_back(file(number));
    }
    return paths;
}

std::vector<std::string> LineLog::read(const std::function<void(const Json&)>& take,
                                       std::size_t file_count) const {
    const auto paths = files();
    std::vector<std::string> warnings;
    for (std::size_t i = paths.size() - std::min(file_count, paths.size()); i < paths.size(); ++i) {
        if (const std::size_t damaged = read_lines(paths[i], kind_, take)) {
            warnings.push_back(fmt::format("{} has {}; the others are used", printable(paths[i].string()),
                                           counted(damaged, "damaged line")));
        }
    }
    return warnings;
}

void LineLog::open_newest() {
    const auto found = numbers();
    const long long number = found.empty() ? 1 : found.back();
    // If it was no power cut that shortened the file, somebody may want the piece.
    if (const std::string piece = drop_unfinished_line(file(number)); !piece.empty()) {
        write_atomically(file(number).string() + ".unfinished", piece);
    }
    newest_ = number;
}

void LineLog::append(const Json& line) {
    if (newest_ == 0) {
        open_newest();
    }
    const std::string text = dump_json(line, -1) + '\n';
    if (bytes_in(file(newest_)) + text.size() > file_bytes) {
        ++newest_;
    }
    if (bytes_in(file(newest_)) == 0) {
        make_folder(stem_.parent_path());
        write_atomically(file(newest_),
                         dump_json({{"kind", kind_.name}, {"format", kind_.format}}, -1) + '\n');
        const auto paths = files();
        for (std::size_t i = 0; i + max_files_ < paths.size(); ++i) {
            std::error_code ignored;
            fs::remove(paths[i], ignored);
        }
    }
    append_durably(file(newest_), text);
}

} // namespace bms::history
