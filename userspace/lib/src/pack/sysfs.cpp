// SPDX-License-Identifier: GPL-2.0-only
#include "pack/sysfs.hpp"

#include "os/descriptor.hpp"
#include "text/escape.hpp"

#include <bms/error.hpp>

#include <fcntl.h>
#include <fmt/format.h>

#include <array>
#include <cerrno>
#include <cstring>

namespace bms {
namespace {

std::string explain(int code) {
    switch (code) {
    case EACCES:
        return ::geteuid() == 0 ? "the driver does not allow it"
                                : "permission denied. Run this as root, with sudo.";
    case EPERM:
        return "the driver does not allow it now. dmesg may say why.";
    case ENOENT:
    case EOPNOTSUPP:
        return "this chip or board does not support it";
    case ENODEV:
    case ENODATA:
    case ENXIO:
    case EIO:
    case EREMOTEIO:
    case ETIMEDOUT:
    case EBADMSG:
        return fmt::format("the chip does not answer, or its driver is gone ({}). Run 'bmsctl doctor'.",
                           std::strerror(code));
    case EINVAL:
    case ERANGE:
        return "the driver refused the value. dmesg may give the range.";
    case EHOSTDOWN:
        return "the chip is in a low-power state. Write 'active' to its power_state attribute.";
    case EBUSY:
        return "the device is busy. Another program may be using it.";
    default:
        return std::strerror(code);
    }
}

} // namespace

void throw_device_error(int code, std::string_view action) {
    throw SystemError(code, fmt::format("cannot {}: {}", action, explain(code)));
}

bool means_unknown(int code) {
    return code == ENOENT || code == ENODEV || code == ENODATA || code == EOPNOTSUPP;
}

std::optional<std::string> read_attribute(const std::filesystem::path& path) {
    const Descriptor file(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
    std::string value;
    std::array<char, 4096> chunk{};
    ssize_t count = -1;
    while (file && (count = ::read(file.get(), chunk.data(), chunk.size())) > 0) {
        value.append(chunk.data(), static_cast<std::size_t>(count));
    }
    if (count < 0) {
        const int code = errno;
        if (means_unknown(code)) {
            return std::nullopt;
        }
        throw_device_error(code, "read " + printable(path.string()));
    }
    if (value.ends_with('\n')) {
        value.pop_back();
    }
    return value;
}

void write_attribute(const std::filesystem::path& path, std::string_view value) {
    const Descriptor file(::open(path.c_str(), O_WRONLY | O_CLOEXEC));
    const ssize_t count = file ? ::write(file.get(), value.data(), value.size()) : -1;
    if (count != static_cast<ssize_t>(value.size())) {
        const int code = count < 0 ? errno : EFBIG;
        throw_device_error(code, "write " + printable(path.string()));
    }
}

} // namespace bms
