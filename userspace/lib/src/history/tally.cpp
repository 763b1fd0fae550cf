// SPDX-License-Identifier: GPL-2.0-only
#include "history/tally.hpp"

#include <functional>

namespace bms::history {
namespace {

constexpr double hot_c = 45;
constexpr double cold_c = 0;
/// A longer silence is a suspend, of which nothing is known.
constexpr double longest_step_s = 60;
constexpr double recovered_percent = 20;

constexpr double day_s = 86400;
constexpr double month_s = 30 * day_s;
constexpr double least_standby_s = 7 * day_s;
/// In capacities. An efficiency needs a real cycle, whose errors would hide the self-discharge.
constexpr double real_cycle = 0.5;

template <typename Beyond>
void stretch(std::optional<HistoryExtreme>& extreme, const std::optional<Placed>& reading,
             const Moment& moment, Beyond is_beyond) {
    if (reading && (!extreme || is_beyond(reading->value, extreme->value))) {
        extreme = {reading->value, reading->place, moment.utc()};
    }
}

void stretch_extremes(const Observation& seen, HistoryTotals& totals) {
    stretch(totals.lowest_cell_v, lowest_of(seen.cells_v), seen.moment, std::less());
    stretch(totals.highest_cell_v, highest_of(seen.cells_v), seen.moment, std::greater());
    stretch(totals.lowest_temp_c, lowest_of(seen.temperatures_c), seen.moment, std::less());
    stretch(totals.highest_temp_c, highest_of(seen.temperatures_c), seen.moment, std::greater());
    if (const double current_a = seen.current_a.value_or(0); current_a != 0) {
        stretch(current_a > 0 ? totals.highest_charge_a : totals.highest_discharge_a,
                Placed{0, std::abs(current_a)}, seen.moment, std::greater());
    }
}

void count_deep_discharge(const Observation& seen, Ledger& ledger) {
    if (seen.capacity_percent == 0 && !std::exchange(ledger.is_deeply_discharged, true)) {
        ++ledger.totals.deep_discharges;
    } else if (seen.capacity_percent >= recovered_percent && seen.is_charging()) {
        ledger.is_deeply_discharged = false;
    }
}

} // namespace

/// The state at the start of a step is the one that lasted, since a change of status ends the step.
void Tally::count_time(const Observation& seen, HistoryTotals& totals) const {
    const double step_s = last_ ? seen.moment.uptime_s - last_->moment.uptime_s : 0;
    if (step_s <= 0 || step_s > longest_step_s) {
        return;
    }
    totals.observed_s += step_s;
    if (value_of(highest_of(last_->temperatures_c)).value_or(hot_c) > hot_c) {
        totals.hot_s += step_s;
        totals.charging_hot_s += last_->is_charging() ? step_s : 0;
    }
    if (value_of(lowest_of(last_->temperatures_c)).value_or(cold_c) < cold_c) {
        totals.cold_s += step_s;
        totals.charging_cold_s += last_->is_charging() ? step_s : 0;
    }
}

void Tally::compare_full_charges(const Observation& seen, Ledger& ledger) {
    if (!last_ || !seen.throughput || !ledger.pack.design_capacity_ah) {
        return;
    }
    if (!seen.current_a || seen.moment.uptime_s - last_->moment.uptime_s > longest_step_s) {
        cycle_start_ = standby_start_ = std::nullopt; // charge may have flowed uncounted
        return;
    }
    if (seen.status != "Full" || !last_->is_charging()) {
        return;
    }
    const FullCharge now{seen.moment.uptime_s, *seen.throughput};
    const double capacity_ah = *ledger.pack.design_capacity_ah;
    const auto has_cycled_since = [&](const FullCharge& start) {
        return now.counters.charge_out_ah - start.counters.charge_out_ah >= real_cycle * capacity_ah;
    };

    if (!cycle_start_) {
        cycle_start_ = now;
    } else if (has_cycled_since(*cycle_start_)) {
        const Throughput start = std::exchange(cycle_start_, now)->counters;
        if (const double in_wh = now.counters.energy_in_wh - start.energy_in_wh; in_wh > 0) {
            ledger.totals.round_trip_efficiency_percent =
                std::min(100 * (now.counters.energy_out_wh - start.energy_out_wh) / in_wh, 100.0);
        }
    }

    if (!standby_start_ || has_cycled_since(*standby_start_)) {
        standby_start_ = now;
    } else if (const double span_s = now.uptime_s - standby_start_->uptime_s; span_s >= least_standby_s) {
        const double lost_ah = now.counters.net_ah() - std::exchange(standby_start_, now)->counters.net_ah();
        ledger.totals.self_discharge_percent = std::max(100 * lost_ah / capacity_ah * month_s / span_s, 0.0);
    }
}

void Tally::add(const Observation& seen, Ledger& ledger) {
    if (seen.throughput) {
        ledger.count(*seen.throughput);
    }
    count_time(seen, ledger.totals);
    stretch_extremes(seen, ledger.totals);
    count_deep_discharge(seen, ledger);
    compare_full_charges(seen, ledger);
    last_ = seen;
}

} // namespace bms::history
