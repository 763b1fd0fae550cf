// SPDX-License-Identifier: GPL-2.0-only
#include "charger_view.hpp"

#include "../cli/terminal.hpp"

#include "text/escape.hpp"
#include "text/quantity.hpp"
#include "text/strings.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>

namespace bms::cli {
namespace {

std::string shown_or_off(const std::optional<double>& value, Unit unit) {
    return value ? format_quantity(*value, unit) : "off";
}

std::string temperature_window(const ChargerOptions& options) {
    if (!options.cold_limit_c && !options.hot_limit_c) {
        return "not watched";
    }
    const auto cold = shown_or_off(options.cold_limit_c, Unit::celsius);
    const auto hot = shown_or_off(options.hot_limit_c, Unit::celsius);
    return !options.hot_limit_c    ? "from " + cold
           : !options.cold_limit_c ? "up to " + hot
                                   : cold + " to " + hot;
}

std::string balancing(const ChargerOptions& options) {
    if (options.balancing == "chip") {
        return fmt::format("by the chip, from {} and {} apart",
                           shown_or_off(options.balance_start_v, Unit::volt),
                           shown_or_off(options.balance_spread_v, Unit::volt));
    }
    return options.balancing == "host" ? "by the host; see 'bmsctl balance status'" : "off";
}

std::string setpoint_table(const ChargerState& state) {
    Table table({"Setting", "Key", ">Value", "Range"});
    for (const auto& setpoint : state.setpoints) {
        table.add({std::string(setpoint.kind.title), std::string(setpoint.kind.key),
                   format_quantity(setpoint.value, setpoint.kind.unit), range_of(setpoint)});
    }
    return table.text();
}

std::string option_table(const ChargerOptions& options) {
    Table table;
    table.add({"Battery temperature", temperature_window(options)});
    table.add({"Safety timer", shown_or_off(options.safety_timer_s, Unit::second)});
    table.add({"Watchdog", options.watchdog ? "on" : "off"});
    table.add({"Balancing", balancing(options)});
    if (!options.terminates) {
        table.add({"Termination", "off: the charge never ends by itself"});
    }
    return table.text();
}

std::string fault_list(const ChargerState& state) {
    std::string text;
    for (const auto& name : state.faults) {
        const auto fault = explain_charger_fault(name);
        text += styled(Style::bad, "Fault: " + fault.words) + '\n' + wrapped(fault.remedy, 2);
    }
    for (const auto& name : state.latched_faults) {
        if (std::ranges::count(state.faults, name) == 0) {
            text += styled(Style::warning, "Earlier: " + explain_charger_fault(name).words) + '\n';
        }
    }
    return text.empty() ? text : '\n' + text;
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

std::string charger_view(const ChargerState& state) {
    const Style activity = !state.faults.empty() ? Style::bad
                           : state.inhibited     ? Style::warning
                           : state.online        ? Style::good
                                                 : Style::plain;
    const std::string cells = counted(static_cast<std::size_t>(state.options.cell_count), "cell");
    const std::string load = state.batteries.empty() ? "" : " of " + printable(join(state.batteries));
    return fmt::format("{} {}, {}{}   {}\n\n{}\n{}{}", styled(Style::bold, printable(state.label)),
                       printable(state.model), cells, load, styled(activity, activity_of(state)),
                       setpoint_table(state), option_table(state.options), fault_list(state));
}

Json charger_json(const ChargerState& state) {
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

} // namespace bms::cli
