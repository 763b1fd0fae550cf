// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "selftest/bench.hpp"

namespace bms::selftest {

/// What a report holds besides the results.
struct Evidence {
    std::string started_utc;
    std::vector<std::string> settings;
    std::vector<std::string> earlier_faults;
    std::vector<std::string> kernel_log;
    std::vector<std::pair<std::string, std::vector<std::string>>> trace_by_step;
    std::string trace_obstacle;
};

std::string report_json(const Bench& bench, const SelftestReport& report, const Evidence& evidence);

} // namespace bms::selftest
