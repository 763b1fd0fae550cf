// SPDX-License-Identifier: GPL-2.0-only
#include "charger_view.hpp"

#include "../cli/terminal.hpp"

#include "text/escape.hpp"
#include "text/strings.hpp"

#include <fmt/format.h>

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

} // namespace bms::cli
