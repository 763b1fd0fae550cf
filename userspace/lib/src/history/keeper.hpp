// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "history/archive.hpp"
#include "history/tally.hpp"
#include "pack/settings.hpp"

#include <bms/gauge.hpp>

#include <deque>

namespace bms::history {

/// A pack's faults at one moment.
struct FaultLists {
    std::vector<Fault> inherited; ///< from before the driver was bound
    std::vector<Fault> latched;
    std::vector<Fault> active;
};

/// Writes one pack's history. Only its constructor and write() touch the disk, and it never reads the pack.
class Keeper {
public:
    /// Throws NewerFormat, and Error if the files cannot be read. Another pack's history is set aside.
    Keeper(const Store& store, const Identity& pack, const std::string& manufactured);

    /// What was wrong with the files.
    const std::vector<std::string>& warnings() const { return warnings_; }
    const Ledger& ledger() const { return ledger_; }

    /// The pack has appeared, for the first time in this run or again.
    void meet(const std::string& binding, const Moment& moment);
    /// Nothing that the driver has counted or latched so far is this pack's.
    void disown(const Observation& seen, const FaultLists& faults);
    void observe(const Observation& seen);
    /// Follows an observe(), whose readings explain a trip. `settings` has the limits.
    void follow(const FaultLists& faults, const std::vector<SettingLine>& settings);
    void take(const GaugeHealth& health);
    /// "stop", "gone", "shutdown" and the like.
    void record(const std::string& kind, const Moment& moment, const std::string& note = {});

    /// Stores the events, each of which then goes to `stored`, and the totals when they are due. What fails
    /// stays due.
    void write(const Moment& moment, const std::function<void(const HistoryEvent&)>& stored);
    bool has_stored_every_event() const { return unstored_.empty(); }

private:
    void record(HistoryEvent event, const Moment& moment);
    void record_fault(const std::string& kind, const Fault& fault, bool before_boot,
                      const std::vector<SettingLine>& settings);
    std::vector<HistoryReading> last_minute(const Moment& moment) const;
    bool is_ledger_due(const Moment& moment) const;
    bool has_day_ended(const Moment& moment) const;

    Archive archive_;
    Ledger ledger_;
    Tally tally_;
    std::vector<std::string> warnings_;
    std::deque<Observation> minute_;
    std::deque<HistoryEvent> unstored_;
    std::vector<Fault> known_inherited_;
    bool has_met_ = false;
    double readings_allowance_ = 0;
    double allowance_uptime_s_ = 0;

    // As at the last save of the ledger.
    std::uint64_t saved_event_ = 0;
    double saved_uptime_s_ = 0;
    HistoryTotals saved_totals_;
};

} // namespace bms::history
