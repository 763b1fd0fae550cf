// SPDX-License-Identifier: GPL-2.0-only
#pragma once

namespace bms::bench {

/// What `bmsctl service` costs beside a 16-cell pack.
struct ServiceCosts {
    struct Day {
        double wakeups = 0;
        double bytes = 0;
        double block_bytes = 0; ///< in whole blocks of 4 KiB
    };

    Day resting;
    Day cycling;
    double history_bytes_per_day = 0; ///< with a cycle, a trip and a restart
    double other_bytes = 0;           ///< of the files that do not grow
    double early_memory_kib = 0;
    double late_memory_kib = 0;
};

/// The pack must be bound.
ServiceCosts measure_service_costs();

} // namespace bms::bench
