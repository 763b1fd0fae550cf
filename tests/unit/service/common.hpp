// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "history/keeper.hpp"
#include "service/notices.hpp"
#include "text/text_file.hpp"
#include "tool/scratch.hpp"

namespace bms::service {

using history::Observation;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

/// The tests store thousands of files, and need not wait for a disk to take each.
inline const bool scratch_is_in_memory =
    ::access("/dev/shm", W_OK) == 0 && ::setenv("TMPDIR", "/dev/shm", 0) == 0;

/// 2026-01-01T00:00:00Z
inline constexpr double new_year_s = 1'767'225'600;

/// Two cells of 10 Ah, as a driver would show them.
struct ImaginedPack {
    history::Identity identity{"pack0", "JW3370", 2, 10};
    Observation seen{.moment = {100, new_year_s},
                     .status = "Not charging",
                     .voltage_v = 7.4,
                     .current_a = 0,
                     .capacity_percent = 50,
                     .cells_v = {{1, 3.69}, {2, 3.71}},
                     .temperatures_c = {{1, 25}},
                     .throughput = history::Throughput{}};

    const Observation& pass(double seconds, double current_a) {
        seen.moment.uptime_s += seconds;
        if (seen.moment.utc_s) {
            *seen.moment.utc_s += seconds;
        }
        seen.current_a = current_a;
        seen.status = current_a > 0 ? "Charging" : current_a < 0 ? "Discharging" : "Not charging";
        const double moved_ah = std::abs(current_a) * seconds / 3600;
        history::Throughput& counters = *seen.throughput;
        (current_a > 0 ? counters.charge_in_ah : counters.charge_out_ah) += moved_ah;
        (current_a > 0 ? counters.energy_in_wh : counters.energy_out_wh) +=
            moved_ah * seen.voltage_v.value_or(0);
        return seen;
    }
};

struct Log {
    std::vector<std::string> warnings;
    Notices notices{[this](const std::string& line, bool is_warning) {
        if (is_warning) {
            warnings.push_back(line);
        }
    }};
};

} // namespace bms::service
