// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "history/observation.hpp"

#include <bms/history.hpp>

namespace bms::history {

/// Which pack a history is of.
struct Identity {
    std::string label;
    std::string chip;
    std::size_t cell_count = 0;
    std::optional<double> design_capacity_ah;
};

/// The totals, and all that the next run must know of this one.
struct Ledger {
    Identity pack;
    std::string manufactured;
    std::string in_service_utc;
    HistoryTotals totals;

    std::uint64_t last_event = 0; ///< the newest that is counted here
    std::uint64_t last_boot = 0;
    bool running = false;
    std::vector<Fault> open_faults; ///< tripped and not yet released
    std::vector<PowerFailure> power_failures;

    /// The next three are of this binding of the driver.
    std::string binding;
    Throughput counted;
    std::vector<Fault> latched_faults;

    std::string seen_utc;
    std::vector<HistoryReading> last_readings;
    bool is_deeply_discharged = false;
    std::string day_utc; ///< when the last day ended
    double day_observed_s = 0;

    /// It is the same for a new event and for one that was stored just before a power cut.
    void count(const HistoryEvent& event);
    /// Adds what the driver's counters have gained.
    void count(const Throughput& counters);
};

/// `faults`, and the places of `more`.
std::vector<Fault> faults_with(std::vector<Fault> faults, const Fault& more);

} // namespace bms::history
