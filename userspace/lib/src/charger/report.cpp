// SPDX-License-Identifier: GPL-2.0-only
// A charger's state in words and as JSON.
#include "charger/charger.hpp"

#include "report/json.hpp"
#include "text/escape.hpp"
#include "text/strings.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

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

Json setpoints_json(const std::vector<Setpoint>& setpoints) {
    Json json = Json::object();
    for (const auto& [kind, value, min, max] : setpoints) {
        const char unit = kind.unit == Unit::volt ? 'v' : 'a';
        json[fmt::format("{}_{}", kind.key, unit)] = value;
        json[fmt::format("{}_min_{}", kind.key, unit)] = min;
        json[fmt::format("{}_max_{}", kind.key, unit)] = max;
    }
    return json;
}

Json options_json(const ChargerOptions& options) {
    return {{"enable_wired", options.enable_wired},
            {"interrupt_wired", options.interrupt_wired},
            {"termination", options.terminates},
            {"watchdog", options.watchdog},
            {"safety_timer_s", json_value(options.safety_timer_s)},
            {"slow_safety_timer", options.slow_safety_timer},
            {"charge_undertemperature_c", json_value(options.cold_limit_c)},
            {"charge_overtemperature_c", json_value(options.hot_limit_c)},
            {"thermal_regulation_c", json_value(options.thermal_regulation_c)},
            {"switching_frequency_hz", json_value(options.switching_frequency_hz)},
            {"balancing", options.balancing},
            {"balance_start_v", json_value(options.balance_start_v)},
            {"balance_spread_v", json_value(options.balance_spread_v)},
            {"balance_charge_stop_v", json_value(options.balance_charge_stop_v)}};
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

std::string summary(const ChargerState& state) {
    std::vector<std::string> targets;
    for (const auto& setpoint : state.setpoints) {
        if (setpoint.kind.key == "voltage" || setpoint.kind.key == "current") {
            targets.push_back(format_quantity(setpoint.value, setpoint.kind.unit));
        }
    }
    return fmt::format("{} {}; set to {}", printable(state.label), activity_of(state),
                       join(targets, " and "));
}

Json to_json(const ChargerState& state) {
    return {{"label", state.label},
            {"chip", state.model},
            {"status", state.status},
            {"health", state.health},
            {"online", state.online},
            {"phase", state.phase},
            {"inhibited", state.inhibited},
            {"input_present", state.input_present},
            {"input_limited", state.input_limited},
            {"thermally_limited", state.thermally_limited},
            {"faults", state.faults},
            {"faults_latched", state.latched_faults},
            {"batteries", state.batteries},
            {"cell_count", state.options.cell_count},
            {"setpoints", setpoints_json(state.setpoints)},
            {"options", options_json(state.options)}};
}

} // namespace bms
