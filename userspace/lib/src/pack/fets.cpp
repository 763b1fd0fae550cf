// SPDX-License-Identifier: GPL-2.0-only
#include "pack/fets.hpp"

#include "pack/iio.hpp"
#include "pack/sysfs.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>

namespace bms {
namespace {

std::string control_of(const std::string& name) {
    return name + "_fet_enable";
}

} // namespace

const std::vector<std::string>& fet_names() {
    static const std::vector<std::string> names{"charge", "discharge", "precharge", "predischarge"};
    return names;
}

std::vector<FetStatus> read_fets(const Pack& pack) {
    std::vector<FetStatus> fets;
    for (const auto& name : fet_names()) {
        if (const auto attribute = name + "_fet"; pack.has_attribute(attribute)) {
            fets.push_back({name, flag_in(pack.attribute(attribute))});
        }
    }
    return fets;
}

std::optional<bool> fet_enabled(const Pack& pack, const std::string& name) {
    if (pack.is_remote() || ::access((pack.bus_folder() / control_of(name)).c_str(), R_OK) != 0) {
        return std::nullopt;
    }
    return flag_in(pack.control(control_of(name)));
}

void require_fet_control(const Pack& pack, const std::string& name) {
    pack.require_local("switching a FET");
    if (!pack.has_control(control_of(name))) {
        throw Error(fmt::format("the {} has no {} FET that the host can switch", pack.chip(), name));
    }
    if (::access((pack.bus_folder() / control_of(name)).c_str(), W_OK) != 0) {
        throw_device_error(errno, "switch a FET");
    }
}

void enable_fet(const Pack& pack, const std::string& name, bool enable) {
    pack.set_control(control_of(name), enable ? "1" : "0");
}

} // namespace bms
