// SPDX-License-Identifier: GPL-2.0-only
#include "vm/guest/init/machine.hpp"

#include <net/if.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/stat.h>

#include <cstdlib>

#include "vm/guest/modules.hpp"

namespace bms::test {
namespace {

void mount_at(const std::string& path, const char* type, const std::string& options = "") {
    mkdir(path.c_str(), 0755);
    checked(mount("none", path.c_str(), type, 0, options.c_str()), ("cannot mount " + path).c_str());
}

void mount_kernel_files() {
    mount_at("/dev", "devtmpfs");
    mount_at("/proc", "proc");
    mount_at("/sys", "sysfs");
    mount_at("/sys/kernel/debug", "debugfs");
    if (exists("/sys/kernel/config")) {
        mount_at("/sys/kernel/config", "configfs");
    }
    mount_at("/dev/pts", "devpts", "ptmxmode=666");
    mount_at("/dev/shm", "tmpfs");
    mount_at("/run", "tmpfs", "mode=755");
    for (const auto& [link, target] : {std::pair{"/dev/fd", "/proc/self/fd"},
                                       {"/dev/stdin", "fd/0"},
                                       {"/dev/stdout", "fd/1"},
                                       {"/dev/stderr", "fd/2"}}) {
        checked(symlink(target, link), link);
    }
}

/// Lets the guest change a folder of the host's, until it powers off.
void mount_overlay(const std::string& path) {
    const std::string changes = "/run/overlay-" + path.substr(1);
    for (const std::string& folder : {changes, changes + "/upper", changes + "/work"}) {
        checked(mkdir(folder.c_str(), 0755), folder.c_str());
    }
    mount_at(path, "overlay",
             "lowerdir=" + path + ",upperdir=" + changes + "/upper,workdir=" + changes + "/work");
}

void start_loopback() {
    const Descriptor control(socket(AF_INET, SOCK_DGRAM, 0), "cannot make a socket");
    ifreq request{.ifr_ifrn = {"lo"}, .ifr_ifru = {.ifru_flags = IFF_UP | IFF_LOOPBACK}};
    checked(ioctl(control.get(), SIOCSIFFLAGS, &request), "cannot start the loopback");
}

} // namespace

void set_up_machine(const Settings& settings) {
    clearenv();
    for (const std::string& variable : settings.all("environment")) {
        const std::size_t equals = variable.find('=');
        setenv(variable.substr(0, equals).c_str(), variable.substr(equals + 1).c_str(), 1);
    }

    mount_kernel_files();
    if (read_file("/proc/filesystems").find("overlay") != std::string::npos) {
        mount_overlay("/etc");
        mount_overlay("/var");
    } else {
        setenv("BMSCTL_STATE_DIR", "/run/bmsctl", 0);
    }
    for (const std::string& path : settings.all("writable")) {
        mount_at(path, "hostfs", path);
    }
    for (const std::string& name : settings.all("resident")) {
        load_module(name);
    }
    if (settings.flag("9p")) {
        checked(mount("work", settings.file("").c_str(), "9p", 0, "trans=virtio"), "cannot reach the host");
    }
    if (exists("/proc/net/route")) {
        start_loopback();
    }
    const std::string folder = settings.text("folder");
    checked(chdir(folder.c_str()), ("the guest cannot enter " + folder).c_str());
}

} // namespace bms::test
