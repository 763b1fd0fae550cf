// SPDX-License-Identifier: GPL-2.0-only
#include "../cli/command.hpp"
#include "../cli/terminal.hpp"
#include "../view/charger_view.hpp"

#include "text/strings.hpp"

#include <bms/faults.hpp>
#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>

namespace bms::cli {
namespace {

Pack charger_of(const Arguments& arguments) {
    return find_charger(Pack::find_all(arguments.text("--uri").value_or("")),
                        arguments.text("--device").value_or(""));
}

void run_charger(const Arguments& arguments) {
    const ChargerState state = read_charger(charger_of(arguments));
    arguments.has("--json") ? print_json(charger_json(state)) : fmt::print("{}", charger_view(state));
}

std::vector<std::string> setpoint_keys() {
    using namespace setpoints;
    std::vector<std::string> keys;
    for (const SetpointKind& kind : {voltage, current, precharge, termination, input_limit}) {
        keys.emplace_back(kind.key);
    }
    return keys;
}

void run_set(const Arguments& arguments) {
    const auto requests = parse_setpoint_requests(arguments.operands());
    const Pack charger = charger_of(arguments);
    apply_setpoint_requests(charger, requests);

    const ChargerState state = read_charger(charger);
    if (arguments.has("--json")) {
        print_json(charger_json(state));
        return;
    }
    for (const auto& [kind, asked] : requests) {
        const double applied = std::ranges::find(state.setpoints, kind.key, [](const Setpoint& each) {
                                   return each.kind.key;
                               })->value;
        fmt::print("{} is {}{}.\n", kind.title, format_quantity(applied, kind.unit),
                   to_micro(applied) == to_micro(asked)
                       ? ""
                       : ", the chip's step below " + format_quantity(asked, kind.unit));
    }
}

void report(const Pack& charger, const Arguments& arguments) {
    const ChargerState state = read_charger(charger);
    arguments.has("--json") ? print_json(charger_json(state)) : fmt::print("{}", wrapped(describe(state)));
}

template <bool Inhibit>
void run_switch(const Arguments& arguments) {
    const Pack charger = charger_of(arguments);
    inhibit_charging(charger, Inhibit);
    report(charger, arguments);
}

void run_charger_clear(const Arguments& arguments) {
    const Pack charger = charger_of(arguments);
    clear_faults(charger);
    report(charger, arguments);
}

const Registration charger_command({
    .name = "charger",
    .summary = "Show the charger and its settings",
    .details = "--device takes the label of a charger, or that of its battery.",
    .options = {json_option},
    .run = run_charger,
});

const Registration charger_set_command({
    .name = "charger set",
    .summary = "Change the charger's voltages and currents",
    .details = "The keys are voltage, current, precharge, termination and input_limit. A value between two "
               "steps of the chip rounds down, and one beyond the device tree's limits is refused. Settings "
               "outlast a replug, but not a reload of the driver.\n"
               "\n"
               "  bmsctl charger set current=500mA voltage=8.15V",
    .options = {json_option},
    .operands = {"KEY=VALUE", "A setting, with its unit", 1, Operands::any, setpoint_keys},
    .run = run_set,
});

const Registration charger_off_command({
    .name = "charger off",
    .summary = "Stop charging, also after a replug",
    .options = {json_option},
    .run = run_switch<true>,
});

const Registration charger_on_command({
    .name = "charger on",
    .summary = "Allow charging again",
    .options = {json_option},
    .run = run_switch<false>,
});

const Registration charger_clear_command({
    .name = "charger clear",
    .summary = "Restart the safety timer, and forget earlier faults",
    .options = {json_option},
    .run = run_charger_clear,
});

} // namespace
} // namespace bms::cli
