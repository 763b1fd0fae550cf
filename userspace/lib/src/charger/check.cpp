// SPDX-License-Identifier: GPL-2.0-only
#include "charger/check.hpp"

namespace bms {
namespace {

Finding wiring_of(const ChargerOptions& options) {
    if (options.enable_wired) {
        return {Severity::ok, "EN is wired, so no charge flows until the settings are verified", ""};
    }
    return {Severity::warning,
            options.interrupt_wired
                ? "EN is not wired: whenever the driver is not running, a replug charges at 8.4 V and 1.2 A"
                : "neither EN nor INT is wired: each replug charges at 8.4 V and 1.2 A until the next poll",
            "Wire EN to a GPIO with a pull-down and name it in enable-gpios, unless the battery can take "
            "those defaults."};
}

} // namespace

Findings check_charger(const ChargerState& state) {
    Findings findings;
    if (state.faults.empty()) {
        findings.push_back({state.inhibited ? Severity::note : Severity::ok, describe(state),
                            state.inhibited ? "'bmsctl charger on' allows charging again." : ""});
    }
    for (const auto& name : state.faults) {
        const auto fault = explain_charger_fault(name);
        findings.push_back({Severity::problem, fault.words, fault.remedy});
    }
    findings.push_back(wiring_of(state.options));
    if (state.input_limited) {
        findings.push_back({Severity::note, "the adapter sags to the input voltage limit",
                            "A stronger adapter or a shorter cable charges faster."});
    }
    return findings;
}

} // namespace bms
