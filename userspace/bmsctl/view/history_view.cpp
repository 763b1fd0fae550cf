// SPDX-License-Identifier: GPL-2.0-only
#include "history_view.hpp"

#include "text/escape.hpp"
#include "text/strings.hpp"
#include "values.hpp"

#include <bms/faults.hpp>
#include <fmt/format.h>

namespace bms::cli {
namespace {

std::string time_of(const HistoryEvent& event) {
    return event.utc.empty() ? fmt::format("{:.0f} s after boot", event.uptime_s) : printable(event.utc);
}

std::string shown_extreme(const std::optional<HistoryExtreme>& extreme, int decimals, std::string_view unit,
                          std::string_view place) {
    return extreme ? fmt::format("{} ({} {})", shown(extreme->value, decimals, unit), place, extreme->place)
                   : "?";
}

std::string shown_trips(const HistoryTotals& totals) {
    std::vector<std::string> kinds;
    for (const auto& [name, count] : totals.trips) {
        kinds.push_back(fmt::format("{} {}", count, describe(Fault{.name = name})));
    }
    return kinds.empty() ? "none" : join(kinds, "; ");
}

void add_use(Table& table, const History& history) {
    const HistoryTotals& totals = history.totals;
    const auto peak = [](const std::optional<HistoryExtreme>& extreme) {
        return shown(extreme ? extreme->value : 0, 2, "A");
    };
    if (totals.charge_in_ah) {
        table.add({"In", fmt::format("{}, {}; at most {}", shown(totals.charge_in_ah, 2, "Ah"),
                                     shown(totals.energy_in_wh, 1, "Wh"), peak(totals.highest_charge_a))});
        table.add(
            {"Out", fmt::format("{}, {}; at most {}", shown(totals.charge_out_ah, 2, "Ah"),
                                shown(totals.energy_out_wh, 1, "Wh"), peak(totals.highest_discharge_a))});
    }
    if (history.equivalent_cycles) {
        table.add({"Full cycles", fmt::format("{:.1f}", *history.equivalent_cycles)});
    }
    if (totals.lowest_cell_v) {
        table.add({"Cells", shown_extreme(totals.lowest_cell_v, 3, "V", "cell") + " to " +
                                shown_extreme(totals.highest_cell_v, 3, "V", "cell")});
    }
    if (totals.lowest_temp_c) {
        table.add({"Temperature", shown_extreme(totals.lowest_temp_c, 1, "C", "sensor") + " to " +
                                      shown_extreme(totals.highest_temp_c, 1, "C", "sensor")});
        table.add({"Above 45 C", fmt::format("{}, charging for {}", shown_duration(totals.hot_s),
                                             shown_duration(totals.charging_hot_s))});
        table.add({"Below 0 C", fmt::format("{}, charging for {}", shown_duration(totals.cold_s),
                                            shown_duration(totals.charging_cold_s))});
    }
}

void add_health(Table& table, const History& history) {
    const HistoryTotals& totals = history.totals;
    const auto add = [&](const char* title, const std::optional<double>& value, const std::string& text) {
        table.add({title, value ? text : styled(Style::dim, "not known yet")});
    };
    add("Health", totals.state_of_health_percent,
        fmt::format("{}, which is {}", shown(totals.state_of_health_percent, 0, "%"),
                    shown(history.remaining_capacity_ah, 2, "Ah")));
    add("Resistance", totals.resistance_ohm,
        fmt::format("{:.1f} mOhm, which leaves {} of the first power",
                    1000 * totals.resistance_ohm.value_or(0),
                    shown(history.power_capability_percent, 0, "%")));
    add("Round trip", totals.round_trip_efficiency_percent,
        shown(totals.round_trip_efficiency_percent, 1, "%") + " of the energy");
    add("Self-discharge", totals.self_discharge_percent,
        "at most " + shown(totals.self_discharge_percent, 1, "%") + " in 30 days");
}

} // namespace

void print_history(const History& history, std::size_t event_count) {
    const HistoryTotals& totals = history.totals;
    fmt::print("{}  {}\n", styled(Style::bold, printable(history.label)), printable(history.chip));
    Table table;
    if (!history.manufactured.empty()) {
        table.add({"Made", printable(history.manufactured)});
    }
    table.add({"Watched", shown_duration(totals.observed_s) +
                              (history.in_service_utc.empty()
                                   ? ""
                                   : " since " + printable(history.in_service_utc.substr(0, 10)))});
    table.add(
        {"Boots", fmt::format("{}; {} not orderly", totals.boots, counted(totals.disorderly_stops, "stop"))});
    add_use(table, history);
    if (history.design_capacity_ah) {
        add_health(table, history);
    }
    table.add({"Deep discharges", std::to_string(totals.deep_discharges)});
    table.add({"Trips", shown_trips(totals)});
    table.print();

    const std::size_t first = history.events.size() - std::min(event_count, history.events.size());
    Table events({">Event", "Time", "What"});
    for (std::size_t i = first; i < history.events.size(); ++i) {
        const HistoryEvent& event = history.events[i];
        const bool is_bad = event.event == "trip" || event.orderly == false;
        events.add({std::to_string(event.number), time_of(event),
                    styled(is_bad ? Style::bad : Style::plain, describe(event))});
    }
    fmt::print("\n{}", events.text());
    if (first > 0) {
        fmt::print("--all lists {} more. --event NUMBER shows the minute before a trip.\n", first);
    }
}

void print_history_event(const HistoryEvent& event) {
    fmt::print("{}  {}\n", time_of(event), describe(event));
    if (event.readings.empty()) {
        fmt::print("No readings are kept with this event.\n");
        return;
    }
    Table table({">Before", ">Pack", ">Current", ">Lowest cell", ">Highest cell", ">Hottest", ">Charge"});
    for (const HistoryReading& reading : event.readings) {
        table.add({shown(reading.age_s, 1, "s"), shown(reading.voltage_v, 2, "V"),
                   shown(reading.current_a, 2, "A"), shown(reading.lowest_cell_v, 3, "V"),
                   shown(reading.highest_cell_v, 3, "V"), shown(reading.hottest_c, 1, "C"),
                   shown(reading.capacity_percent, 0, "%")});
    }
    table.print();
}

} // namespace bms::cli
