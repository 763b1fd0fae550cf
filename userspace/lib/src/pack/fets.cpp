// SPDX-License-Identifier: GPL-2.0-only
#include "pack/fets.hpp"

#include "pack/iio.hpp"
#include "pack/sysfs.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>

namespace bms {
namespace {

constexpr std::array all_fets{Fet::charge, Fet::discharge, Fet::precharge, Fet::predischarge};

std::string control_of(Fet fet) {
    return name_of(fet) + "_fet_enable";
}

std::optional<bool> is_enabled(const Pack& pack, Fet fet) {
    if (pack.is_remote() || ::access((pack.bus_folder() / control_of(fet)).c_str(), R_OK) != 0) {
        return std::nullopt;
    }
    return flag_in(pack.control(control_of(fet)));
}

} // namespace

std::string name_of(Fet fet) {
    constexpr std::array names{"charge", "discharge", "precharge", "predischarge"};
    return names.at(static_cast<std::size_t>(fet));
}

std::vector<FetStatus> fet_statuses(const Pack& pack) {
    std::vector<FetStatus> fets;
    for (const Fet fet : all_fets) {
        if (const auto attribute = name_of(fet) + "_fet"; pack.has_attribute(attribute)) {
            fets.push_back({name_of(fet), flag_in(pack.attribute(attribute))});
        }
    }
    return fets;
}

std::vector<FetState> read_fets(const Pack& pack) {
    std::vector<FetState> fets;
    for (const FetStatus& status : fet_statuses(pack)) {
        const Fet fet = *std::ranges::find(all_fets, status.name, name_of);
        fets.push_back({fet, status.conducting, is_enabled(pack, fet)});
    }
    return fets;
}

void require_fet_control(const Pack& pack, Fet fet) {
    pack.require_local("switching a FET");
    if (!pack.has_control(control_of(fet))) {
        throw Error(fmt::format("the {} has no {} FET that the host can switch", pack.chip(), name_of(fet)));
    }
    if (::access((pack.bus_folder() / control_of(fet)).c_str(), W_OK) != 0) {
        throw_device_error(errno, "switch a FET");
    }
}

void enable_fet(const Pack& pack, Fet fet, bool enable) {
    require_fet_control(pack, fet);
    pack.set_control(control_of(fet), enable ? "1" : "0");
}

} // namespace bms
