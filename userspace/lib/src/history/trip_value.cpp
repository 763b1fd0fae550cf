// SPDX-License-Identifier: GPL-2.0-only
#include "history/trip_value.hpp"

#include <algorithm>

namespace bms::history {
namespace {

struct Subject {
    Unit unit;
    const char* setting_ending;
    double per_unit;
};

std::optional<Subject> subject_of(const Fault& fault) {
    if (fault.name.find("overcurrent") != std::string::npos || fault.name == "short_circuit") {
        return Subject{Unit::ampere, "_microamp", 1e6};
    }
    if (fault.name.ends_with("voltage") || !fault.cells.empty()) {
        return Subject{Unit::volt, "_microvolt", 1e6};
    }
    if (fault.name.find("charge_") != std::string::npos && fault.name.ends_with("temperature")) {
        return Subject{Unit::celsius, "_millicelsius", 1e3};
    }
    return std::nullopt;
}

void add_suspects(std::vector<Placed>& suspects, const Fault& fault, Unit unit, const Observation& seen) {
    if (unit == Unit::ampere) {
        if (seen.current_a) {
            suspects.push_back({0, *seen.current_a});
        }
        return;
    }
    const auto& places = unit == Unit::volt ? fault.cells : fault.temperatures;
    for (const Placed& reading : unit == Unit::volt ? seen.cells_v : seen.temperatures_c) {
        if (places.empty() || std::ranges::count(places, reading.place) != 0) {
            suspects.push_back(reading);
        }
    }
}

} // namespace

void add_value(HistoryEvent& event, const Observation& now, const Observation& before,
               const std::vector<SettingLine>& settings) {
    const Fault& fault = event.fault;
    const auto subject = subject_of(fault);
    const bool is_trip = event.event == "trip";
    if (!subject) {
        return;
    }
    const bool is_current = subject->unit == Unit::ampere;
    const bool falls = is_current
                           ? fault.name != "charge_overcurrent"
                           : fault.name.find("under") != std::string::npos || fault.name == "deep_discharge";
    event.unit = subject->unit;

    const auto setting =
        std::ranges::find(settings, fault.name + subject->setting_ending, &SettingLine::name);
    if (is_trip && setting != settings.end() && setting->effective) {
        event.limit =
            (is_current && falls ? -1 : 1) * static_cast<double>(*setting->effective) / subject->per_unit;
    }

    std::vector<Placed> suspects;
    add_suspects(suspects, fault, event.unit, now);
    if (is_trip) {
        add_suspects(suspects, fault, event.unit, before);
    }
    event.value = value_of(falls ? lowest_of(suspects) : highest_of(suspects));
    // The chip can be faster than any reading, and a harmless current would mislead.
    if (is_trip && is_current && !(event.limit && event.value && *event.value / *event.limit >= 1)) {
        event.value.reset();
    }
}

} // namespace bms::history
