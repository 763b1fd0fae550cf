// SPDX-License-Identifier: GPL-2.0-only
// A charger's state in words.

#include "text/escape.hpp"
#include "text/quantity.hpp"
#include "text/strings.hpp"

#include <bms/charger.hpp>
#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <map>

namespace bms {
namespace {

std::string charging_activity(const ChargerState& state) {
    std::string text = state.phase == "trickle" ? "precharging a low battery" : "charging";
    if (state.input_limited) {
        text += ", held back by the adapter";
    }
    if (state.thermally_limited) {
        text += ", held back by the chip's temperature";
    }
    return text;
}

} // namespace

ChargerFault explain_charger_fault(const std::string& name) {
    static const std::map<std::string, ChargerFault> faults{
        {"input_overvoltage", {"input overvoltage", "Use an adapter of 5 V. Charging resumes below 6.2 V."}},
        {"chip_overtemperature",
         {"charger too hot", "Let the board cool down, or lower the current. Charging resumes by itself."}},
        {"battery_temperature",
         {"battery too hot or too cold to charge",
          "Charging resumes by itself. If the battery is neither, check its thermistor and wires."}},
        {"battery_overvoltage",
         {"battery overvoltage", "The pack is above the charge voltage, or a cell has reached the voltage "
                                 "at which balancing stops the charge. Charging resumes by itself."}},
        {"safety_timer",
         {"charging took too long", "Check the cells and the load. Plugging the adapter in again, or 'bmsctl "
                                    "charger clear', starts another charge."}},
        {"watchdog",
         {"charger's watchdog ran out",
          "The chip heard nothing from the host for 20 s. The driver restores it by itself."}},
        {"communication", {"charger does not answer", "Check the I2C wiring. The driver resumes by itself."}},
    };
    const auto found = faults.find(name);
    return found == faults.end() ? ChargerFault{printable(name), ""} : found->second;
}

std::string activity_of(const ChargerState& state) {
    if (!state.faults.empty()) {
        std::vector<std::string> words;
        std::ranges::transform(state.faults, std::back_inserter(words),
                               [](const auto& name) { return explain_charger_fault(name).words; });
        return (state.status == "Not charging" ? "stopped: " : "") + join(words);
    }
    if (!state.online) {
        return state.inhibited ? "unplugged and switched off" : "unplugged";
    }
    if (state.inhibited) {
        return "plugged in but switched off";
    }
    if (state.status == "Charging") {
        return charging_activity(state);
    }
    return state.status == "Full" ? "charge complete" : "plugged in, not charging";
}

std::string describe(const ChargerState& state) {
    std::vector<std::string> targets;
    for (const auto& setpoint : state.setpoints) {
        if (setpoint.kind.key == "voltage" || setpoint.kind.key == "current") {
            targets.push_back(format_quantity(setpoint.value, setpoint.kind.unit));
        }
    }
    return fmt::format("{} {}; set to {}", printable(state.label), activity_of(state),
                       join(targets, " and "));
}

} // namespace bms
