// SPDX-License-Identifier: GPL-2.0-only
#include "pack/warm_up.hpp"

#include "os/clock.hpp"

#include <algorithm>

namespace bms {

void wait_for_readings(const Pack& pack) {
    constexpr double longest_s = 2;
    constexpr double step_s = 0.25;
    const auto known = [](const std::vector<Channel>& channels) {
        return std::ranges::all_of(
            channels, [](const Channel& channel) { return channel.attribute("raw").has_value(); });
    };
    const double deadline_s = boot_time_s() + longest_s;
    while (!(known(pack.temperatures()) && known(pack.currents()) && known(pack.cells())) &&
           boot_time_s() < deadline_s) {
        sleep_s(step_s);
    }
}

} // namespace bms
