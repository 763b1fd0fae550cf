// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "support/fixture.hpp"

#include <random>

namespace bms::test {

inline Folder charger() {
    return supply("charger0");
}

/// Long enough for the chip to notice, and for the slowest poll.
inline void plug() {
    sim_set("input=5V");
    sleep_for(1500ms);
}

inline void unplug() {
    sim_set("input=0V");
    sleep_for(1500ms);
}

/// Each time unplugged and plugged in for between 1 ms and 1.5 s, the short times as often as the long.
inline void replug_at_random(int times, unsigned seed) {
    std::mt19937 random(seed);
    const auto pause = [&] {
        const unsigned longest_ms = random() % 2 == 0 ? 60 : 1500;
        sleep_for(std::chrono::milliseconds(1 + random() % longest_ms));
    };
    for (int i = 0; i < times; ++i) {
        sim_set("input=0V");
        pause();
        sim_set("input=5V");
        pause();
    }
    sleep_for(1500ms);
}

inline void expect_board_limits() {
    EXPECT_EQ(sim_get("charger_voltage_uv"), 8'150'000);
    EXPECT_EQ(sim_get("charger_current_ua"), 1'000'000);
}

inline void expect_no_charge_at_defaults() {
    EXPECT_EQ(sim_get("charger_default_s"), 0);
    EXPECT_EQ(sim_get("charger_excess_s"), 0);
}

} // namespace bms::test
