// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "history/ledger.hpp"

namespace bms::history {

/// Turns the observations of one binding of the driver into a ledger's totals.
class Tally {
public:
    void add(const Observation& seen, Ledger& ledger);

private:
    /// The pack was full, so between two of these it ends as it began.
    struct FullCharge {
        double uptime_s = 0;
        Throughput counters;
    };

    void count_time(const Observation& seen, HistoryTotals& totals) const;
    void compare_full_charges(const Observation& seen, Ledger& ledger);

    std::optional<Observation> last_;
    std::optional<FullCharge> cycle_start_;
    std::optional<FullCharge> standby_start_;
};

} // namespace bms::history
