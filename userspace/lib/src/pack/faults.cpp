// SPDX-License-Identifier: GPL-2.0-only
#include "pack/faults.hpp"

#include "charger/blocked_path.hpp"
#include "text/escape.hpp"
#include "text/number_list.hpp"
#include "text/strings.hpp"

#include <algorithm>
#include <array>
#include <iterator>

namespace bms {
namespace {

constexpr std::string_view remove_load =
    "Remove the load and find the cause. If the trip stays, run 'bmsctl faults clear'.";
constexpr std::string_view cool_down = "Let the pack cool down. The trip releases by itself.";
constexpr std::string_view warm_up = "Let the pack warm up. The trip releases by itself.";

constexpr auto kinds = std::to_array<FaultKind>({
    {"overvoltage", "overvoltage",
     "Stop charging, and check the charger's voltage and the cells' balance. The trip releases when the cell "
     "has dropped."},
    {"undervoltage", "undervoltage", "Remove the load and charge the pack."},
    {"charge_overcurrent", "charge overcurrent",
     "Remove the charger and lower its current. If the trip stays, run 'bmsctl faults clear'."},
    {"discharge_overcurrent", "discharge overcurrent", remove_load},
    {"discharge_overcurrent2", "discharge overcurrent, level 2", remove_load},
    {"short_circuit", "short circuit", remove_load},
    {"charge_overtemperature", "too hot to charge", cool_down},
    {"charge_undertemperature", "too cold to charge", warm_up},
    {"discharge_overtemperature", "too hot to discharge", cool_down},
    {"discharge_undertemperature", "too cold to discharge", warm_up},
    {"secondary_overvoltage", "secondary overvoltage or a broken sense wire",
     "Remove the charger and measure every cell with a meter. Only if all are sound, run 'bmsctl faults "
     "clear --reset-chip'."},
    {"deep_discharge", "deep discharge",
     "A cell is too low to be charged safely. Check its sense wire, and replace the cell if the reading is "
     "true."},
    {"short_circuit_lockout", "locked out after repeated short circuits", remove_load},
    {"open_wire", "loose sense wire", "Check the wires on both sides of the cell, and their connector."},
    {"temperature_sensor", "thermistor open or shorted",
     "Check the thermistor and its wires. If none is fitted there, say so in the device tree."},
    {"chip_overtemperature", "chip too hot", "Let the board cool down, and balance fewer cells at once."},
    {"watchdog", "chip's watchdog ran out",
     "The chip heard nothing from the host for too long. Look for bus errors with 'bmsctl doctor'."},
    {"regulator_overload", "chip's supply output overloaded", "Check what the chip's regulator feeds."},
    {"charge_blocked", "charging blocked, cause unknown", "The protector does not tell why."},
    {"discharge_blocked", "discharging blocked, cause unknown", "The protector does not tell why."},
    {"chip_reset", "chip reset itself",
     "The driver put its settings back. If this repeats, check the chip's supply and ground."},
    {"communication", "chip does not answer",
     "Check the bus wiring and the chip's supply. The driver resumes by itself."},
    {"charge_fet_failure", "charging through a FET that is off",
     "Remove the charger at once: nothing can stop an overcharge. Replace the charge FET."},
    {"discharge_fet_failure", "discharging through a FET that is off",
     "Remove the load at once: nothing can stop a deep discharge. Replace the discharge FET."},
});

const FaultKind* kind_of(const Fault& fault) {
    const auto* found = std::ranges::find(kinds, fault.name, &FaultKind::name);
    return found == kinds.end() ? nullptr : found;
}

std::vector<int> without(const std::vector<int>& these, const std::vector<int>& those) {
    std::vector<int> rest;
    std::ranges::set_difference(these, those, std::back_inserter(rest));
    return rest;
}

} // namespace

std::span<const FaultKind> fault_kinds() {
    return kinds;
}

std::vector<Fault> parse_faults(std::string_view text) {
    constexpr int highest_number = 9999;
    std::vector<Fault> faults;
    for (const auto& line : split(text, "\n")) {
        Fault& fault = faults.emplace_back(Fault{.name = line.substr(0, line.find(' '))});
        for (const auto& word : split(line)) {
            auto* places = word.starts_with("cells=")   ? &fault.cells
                           : word.starts_with("temps=") ? &fault.temperatures
                           : word.starts_with("chips=") ? &fault.chips
                                                        : nullptr;
            if (places != nullptr) {
                *places = parse_number_list(word.substr(word.find('=') + 1), 0, highest_number);
            }
        }
    }
    return faults;
}

std::vector<Fault> active_faults(const Pack& pack) {
    return parse_faults(pack.attribute("faults_active").value_or(""));
}

std::vector<Fault> latched_faults(const Pack& pack) {
    return parse_faults(pack.attribute("faults_latched").value_or(""));
}

bool has_fault(const std::vector<Fault>& faults, std::string_view name) {
    return std::ranges::count(faults, name, &Fault::name) != 0;
}

std::vector<Fault> faults_without(const std::vector<Fault>& these, const std::vector<Fault>& those) {
    std::vector<Fault> rest;
    for (const auto& fault : these) {
        const auto other = std::ranges::find(those, fault.name, &Fault::name);
        if (other == those.end()) {
            rest.push_back(fault);
            continue;
        }
        Fault part{fault.name, without(fault.cells, other->cells),
                   without(fault.temperatures, other->temperatures), without(fault.chips, other->chips)};
        if (!part.cells.empty() || !part.temperatures.empty() || !part.chips.empty()) {
            rest.push_back(std::move(part));
        }
    }
    return rest;
}

std::string describe(const Fault& fault) {
    const FaultKind* kind = kind_of(fault);
    std::string text = kind != nullptr ? std::string(kind->words) : printable(fault.name);
    if (!fault.cells.empty()) {
        text += " at " + numbered("cell", fault.cells);
    }
    if (!fault.temperatures.empty()) {
        text += " at " + numbered("sensor", fault.temperatures);
    }
    if (!fault.chips.empty()) {
        text += " (" + numbered("chip", fault.chips) + ")";
    }
    return text;
}

std::string causes_of(const Fault& fault, const Status& status) {
    const auto conducts = [&](std::string_view name) {
        const auto fet = std::ranges::find(status.fets, name, &FetStatus::name);
        return fet != status.fets.end() && fet->conducting == true;
    };
    return possible_causes(status.chip, conducts("charge"), conducts("discharge"), fault.name);
}

std::string remedy_for(const Fault& fault, const Status& status) {
    const FaultKind* kind = kind_of(fault);
    const std::string causes = causes_of(fault, status);
    return std::string(kind != nullptr ? kind->remedy : "") +
           (causes.empty() ? "" : " It may be " + causes + ".");
}

std::vector<Fault> earlier_faults(const Status& status) {
    return faults_without(status.latched_faults, status.faults);
}

std::vector<Fault> inherited_faults(const Pack& pack) {
    return parse_faults(pack.attribute("faults_inherited").value_or(""));
}

void acknowledge_faults(const Pack& pack, const std::vector<Fault>& stored) {
    pack.require_local("acknowledging faults");
    for (const auto& fault : stored) {
        pack.set_control("acknowledge_faults", fault.name);
    }
}

void clear_faults(const Pack& pack) {
    pack.require_local("clearing faults");
    pack.set_control("clear_faults", "1");
}

void require_chip_reset(const Pack& pack) {
    pack.require_local("clearing faults");
    if (!pack.has_control("chip_reset")) {
        throw Error("the " + pack.chip() + " cannot be reset from the host");
    }
}

void reset_chip(const Pack& pack) {
    require_chip_reset(pack);
    pack.set_control("chip_reset", "1");
}

} // namespace bms
