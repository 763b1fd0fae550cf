// SPDX-License-Identifier: GPL-2.0-only
#include "vm/guest/modules.hpp"

#include <fcntl.h>
#include <fnmatch.h>
#include <sys/syscall.h>

#include <algorithm>
#include <cstdlib>
#include <stdexcept>

#include "vm/guest/files.hpp"

namespace bms::test {
namespace {

std::string module_folder() {
    const char* folder = std::getenv("BMS_MODULES");
    if (folder == nullptr) {
        throw std::runtime_error("modules are only loaded inside tests/vm/run");
    }
    return std::string(folder) + '/';
}

/// "bms-core.ko:" gives "bms_core".
std::string kernel_name(std::string file) {
    file.erase(std::min(file.find('.'), file.size()));
    std::ranges::replace(file, '-', '_');
    return file;
}

void insert(const std::string& file) {
    if (exists("/sys/module/" + kernel_name(file) + "/initstate")) {
        return;
    }
    const std::string action = "cannot load " + file;
    const Descriptor module(open((module_folder() + file).c_str(), O_RDONLY | O_CLOEXEC), action.c_str());
    checked(syscall(SYS_finit_module, module.get(), "", 0), action.c_str());
}

std::vector<std::string> device_aliases() {
    constexpr std::string_view key = "MODALIAS=";
    std::vector<std::string> aliases;
    for (const std::string bus : {"i2c", "spi", "platform"}) {
        const std::string devices = "/sys/bus/" + bus + "/devices/";
        for (const std::string& device : list_folder(devices)) {
            for (const std::string& line : split(read_file(devices + device + "/uevent"))) {
                if (line.starts_with(key)) {
                    aliases.push_back(line.substr(key.size()));
                }
            }
        }
    }
    return aliases;
}

} // namespace

void load_module(const std::string& name) {
    for (const std::string& line : split(read_file(module_folder() + "modules.dep"))) {
        // "FILE: NEEDED...", with what must come first at the end.
        std::vector<std::string> files = split(line, ' ');
        if (kernel_name(files.front()) == kernel_name(name)) {
            files.front().pop_back();
            std::for_each(files.rbegin(), files.rend(), insert);
            return;
        }
    }
    throw std::runtime_error("there is no module " + name + " in " + module_folder());
}

std::vector<std::string> board_modules() {
    const std::vector<std::string> aliases = device_aliases();
    std::vector<std::string> names;
    for (const std::string& line : split(read_file(module_folder() + "modules.alias"))) {
        // "alias PATTERN MODULE"
        const std::vector<std::string> words = split(line, ' ');
        const auto matches = [&](const std::string& alias) {
            return fnmatch(words[1].c_str(), alias.c_str(), 0) == 0;
        };
        if (words.size() == 3 && std::ranges::any_of(aliases, matches) &&
            std::ranges::count(names, words[2]) == 0) {
            names.push_back(words[2]);
        }
    }
    return names;
}

void load_drivers() {
    static const std::vector<std::string> names = board_modules();
    std::ranges::for_each(names, load_module);
}

void unload_drivers() {
    // The newest comes first, and so each comes before what it depends on.
    for (const std::string& line : split(read_file("/proc/modules"))) {
        const std::string name = line.substr(0, line.find(' '));
        if (name == "bms_bridge") {
            return;
        }
        checked(syscall(SYS_delete_module, name.c_str(), O_NONBLOCK), ("cannot unload " + name).c_str());
    }
}

} // namespace bms::test
