// SPDX-License-Identifier: GPL-2.0-only
#include "history/keeper.hpp"

#include "history/trip_value.hpp"
#include "pack/events.hpp"
#include "pack/faults.hpp"
#include "text/escape.hpp"

#include <fmt/format.h>

namespace bms::history {
namespace {

constexpr double minute_s = 60;
constexpr double hour_s = 3600;
constexpr double whole_day_s = 24 * hour_s;
/// A reading is dropped where that leaves no wider gap than this.
constexpr double widest_thinned_s = 5.5;

// How long the totals may wait for the disk, which is what a power cut loses of them.
constexpr double resting_save_s = 6 * hour_s;
constexpr double hot_or_cold_save_s = 2 * hour_s;
constexpr double busy_save_s = 3 * minute_s;
constexpr double urgent_save_s = 20;
constexpr double nearly_empty_percent = 2;
/// Of the capacity, flowed since the last save.
constexpr double small_share = 0.001;
constexpr double large_share = 0.02;

/// A fault that chatters must not push years of events out, so only so many trips get their readings.
constexpr double most_readings_at_once = 30;
constexpr double readings_per_day = 10;
/// While the disk takes none. The totals still count those that are dropped.
constexpr std::size_t most_unstored_events = 500;

double moved_ah(const HistoryTotals& totals) {
    return totals.charge_in_ah.value_or(0) + totals.charge_out_ah.value_or(0);
}

bool is_another_pack(const Identity& stored, const Identity& live) {
    // A smaller change is more likely a correction of the device tree.
    constexpr double other_capacity_share = 0.25;
    return stored.label != as_stored(live.label) || stored.cell_count != live.cell_count ||
           (stored.design_capacity_ah && live.design_capacity_ah &&
            std::abs(*stored.design_capacity_ah / *live.design_capacity_ah - 1) > other_capacity_share);
}

} // namespace

Keeper::Keeper(const Store& store, const Identity& pack, const std::string& manufactured)
    : archive_(store, pack.label), readings_allowance_(most_readings_at_once) {
    Archive::Loaded loaded = archive_.load();
    warnings_ = std::move(loaded.warnings);
    if (!loaded.ledger.pack.label.empty() && is_another_pack(loaded.ledger.pack, pack)) {
        const auto kept = archive_.set_all_aside();
        warnings_.push_back(fmt::format(
            "the history was of another pack ({}, {} cells), so a new one begins. "
            "The old files are kept, as {} and the like.",
            quote(loaded.ledger.pack.label), loaded.ledger.pack.cell_count, printable(kept.back().string())));
    } else {
        ledger_ = std::move(loaded.ledger);
    }
    ledger_.pack = pack;
    if (!manufactured.empty()) {
        ledger_.manufactured = manufactured;
    }
}

void Keeper::meet(const std::string& binding, const Moment& moment) {
    const bool is_new_binding = binding != ledger_.binding;
    if (is_new_binding) {
        ledger_.binding = binding;
        ledger_.counted = {};
        ledger_.latched_faults.clear();
    }
    known_inherited_ = ledger_.latched_faults;
    tally_ = {};
    minute_.clear();
    if (std::exchange(has_met_, true)) {
        record("back", moment);
        return;
    }
    HistoryEvent event{.event = is_new_binding ? "boot" : "start"};
    if (ledger_.last_event != 0) {
        event.orderly = !ledger_.running;
    }
    if (event.orderly == false) {
        event.note = ledger_.seen_utc.empty() ? "" : "last record at " + ledger_.seen_utc;
        event.readings = ledger_.last_readings;
    }
    record(std::move(event), moment);
}

void Keeper::disown(const Observation& seen, const FaultLists& faults) {
    ledger_.counted = seen.throughput.value_or(Throughput{});
    ledger_.latched_faults = known_inherited_ = faults.latched;
}

void Keeper::observe(const Observation& seen) {
    tally_.add(seen, ledger_);
    if (ledger_.in_service_utc.empty()) {
        ledger_.in_service_utc = seen.moment.utc();
    }
    // The last two always stay: a trip's value is in one of them.
    if (const auto size = minute_.size();
        size >= 3 &&
        minute_[size - 1].moment.uptime_s - minute_[size - 3].moment.uptime_s < widest_thinned_s) {
        minute_.erase(minute_.end() - 2);
    }
    minute_.push_back(seen);
    while (minute_.size() > 1 && seen.moment.uptime_s - minute_.front().moment.uptime_s > minute_s + 1) {
        minute_.pop_front();
    }
}

std::vector<HistoryReading> Keeper::last_minute(const Moment& moment) const {
    std::vector<HistoryReading> readings;
    for (const Observation& seen : minute_) {
        readings.push_back({moment.uptime_s - seen.moment.uptime_s, seen.voltage_v, seen.current_a,
                            value_of(lowest_of(seen.cells_v)), value_of(highest_of(seen.cells_v)),
                            value_of(highest_of(seen.temperatures_c)), seen.capacity_percent});
    }
    return readings;
}

void Keeper::record_fault(const std::string& kind, const Fault& fault, bool before_boot,
                          const std::vector<SettingLine>& settings) {
    const Moment moment = minute_.back().moment;
    HistoryEvent event{.event = kind, .fault = fault, .before_boot = before_boot};
    if (!before_boot) {
        add_value(event, minute_.back(), minute_[minute_.size() - std::min<std::size_t>(minute_.size(), 2)],
                  settings);
    }
    const double earned = (moment.uptime_s - std::exchange(allowance_uptime_s_, moment.uptime_s)) /
                          whole_day_s * readings_per_day;
    readings_allowance_ = std::min(readings_allowance_ + earned, most_readings_at_once);
    const bool is_first_of_its_kind = !ledger_.totals.trips.contains(fault.name);
    if (kind == "trip" && !before_boot && (readings_allowance_ >= 1 || is_first_of_its_kind)) {
        readings_allowance_ = std::max(readings_allowance_ - 1, 0.0);
        event.readings = last_minute(moment);
    }
    record(std::move(event), moment);
}

void Keeper::follow(const FaultLists& faults, const std::vector<SettingLine>& settings) {
    for (const Fault& fault : faults_without(faults.inherited, known_inherited_)) {
        known_inherited_ = faults_with(known_inherited_, fault);
        // One that is open was stored before the power went.
        if (!has_fault(ledger_.open_faults, fault.name)) {
            record_fault("trip", fault, true, settings);
        }
        ledger_.latched_faults = faults_with(ledger_.latched_faults, fault);
    }
    PackState state{.active = ledger_.open_faults, .latched = ledger_.latched_faults};
    for (const Event& event : advance(state, {.active = faults.active, .latched = faults.latched})) {
        record_fault(event.kind == Event::Kind::trip ? "trip" : "release", event.fault, false, settings);
    }
    // Places of different kinds do not always cancel, so what the driver says is the truth.
    ledger_.open_faults = state.active;
    ledger_.latched_faults = state.latched;
}

void Keeper::take(const GaugeHealth& health) {
    HistoryTotals& totals = ledger_.totals;
    if (health.state_of_health_percent) {
        totals.state_of_health_percent = health.state_of_health_percent->value;
    }
    if (health.resistance_ohm) {
        totals.resistance_ohm = health.resistance_ohm->value;
        // The estimate of the first cycles still settles.
        constexpr double settling_capacities = 6;
        if (!totals.first_resistance_ohm ||
            moved_ah(totals) < settling_capacities * ledger_.pack.design_capacity_ah.value_or(0)) {
            totals.first_resistance_ohm = totals.resistance_ohm;
        }
    }
}

void Keeper::record(const std::string& kind, const Moment& moment, const std::string& note) {
    HistoryEvent event{.event = kind, .note = note};
    if (kind == "shutdown") {
        event.readings = last_minute(moment);
    }
    record(std::move(event), moment);
}

void Keeper::record(HistoryEvent event, const Moment& moment) {
    event.number = ledger_.last_event + 1;
    event.utc = moment.utc();
    event.uptime_s = moment.uptime_s;
    ledger_.count(event);
    if (unstored_.size() == most_unstored_events) {
        unstored_.erase(unstored_.begin() + most_unstored_events / 2);
    }
    unstored_.push_back(std::move(event));
}

bool Keeper::is_ledger_due(const Moment& moment) const {
    const HistoryTotals& totals = ledger_.totals;
    if (ledger_.last_event != saved_event_ || totals.deep_discharges != saved_totals_.deep_discharges) {
        return true;
    }
    const double share =
        (moved_ah(totals) - moved_ah(saved_totals_)) / ledger_.pack.design_capacity_ah.value_or(1);
    const bool is_hot_or_cold = totals.hot_s + totals.cold_s > saved_totals_.hot_s + saved_totals_.cold_s;
    const bool is_nearly_empty = !minute_.empty() && minute_.back().is_discharging() &&
                                 minute_.back().capacity_percent.value_or(100) <= nearly_empty_percent;
    double patience_s = is_hot_or_cold ? hot_or_cold_save_s : resting_save_s;
    if (share >= large_share || (is_nearly_empty && share >= small_share)) {
        patience_s = urgent_save_s;
    } else if (share >= small_share) {
        patience_s = busy_save_s;
    }
    return moment.uptime_s - saved_uptime_s_ >= patience_s;
}

bool Keeper::has_day_ended(const Moment& moment) const {
    const double observed_s = ledger_.totals.observed_s - ledger_.day_observed_s;
    const auto began_s = parse_utc(ledger_.day_utc.empty() ? ledger_.in_service_utc : ledger_.day_utc);
    // A computer that is mostly off has its days by the calendar.
    return observed_s >= whole_day_s || (observed_s >= 10 * minute_s && began_s && moment.utc_s &&
                                         *moment.utc_s - *began_s >= whole_day_s);
}

void Keeper::write(const Moment& moment, const std::function<void(const HistoryEvent&)>& stored) {
    for (; !unstored_.empty(); unstored_.pop_front()) {
        archive_.append(unstored_.front());
        stored(unstored_.front());
    }
    const bool ends_day = has_day_ended(moment);
    if (!ends_day && !is_ledger_due(moment)) {
        return;
    }
    ledger_.seen_utc = moment.utc();
    ledger_.last_readings = last_minute(moment);
    if (ends_day) {
        Ledger next = ledger_;
        next.day_utc = moment.utc();
        next.day_observed_s = next.totals.observed_s;
        archive_.append_day(next);
        ledger_ = std::move(next);
        saved_event_ = 0;
    }
    archive_.save(ledger_);
    saved_event_ = ledger_.last_event;
    saved_uptime_s_ = moment.uptime_s;
    saved_totals_ = ledger_.totals;
}

} // namespace bms::history
