// SPDX-License-Identifier: GPL-2.0-only
#include "history/ledger.hpp"

#include "pack/faults.hpp"

#include <algorithm>
#include <iterator>

namespace bms::history {
namespace {

constexpr std::size_t kept_power_failures = 5;

void add_places(std::vector<int>& places, const std::vector<int>& more) {
    std::vector<int> both;
    std::ranges::set_union(places, more, std::back_inserter(both));
    places = std::move(both);
}

void count_boot(Ledger& ledger, const HistoryEvent& boot) {
    ++ledger.totals.boots;
    ledger.last_boot = boot.number;
    if (boot.orderly == false) {
        ledger.power_failures.push_back({boot.number, ledger.seen_utc, ledger.open_faults});
    }
    if (ledger.power_failures.size() > kept_power_failures) {
        ledger.power_failures.erase(ledger.power_failures.begin());
    }
}

void count_trip(Ledger& ledger, const HistoryEvent& trip) {
    ++ledger.totals.trips[trip.fault.name];
    ledger.open_faults = faults_with(ledger.open_faults, trip.fault);
    if (trip.before_boot && !ledger.power_failures.empty()) {
        if (PowerFailure& failure = ledger.power_failures.back(); failure.event == ledger.last_boot) {
            failure.faults = faults_with(failure.faults, trip.fault);
        }
    }
    if (trip.fault.name == "undervoltage" && !std::exchange(ledger.is_deeply_discharged, true)) {
        ++ledger.totals.deep_discharges;
    }
}

} // namespace

std::vector<Fault> faults_with(std::vector<Fault> faults, const Fault& more) {
    const auto same = std::ranges::find(faults, more.name, &Fault::name);
    if (same == faults.end()) {
        faults.push_back(more);
    } else {
        add_places(same->cells, more.cells);
        add_places(same->temperatures, more.temperatures);
        add_places(same->chips, more.chips);
    }
    return faults;
}

void Ledger::count(const HistoryEvent& event) {
    if (event.event == "boot") {
        count_boot(*this, event);
    } else if (event.event == "trip") {
        count_trip(*this, event);
    } else if (event.event == "release") {
        open_faults = faults_without(open_faults, {event.fault});
    }
    totals.disorderly_stops += event.orderly == false ? 1 : 0;
    running = event.event != "stop";
    last_event = event.number;
    seen_utc = event.utc;
}

void Ledger::count(const Throughput& counters) {
    const auto add = [&](std::optional<double>& total, double Throughput::*counter) {
        total = total.value_or(0) + std::max(counters.*counter - counted.*counter, 0.0);
    };
    add(totals.charge_in_ah, &Throughput::charge_in_ah);
    add(totals.charge_out_ah, &Throughput::charge_out_ah);
    add(totals.energy_in_wh, &Throughput::energy_in_wh);
    add(totals.energy_out_wh, &Throughput::energy_out_wh);
    counted = counters;
}

} // namespace bms::history
