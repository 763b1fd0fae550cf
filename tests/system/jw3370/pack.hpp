// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "support/protection.hpp"

#include <fmt/core.h>

#include <cerrno>

namespace bms::test {

using testing::HasSubstr;
using testing::Not;

inline void reload_drivers() {
    unload_drivers();
    load_drivers();
}

inline double cell_v(int cell) {
    return iio_value(cell_channel(cell));
}

inline void bleed(int cell) {
    iio().write(cell_channel(cell) + "_balance_switch_en", 1);
}

/// Gives each cell a voltage of its own, and checks that it appears under its number and in the sum.
inline void expect_each_cell_under_its_number(int count) {
    const auto volts = [](int cell) { return 3.2 + 0.006 * (cell * 37 % 151); };
    std::string settings;
    for (int cell = 1; cell <= count; ++cell) {
        settings += fmt::format("cell{}={:.3f}V ", cell, volts(cell));
    }
    sim_set(settings);
    sleep_for(1500ms);

    const Folder device = iio();
    std::int64_t sum_uv = 0;
    for (int cell = 1; cell <= count; ++cell) {
        const std::int64_t cell_uv = device.number(cell_channel(cell) + "_raw");
        EXPECT_NEAR(static_cast<double>(cell_uv) / 1e6, volts(cell), 0.001) << "cell " << cell;
        sum_uv += cell_uv;
    }
    EXPECT_EQ(supply().number("voltage_now"), sum_uv);
    EXPECT_FALSE(device.has(cell_channel(count + 1) + "_raw"));
}

/// Bytes on the bus over those that the scans needed, while `meanwhile` runs.
inline double bus_overhead(const std::function<void()>& meanwhile) {
    const double bytes = sim_get("bus_bytes");
    const Duration start = now();
    meanwhile();
    const double polls =
        std::chrono::duration<double>(now() - start).count() * iio().real("sampling_frequency");
    return (sim_get("bus_bytes") - bytes) / polls / sim_get("scan_bytes");
}

} // namespace bms::test
