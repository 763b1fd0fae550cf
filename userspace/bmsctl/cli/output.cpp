// SPDX-License-Identifier: GPL-2.0-only
#include "output.hpp"

#include "terminal.hpp"

#include "os/atomic_file.hpp"
#include "text/escape.hpp"
#include "text/text_file.hpp"

#include <fmt/format.h>

#include <cstdio>

namespace bms::cli {
namespace {

namespace fs = std::filesystem;

/// The file may be the only copy of another board's settings, or a profile with an hour's edits.
void keep_if_different(const fs::path& path, const std::string& content) {
    std::error_code error;
    if (path == "/dev/stdout" || !fs::is_regular_file(path, error) || fs::is_empty(path, error) ||
        (fs::file_size(path, error) == content.size() && read_bytes(path) == content)) {
        return;
    }
    const fs::path kept = unused_name(path, "old");
    if (!fs::copy_file(path, kept, error)) {
        throw Error(fmt::format("{} differs, and cannot be kept as {}: {}", printable(path.string()),
                                printable(kept.string()), error.message()));
    }
    warn(fmt::format("{} held something else, which is kept as {}", printable(path.string()),
                     printable(kept.string())));
}

} // namespace

void write_output(const std::optional<std::string>& path, const std::string& content) {
    if (!path || path == "-") {
        std::fwrite(content.data(), 1, content.size(), stdout);
        return;
    }
    keep_if_different(*path, content);
    write_atomically(*path, content);
}

} // namespace bms::cli
