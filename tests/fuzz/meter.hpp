// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "fuzz.hpp"
#include "gauge/meter.hpp"

#include <array>

namespace bms::fuzz {

inline constexpr std::size_t cell_count = 2;
inline constexpr bms_meter_config config{3'000'000, 3'000'000, 4'200'000, 150'000};

/// A rest, a discharge and a charge.
inline void exercise(gauge::Meter& meter) {
    for (const s32 current_ua : {0, -9'000'000, -9'000'000, 100'000, 100'000, BMS_METER_UNKNOWN}) {
        const std::array<s32, cell_count> cell_uv{3'300'000, current_ua > 0 ? 4'200'000 : 3'400'000};
        const bms_gauge_report report = meter.update({.elapsed_ms = 40'000,
                                                      .cell_uv = cell_uv.data(),
                                                      .current_ua = current_ua,
                                                      .temp_mc = 5'000,
                                                      .direction = current_ua});
        require(report.capacity_percent >= 0 && report.capacity_percent <= 100, "capacity is a percentage");
        require(report.soc_ppm >= 0 && report.soc_ppm <= 1'000'000, "the charge is in range");
    }
}

} // namespace bms::fuzz
