// SPDX-License-Identifier: GPL-2.0-only
#include "service/run_folder.hpp"

#include "history/archive.hpp"
#include "service/recorder.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <cerrno>
#include <cstring>

namespace bms {
namespace service {
namespace {

std::filesystem::path reset_request(const std::string& label) {
    return state_file(run_folder, label, "reset");
}

} // namespace

Descriptor lock_out_other_services() {
    if (::geteuid() != 0) {
        throw SystemError(EACCES, "the service needs root. Run this with sudo.");
    }
    make_folder(run_folder);
    const auto path = run_folder / "service.lock";
    // Whoever can open the file can keep the service from starting.
    Descriptor file(::open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600));
    struct flock lock {};
    lock.l_type = F_WRLCK;
    if (file && ::fcntl(file.get(), F_SETLK, &lock) == 0) {
        return file;
    }
    const int code = errno;
    if (file && ::fcntl(file.get(), F_GETLK, &lock) == 0 && lock.l_type != F_UNLCK) {
        throw Error(fmt::format("the service is already running, as process {}", lock.l_pid));
    }
    throw SystemError(code, fmt::format("cannot lock {}: {}", path.string(), std::strerror(code)));
}

bool take_reset_request(const std::string& label) {
    return ::unlink(reset_request(label).c_str()) == 0;
}

} // namespace service

std::vector<std::filesystem::path> reset_history(const std::string& label, const Store& store) {
    auto kept = history::Archive(store, label).set_all_aside();
    service::remove_recordings(store, label);
    // This fails where no service has run, and then none needs to know.
    const Descriptor request(
        ::open(service::reset_request(label).c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600));
    return kept;
}

} // namespace bms
