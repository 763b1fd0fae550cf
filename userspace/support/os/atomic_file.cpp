// SPDX-License-Identifier: GPL-2.0-only
#include "os/atomic_file.hpp"

#include "os/descriptor.hpp"
#include "text/escape.hpp"

#include <bms/error.hpp>

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>

#include <cerrno>
#include <cstdio>
#include <cstring>

namespace bms {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void cannot_write(const fs::path& path, int code) {
    throw SystemError(code,
                      fmt::format("cannot write {}: {}", printable(path.string()), std::strerror(code)));
}

bool write_all(const Descriptor& file, std::string_view content) {
    while (!content.empty()) {
        const ssize_t count = ::write(file.get(), content.data(), content.size());
        if (count < 0 && errno != EINTR) {
            return false;
        }
        content.remove_prefix(count < 0 ? 0 : static_cast<std::size_t>(count));
    }
    return true;
}

mode_t default_mode() {
    const mode_t mask = ::umask(0);
    ::umask(mask);
    return 0666 & ~mask;
}

} // namespace

fs::path unused_name(const fs::path& path, std::string_view suffix) {
    std::error_code error;
    fs::path name = fmt::format("{}.{}", path.string(), suffix);
    for (int number = 2; fs::exists(name, error); ++number) {
        name = fmt::format("{}.{}{}", path.string(), suffix, number);
    }
    return name;
}

std::optional<std::string> obstacle_at(const fs::path& folder) {
    std::error_code error;
    const fs::file_status status = fs::status(folder, error);
    if (fs::exists(status) && !fs::is_directory(status)) {
        return "it is a file";
    }
    if (status.type() == fs::file_type::not_found && fs::is_symlink(folder, error)) {
        return fmt::format("it is a link to {}, which does not exist",
                           printable(fs::read_symlink(folder, error).string()));
    }
    return std::nullopt;
}

void make_folder(const fs::path& folder) {
    std::error_code error;
    if (!folder.empty() && !fs::create_directories(folder, error) && error) {
        throw SystemError(error.value(),
                          fmt::format("cannot make the folder {}: {}", printable(folder.string()),
                                      obstacle_at(folder).value_or(error.message())));
    }
}

void write_atomically(const fs::path& path, std::string_view content) {
    struct stat old {};
    const bool exists = ::stat(path.c_str(), &old) == 0;
    // /dev/stdout may lead to a regular file, which the shell holds open.
    if ((exists && !S_ISREG(old.st_mode)) || path == "/dev/stdout") {
        const Descriptor file(::open(path.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC));
        if (!file || !write_all(file, content)) {
            cannot_write(path, errno);
        }
        return;
    }

    std::error_code error;
    const fs::path target = fs::weakly_canonical(fs::current_path() / path, error);
    if (error) {
        cannot_write(path, error.value());
    }
    // Hidden and with another ending, so that nothing that scans the folder picks it up.
    std::string temporary = target.parent_path() / ".bmsctl-XXXXXX";
    const Descriptor file(::mkostemp(temporary.data(), O_CLOEXEC));
    if (!file) {
        cannot_write(path, errno);
    }
    // FAT has no modes, so this may fail.
    ::fchmod(file.get(), exists ? old.st_mode & 0777 : default_mode());
    if (!write_all(file, content) || ::fsync(file.get()) != 0 ||
        std::rename(temporary.c_str(), target.c_str()) != 0) {
        const int code = errno;
        ::unlink(temporary.c_str());
        cannot_write(path, code);
    }
    const Descriptor folder(::open(target.parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    if (folder && ::fsync(folder.get()) != 0 && errno != EINVAL) {
        cannot_write(path, errno);
    }
}

} // namespace bms
