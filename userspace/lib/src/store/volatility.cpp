// SPDX-License-Identifier: GPL-2.0-only
#include "store/volatility.hpp"

#include "os/atomic_file.hpp"
#include "text/escape.hpp"

#include <fmt/format.h>
#include <linux/magic.h>
#include <mntent.h>
#include <sys/statvfs.h>
#include <sys/vfs.h>

#include <array>
#include <cstdint>
#include <cstdlib>
#include <memory>

namespace bms {
namespace {

using FileSystem = struct statfs;

constexpr const char* lasting_folder_remedy =
    "Mount lasting storage there, or name a lasting folder with --state-dir, $BMSCTL_STATE_DIR or the "
    "build's BMS_STATE_DIR (in Yocto, LINUX_BMS_STATE_DIR).";

/// Where the folder is, or would be made.
FileSystem file_system_of(const std::filesystem::path& folder) {
    FileSystem found{};
    std::error_code error;
    auto path = std::filesystem::absolute(folder, error);
    while (::statfs(path.c_str(), &found) != 0 && path.has_relative_path()) {
        path = path.parent_path();
    }
    return found;
}

/// The member's type is signed on some machines.
std::uint32_t magic_of(const FileSystem& system) {
    return static_cast<std::uint32_t>(system.f_type);
}

/// Empty for a file system that is not in memory.
std::string memory_type(const FileSystem& system) {
    return magic_of(system) == TMPFS_MAGIC ? "tmpfs" : magic_of(system) == RAMFS_MAGIC ? "ramfs" : "";
}

/// An overlay reports the sizes of the file system that takes its changes, which give that one away. The path
/// in its "upperdir" option would not: it is stale after an initramfs, and may be closed to this user.
std::string memory_type_under(const FileSystem& overlay) {
    const auto close = [](FILE* file) { ::endmntent(file); };
    const std::unique_ptr<FILE, decltype(close)> mounts(::setmntent("/proc/self/mounts", "re"), close);
    mntent mount{};
    std::array<char, 4096> line{};
    while (mounts && ::getmntent_r(mounts.get(), &mount, line.data(), line.size()) != nullptr) {
        // The others are not asked, as a network's could hang.
        const std::string_view type = mount.mnt_type;
        if (FileSystem system{}; (type == "tmpfs" || type == "ramfs") &&
                                 ::statfs(mount.mnt_dir, &system) == 0 && memory_type(system) == type &&
                                 system.f_blocks == overlay.f_blocks && system.f_files == overlay.f_files) {
            return std::string(type);
        }
    }
    return "";
}

std::optional<Finding> volatility_finding(const Store& store) {
    const auto volatility = store.volatility();
    if (!volatility) {
        return std::nullopt;
    }
    const char* consent = std::getenv("BMSCTL_ALLOW_VOLATILE");
    if (consent != nullptr && std::string_view(consent) == "1") {
        return Finding{Severity::note, volatility->cause};
    }
    return Finding{Severity::warning,
                   volatility->cause +
                       ", so calibration, gauge state, backups and history are lost at a reboot",
                   volatility->remedy};
}

} // namespace

std::optional<Store::Volatility> Store::volatility() const {
    const FileSystem system = file_system_of(folder);
    const bool is_overlay = magic_of(system) == OVERLAYFS_SUPER_MAGIC;
    const std::string type = is_overlay ? memory_type_under(system) : memory_type(system);
    if (type.empty() || obstacle_at(folder)) {
        return std::nullopt;
    }
    return Volatility{fmt::format("{} is in memory ({}{})", printable(folder.string()),
                                  is_overlay ? "an overlay on " : "", type),
                      lasting_folder_remedy};
}

void warn_if_volatile(const Store& store) {
    const auto finding = store.warn ? volatility_finding(store) : std::nullopt;
    if (finding && finding->severity == Severity::warning) {
        store.warn(finding->message + ". " + finding->remedy);
    }
}

Finding check_store(const Store& store) {
    const std::string name = printable(store.folder.string());
    if (const auto obstacle = obstacle_at(store.folder)) {
        return {Severity::warning, fmt::format("nothing can be stored in {}: {}", name, *obstacle),
                "Make that folder, or mount its partition."};
    }
    if ((file_system_of(store.folder).f_flags & ST_RDONLY) != 0) {
        return {Severity::warning, name + " is read-only, so nothing can be stored", lasting_folder_remedy};
    }
    return volatility_finding(store).value_or(Finding{Severity::ok, "files are kept in " + name});
}

} // namespace bms
