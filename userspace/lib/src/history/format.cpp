// SPDX-License-Identifier: GPL-2.0-only
#include "history/format.hpp"

#include "text/escape.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>

namespace bms::history {
namespace {

template <typename Type, typename Owner = HistoryTotals>
struct Member {
    const char* key;
    Type Owner::*member;
    int decimals = 0;
};

using Totals = HistoryTotals;

constexpr auto measured_members = std::to_array<Member<std::optional<double>>>({
    {"charge_in_ah", &Totals::charge_in_ah, 6},
    {"charge_out_ah", &Totals::charge_out_ah, 6},
    {"energy_in_wh", &Totals::energy_in_wh, 6},
    {"energy_out_wh", &Totals::energy_out_wh, 6},
    {"state_of_health_percent", &Totals::state_of_health_percent, 1},
    {"resistance_ohm", &Totals::resistance_ohm, 6},
    {"first_resistance_ohm", &Totals::first_resistance_ohm, 6},
    {"round_trip_efficiency_percent", &Totals::round_trip_efficiency_percent, 1},
    {"self_discharge_percent", &Totals::self_discharge_percent, 2},
});

constexpr auto time_members = std::to_array<Member<double>>({
    {"observed_s", &Totals::observed_s},
    {"hot_s", &Totals::hot_s},
    {"cold_s", &Totals::cold_s},
    {"charging_hot_s", &Totals::charging_hot_s},
    {"charging_cold_s", &Totals::charging_cold_s},
});

constexpr auto count_members = std::to_array<Member<std::uint64_t>>({
    {"boots", &Totals::boots},
    {"disorderly_stops", &Totals::disorderly_stops},
    {"deep_discharges", &Totals::deep_discharges},
});

struct ExtremeMember {
    const char* key;
    std::optional<HistoryExtreme> Totals::*member;
    const char* value_key;
    const char* place_key;
};

constexpr auto extreme_members = std::to_array<ExtremeMember>({
    {"lowest_cell", &Totals::lowest_cell_v, "voltage_v", "cell"},
    {"highest_cell", &Totals::highest_cell_v, "voltage_v", "cell"},
    {"lowest_temp", &Totals::lowest_temp_c, "temp_c", "sensor"},
    {"highest_temp", &Totals::highest_temp_c, "temp_c", "sensor"},
    {"highest_charge", &Totals::highest_charge_a, "current_a", nullptr},
    {"highest_discharge", &Totals::highest_discharge_a, "current_a", nullptr},
});

constexpr auto reading_members = std::to_array<Member<std::optional<double>, HistoryReading>>({
    {"voltage_v", &HistoryReading::voltage_v, 3},
    {"current_a", &HistoryReading::current_a, 3},
    {"lowest_cell_v", &HistoryReading::lowest_cell_v, 3},
    {"highest_cell_v", &HistoryReading::highest_cell_v, 3},
    {"hottest_c", &HistoryReading::hottest_c, 1},
    {"capacity_percent", &HistoryReading::capacity_percent, 0},
});

constexpr auto counter_members = std::to_array<Member<double, Throughput>>({
    {"charge_in_ah", &Throughput::charge_in_ah, 6},
    {"charge_out_ah", &Throughput::charge_out_ah, 6},
    {"energy_in_wh", &Throughput::energy_in_wh, 6},
    {"energy_out_wh", &Throughput::energy_out_wh, 6},
});

constexpr auto unit_endings = std::to_array<std::pair<Unit, std::string_view>>(
    {{Unit::volt, "_v"}, {Unit::ampere, "_a"}, {Unit::celsius, "_c"}});

// Reading: a member that is absent or null is unknown, and one of another type is damage.

const Json& member_of(const Json& object, std::string_view key) {
    static const Json absent;
    const auto found = object.find(key);
    return found == object.end() ? absent : *found;
}

std::optional<double> number_or_none(const Json& json) {
    constexpr double largest = 1e15;
    if (json.is_null()) {
        return std::nullopt;
    }
    if (!(std::abs(json.get<double>()) < largest)) {
        throw InputError("a number is out of range");
    }
    return json.get<double>();
}

double number_at(const Json& object, const std::string& key) {
    const auto number = number_or_none(member_of(object, key));
    if (!number) {
        throw InputError(fmt::format("'{}' is missing", key));
    }
    return *number;
}

double amount_at(const Json& object, const std::string& key) {
    const double amount = number_at(object, key);
    if (amount < 0) {
        throw InputError(fmt::format("'{}' is negative", key));
    }
    return amount;
}

std::uint64_t count_at(const Json& object, const std::string& key) {
    return static_cast<std::uint64_t>(amount_at(object, key));
}

std::string text_at(const Json& object, const std::string& key) {
    const Json& json = member_of(object, key);
    return json.is_null() ? "" : json.get<std::string>();
}

int place_from(const Json& json) {
    constexpr double highest_place = 9999;
    return static_cast<int>(std::clamp(json.get<double>(), 0.0, highest_place));
}

std::vector<int> places_at(const Json& object, const std::string& key) {
    std::vector<int> places;
    for (const Json& place : member_of(object, key)) {
        places.push_back(place_from(place));
    }
    std::ranges::sort(places);
    return places;
}

template <typename Read>
auto checked_reading(const std::string& where, Read read) {
    try {
        return read();
    } catch (const Json::exception&) {
        throw InputError(where + " is damaged: a value is of the wrong type");
    } catch (const InputError& error) {
        throw InputError(where + " is damaged: " + error.what());
    }
}

Json fault_to_json(const Fault& fault) {
    return {{"fault", fault.name},
            {"cells", fault.cells},
            {"temp_sensors", fault.temperatures},
            {"chips", fault.chips}};
}

Fault fault_from(const Json& json) {
    return {text_at(json, "fault"), places_at(json, "cells"), places_at(json, "temp_sensors"),
            places_at(json, "chips")};
}

Json faults_to_json(const std::vector<Fault>& faults) {
    Json list = Json::array();
    for (const Fault& fault : faults) {
        list.push_back(fault_to_json(fault));
    }
    return list;
}

std::vector<Fault> faults_at(const Json& object, const std::string& key) {
    std::vector<Fault> faults;
    for (const Json& fault : member_of(object, key)) {
        faults.push_back(fault_from(fault));
    }
    return faults;
}

/// By column, which takes a quarter of the room.
Json readings_to_json(const std::vector<HistoryReading>& readings) {
    Json columns = Json::object();
    for (const HistoryReading& reading : readings) {
        columns["age_s"].push_back(json_value(reading.age_s, 1));
        for (const auto& [key, member, decimals] : reading_members) {
            columns[key].push_back(json_value(reading.*member, decimals));
        }
    }
    return columns;
}

std::vector<HistoryReading> readings_from(const Json& columns) {
    std::vector<HistoryReading> readings;
    for (const Json& age : member_of(columns, "age_s")) {
        HistoryReading reading{number_or_none(age).value_or(0)};
        for (const auto& [key, member, decimals] : reading_members) {
            reading.*member = number_or_none(columns.at(key).at(readings.size()));
        }
        readings.push_back(reading);
    }
    return readings;
}

HistoryTotals totals_from(const Json& json) {
    HistoryTotals totals;
    for (const auto& [key, member, decimals] : measured_members) {
        totals.*member = number_or_none(member_of(json, key));
    }
    for (const auto& [key, member, decimals] : time_members) {
        totals.*member = amount_at(json, key);
    }
    for (const auto& [key, member, decimals] : count_members) {
        totals.*member = count_at(json, key);
    }
    for (const auto& trip : json.at("trips").items()) {
        totals.trips[trip.key()] = count_at(json.at("trips"), trip.key());
    }
    for (const auto& [key, member, value_key, place_key] : extreme_members) {
        if (const Json& extreme = member_of(json.at("extremes"), key); !extreme.is_null()) {
            totals.*member = {number_at(extreme, value_key),
                              place_key != nullptr ? place_from(extreme.at(place_key)) : 0,
                              text_at(extreme, "utc")};
        }
    }
    return totals;
}

void read_run(const Json& run, Ledger& ledger) {
    ledger.last_event = count_at(run, "last_event");
    ledger.last_boot = count_at(run, "last_boot");
    ledger.running = run.at("running").get<bool>();
    ledger.open_faults = faults_at(run, "open_faults");
    for (const Json& failure : member_of(run, "power_failures")) {
        ledger.power_failures.push_back(
            {count_at(failure, "event"), text_at(failure, "utc"), faults_at(failure, "faults")});
    }
    ledger.binding = text_at(run, "binding");
    for (const auto& [key, member, decimals] : counter_members) {
        ledger.counted.*member = amount_at(run.at("counted"), key);
    }
    ledger.latched_faults = faults_at(run, "latched_faults");
    ledger.seen_utc = text_at(run, "utc");
    ledger.last_readings = readings_from(member_of(run, "readings"));
    ledger.is_deeply_discharged = run.at("deeply_discharged").get<bool>();
    ledger.day_utc = text_at(run, "day_utc");
    ledger.day_observed_s = amount_at(run, "day_observed_s");
}

Json run_to_json(const Ledger& ledger) {
    Json failures = Json::array();
    for (const PowerFailure& failure : ledger.power_failures) {
        failures.push_back({{"event", failure.event},
                            {"utc", text_or_null(failure.utc)},
                            {"faults", faults_to_json(failure.faults)}});
    }
    Json counted;
    for (const auto& [key, member, decimals] : counter_members) {
        counted[key] = json_value(ledger.counted.*member, decimals);
    }
    return {{"utc", text_or_null(ledger.seen_utc)},
            {"running", ledger.running},
            {"last_event", ledger.last_event},
            {"last_boot", ledger.last_boot},
            {"open_faults", faults_to_json(ledger.open_faults)},
            {"power_failures", failures},
            {"binding", ledger.binding},
            {"counted", counted},
            {"latched_faults", faults_to_json(ledger.latched_faults)},
            {"readings", readings_to_json(ledger.last_readings)},
            {"deeply_discharged", ledger.is_deeply_discharged},
            {"day_utc", text_or_null(ledger.day_utc)},
            {"day_observed_s", json_value(ledger.day_observed_s, 0)}};
}

} // namespace

Json text_or_null(const std::string& text) {
    return text.empty() ? Json(nullptr) : Json(text);
}

Json json_of(const HistoryEvent& event) {
    Json json{{"number", event.number},
              {"event", event.event},
              {"utc", text_or_null(event.utc)},
              {"uptime_s", json_value(event.uptime_s, 1)}};
    if (!event.fault.name.empty()) {
        json.update(fault_to_json(event.fault));
    }
    for (const auto& [unit, ending] : unit_endings) {
        if (unit == event.unit && (event.value || event.limit)) {
            json[fmt::format("value{}", ending)] = json_value(event.value, 3);
            json[fmt::format("limit{}", ending)] = json_value(event.limit, 3);
        }
    }
    if (event.before_boot) {
        json["before_boot"] = true;
    }
    if (event.event == "boot" || event.event == "start") {
        json["orderly"] = json_flag(event.orderly);
    }
    if (!event.note.empty()) {
        json["note"] = event.note;
    }
    if (!event.readings.empty()) {
        json["readings"] = readings_to_json(event.readings);
    }
    return json;
}

HistoryEvent event_from(const Json& json) {
    return checked_reading("an event", [&] {
        HistoryEvent event{.number = count_at(json, "number"),
                           .event = json.at("event").get<std::string>(),
                           .utc = text_at(json, "utc"),
                           .uptime_s = amount_at(json, "uptime_s"),
                           .fault = fault_from(json),
                           .before_boot = member_of(json, "before_boot") == true,
                           .note = text_at(json, "note"),
                           .readings = readings_from(member_of(json, "readings"))};
        for (const auto& [unit, ending] : unit_endings) {
            if (const std::string key = fmt::format("value{}", ending); json.contains(key)) {
                event.unit = unit;
                event.value = number_or_none(json.at(key));
                event.limit = number_or_none(member_of(json, fmt::format("limit{}", ending)));
            }
        }
        if (const Json& orderly = member_of(json, "orderly"); !orderly.is_null()) {
            event.orderly = orderly.get<bool>();
        }
        return event;
    });
}

Json json_of(const HistoryTotals& totals) {
    Json json;
    for (const auto& [key, member, decimals] : measured_members) {
        json[key] = json_value(totals.*member, decimals);
    }
    for (const auto& [key, member, decimals] : time_members) {
        json[key] = json_value(totals.*member, decimals);
    }
    for (const auto& [key, member, decimals] : count_members) {
        json[key] = totals.*member;
    }
    json["trips"] = Json::object();
    for (const auto& [name, count] : totals.trips) {
        json["trips"][name] = count;
    }
    for (const auto& [key, member, value_key, place_key] : extreme_members) {
        Json& place = json["extremes"][key];
        if (const auto& extreme = totals.*member) {
            place[value_key] = json_value(extreme->value, 3);
            if (place_key != nullptr) {
                place[place_key] = extreme->place;
            }
            place["utc"] = text_or_null(extreme->utc);
        }
    }
    return json;
}

Json json_of(const HistoryDay& day) {
    Json json{{"utc", text_or_null(day.utc)}};
    json.update(json_of(day.totals));
    return json;
}

Json json_of(const Ledger& ledger) {
    return {{"label", ledger.pack.label},
            {"chip", ledger.pack.chip},
            {"cell_count", ledger.pack.cell_count},
            {"design_capacity_ah", json_value(ledger.pack.design_capacity_ah)},
            {"manufactured", text_or_null(ledger.manufactured)},
            {"in_service_utc", text_or_null(ledger.in_service_utc)},
            {"totals", json_of(ledger.totals)},
            {"run", run_to_json(ledger)}};
}

Ledger ledger_from(const Json& json, const std::string& where) {
    return checked_reading(printable(where), [&] {
        Ledger ledger{.pack = {text_at(json, "label"), text_at(json, "chip"),
                               static_cast<std::size_t>(count_at(json, "cell_count")),
                               number_or_none(member_of(json, "design_capacity_ah"))},
                      .manufactured = text_at(json, "manufactured"),
                      .in_service_utc = text_at(json, "in_service_utc"),
                      .totals = totals_from(json.at("totals"))};
        read_run(json.at("run"), ledger);
        return ledger;
    });
}

} // namespace bms::history
