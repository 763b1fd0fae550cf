// SPDX-License-Identifier: GPL-2.0-only
#include "support/obedience.hpp"

#include <system_error>

#include <fmt/core.h>

#include "support/sysfs.hpp"

namespace bms::test {
namespace {

double limit_or_zero(const Folder& pack, const std::string& name) {
    try {
        return pack.real(name) / 1e6;
    } catch (const std::system_error&) {
        return 0;
    }
}

} // namespace

std::string obedient_load() {
    return fmt::format("current={:.6f}A", -limit_or_zero(iio(), "discharge_current_limit_microamp"));
}

std::string obedient_charger() {
    const Folder pack = iio();
    const double limit_v = limit_or_zero(pack, "charge_voltage_limit_microvolt");
    return fmt::format("current={:.6f}A", limit_or_zero(pack, "charge_current_limit_microamp")) +
           (limit_v > 0 ? fmt::format(" charge_limit={:.6f}V", limit_v) : "");
}

} // namespace bms::test
