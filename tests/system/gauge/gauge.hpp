// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "support/fixture.hpp"

namespace bms::test {

inline double soc_percent() {
    return bus_device().real("gauge_soc_ppm") / 1e4;
}

inline std::int64_t capacity() {
    return supply().number("capacity");
}

/// As a reboot does: the gauge forgets all.
inline void reload_with(const std::string& settings) {
    unload_drivers();
    sim_set(settings);
    sleep_for(2s);
    load_drivers();
}

} // namespace bms::test
