// SPDX-License-Identifier: GPL-2.0-only
#include "pack/iio.hpp"
#include "text/escape.hpp"

#include <bms/power_off.hpp>
#include <fmt/format.h>

namespace bms {
namespace {

constexpr const char* output_cut_control = "cut_output_at_power_off";

} // namespace

void require_output_cut(const Pack& pack) {
    pack.require_local("cutting the output");
    require_present(pack);
    if (!pack.has_control(output_cut_control)) {
        throw Error(fmt::format("{} cannot cut its output at power-off: {}", printable(pack.label()),
                                pack.has_control("discharge_fet_enable")
                                    ? "that needs ship mode, and so the chip select in cs-gpios"
                                    : "the host cannot switch the output of a " + printable(pack.chip())));
    }
    // Only root may read it.
    (void)pack.control(output_cut_control);
}

void cut_output_at_power_off(const Pack& pack, bool enable) {
    require_output_cut(pack);
    pack.set_control(output_cut_control, enable ? "1" : "0");
}

bool cuts_output_at_power_off(const Pack& pack) {
    return pack.control(output_cut_control) == "1";
}

} // namespace bms
