// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/status.hpp>
#include <bms/store.hpp>
#include <bms/unit.hpp>

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

// What the service has stored about a pack. A `utc` reads "2026-01-31T12:00:00Z", and is empty if the clock
// was not set.
namespace bms {

struct HistoryReading {
    double age_s = 0; ///< before the event
    std::optional<double> voltage_v;
    std::optional<double> current_a;
    std::optional<double> lowest_cell_v;
    std::optional<double> highest_cell_v;
    std::optional<double> hottest_c;
    std::optional<double> capacity_percent;
};

struct HistoryEvent {
    std::uint64_t number = 0; ///< from 1; it always rises, whatever the clock does
    /// "trip", "release", "boot", "start", "stop", "gone", "back", "shutdown", "model" or "clock". Later
    /// releases may add others.
    std::string event;
    std::string utc;
    double uptime_s = 0;
    /// These five are of a trip or a release.
    Fault fault;
    std::optional<double> value;
    std::optional<double> limit;
    Unit unit = Unit::volt;
    bool before_boot = false; ///< the chip still had it flagged, so `utc` is when it was found
    /// Of a boot or a start: how the last run ended.
    std::optional<bool> orderly;
    std::string note;
    /// The minute before a trip or a shutdown, or the last one that was stored before a power failure.
    std::vector<HistoryReading> readings;
};

struct HistoryExtreme {
    double value = 0;
    int place = 0; ///< the cell or the sensor; 0 for a current
    std::string utc;
};

/// Since the history began.
struct HistoryTotals {
    /// These four are unknown for a pack that measures no current.
    std::optional<double> charge_in_ah;
    std::optional<double> charge_out_ah;
    std::optional<double> energy_in_wh;
    std::optional<double> energy_out_wh;
    double observed_s = 0;
    double hot_s = 0;  ///< above 45 C
    double cold_s = 0; ///< below 0 C
    double charging_hot_s = 0;
    double charging_cold_s = 0;
    std::uint64_t boots = 0;
    std::uint64_t disorderly_stops = 0;
    std::uint64_t deep_discharges = 0;
    std::map<std::string, std::uint64_t> trips; ///< by the fault's name
    std::optional<HistoryExtreme> lowest_cell_v;
    std::optional<HistoryExtreme> highest_cell_v;
    std::optional<HistoryExtreme> lowest_temp_c;
    std::optional<HistoryExtreme> highest_temp_c;
    std::optional<HistoryExtreme> highest_charge_a;
    std::optional<HistoryExtreme> highest_discharge_a;
    /// The rest are the latest estimates.
    std::optional<double> state_of_health_percent;
    std::optional<double> resistance_ohm;
    std::optional<double> first_resistance_ohm;
    std::optional<double> round_trip_efficiency_percent;
    std::optional<double> self_discharge_percent; ///< in 30 days
};

/// The totals at the end of a day.
struct HistoryDay {
    std::string utc;
    HistoryTotals totals;
};

struct History {
    std::string label;
    std::string chip;
    std::optional<double> design_capacity_ah;
    std::string manufactured; ///< "2026-01-31", from the service's configuration
    std::string in_service_utc;
    HistoryTotals totals;
    /// These three follow from the totals.
    std::optional<double> remaining_capacity_ah;
    std::optional<double> power_capability_percent;
    std::optional<double> equivalent_cycles;
    std::vector<HistoryDay> days;      ///< oldest first
    std::vector<HistoryEvent> events;  ///< likewise
    std::vector<std::string> warnings; ///< what was damaged, and is left out
};

/// Throws Error if there is none, and InputError if it is of a newer format. Needs no root.
History read_history(const std::string& label, const Store& store = {});
/// The same, with what has flowed since the service last wrote.
History read_history(const Pack& pack, const Store& store = {});
/// The labels that have a history.
std::vector<std::string> stored_histories(const Store& store = {});

/// "trip: undervoltage at cell 3, 2.48 V (limit 2.5 V)"
std::string describe(const HistoryEvent& event);
std::string history_json(const History& history);
std::string history_svg(const History& history);

/// Sets the files aside, as for new cells, and returns them. A running service begins anew.
std::vector<std::filesystem::path> reset_history(const std::string& label, const Store& store = {});

/// The computer stopped without ending the service.
struct PowerFailure {
    std::uint64_t event = 0;   ///< the number of the boot that followed
    std::string utc;           ///< of the last record before it
    std::vector<Fault> faults; ///< those that held then; none if the pack was not the cause
};

/// The last few that the user has not cleared, oldest first. None without a history, or for a remote pack.
std::vector<PowerFailure> read_power_failures(const Pack& pack, const Store& store = {});
/// They stay in the history.
void clear_power_failures(const Pack& pack, const Store& store = {});
/// "power failure after 2026-01-31T12:00:00Z: undervoltage at cell 3"
std::string describe(const PowerFailure& failure);

} // namespace bms
