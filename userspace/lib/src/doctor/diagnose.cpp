// SPDX-License-Identifier: GPL-2.0-only
#include "charger/check.hpp"
#include "doctor/checks.hpp"
#include "eeprom/device.hpp"
#include "eeprom/doctor.hpp"
#include "pack/faults.hpp"
#include "pack/warm_up.hpp"
#include "store/volatility.hpp"

#include <bms/history.hpp>

#include <functional>

namespace bms {
namespace {

/// One subject. It returns no findings where it does not apply.
struct Check {
    const char* name;
    std::function<Findings()> run;
    bool local_only = false;
};

Findings findings_of(const Check& check, const Pack& pack) {
    if (check.local_only && pack.is_remote()) {
        return {{Severity::note, "skipped: this needs the pack's own machine"}};
    }
    try {
        return check.run();
    } catch (const Error& error) {
        return {{Severity::warning, std::string("could not be checked: ") + error.what()}};
    }
}

Findings check_thresholds(const Pack& pack) {
    const bool readable = has_eeprom(pack) && !pack.is_remote();
    return eeprom::check_settings(eeprom::by_field(read_settings(pack)),
                                  readable ? std::optional(eeprom::read_contents(pack)) : std::nullopt);
}

Findings check_eeprom(const Pack& pack) {
    return has_eeprom(pack) ? check_contents(eeprom::read_contents(pack)) : Findings();
}

Findings check_programming(const Pack& pack, const Store& store) {
    return has_eeprom(pack) ? check_history(eeprom::Journal(store.folder, pack.label(), store.serial),
                                            eeprom::read_contents(pack))
                            : Findings();
}

Findings check_outages(const Pack& pack, const Store& store) try {
    Findings findings;
    for (const PowerFailure& failure : read_power_failures(pack, store)) {
        findings.push_back(
            failure.faults.empty()
                ? Finding{Severity::note, describe(failure)}
                : Finding{Severity::warning, describe(failure),
                          "See 'bmsctl history'. 'bmsctl faults clear' then forgets it here."});
    }
    return findings;
} catch (const Error& error) {
    return {{Severity::note, std::string("the history could not be read: ") + error.what()}};
}

Findings check_faults_and_outages(const Pack& pack, const Store& store) {
    Findings findings = check_faults(read_status(pack), inherited_faults(pack));
    for (const Finding& outage : check_outages(pack, store)) {
        if (outage.severity == Severity::warning) {
            std::erase_if(findings, [](const Finding& finding) { return finding.severity == Severity::ok; });
        }
        findings.push_back(outage);
    }
    return findings;
}

Findings check_linked_charger(const Pack& pack) {
    const auto charger = linked_charger(pack);
    return charger ? check_charger(read_charger(*charger)) : Findings();
}

} // namespace

Findings diagnose(const Pack& pack, const Store& store) {
    const auto is_silent = [&] { return has_fault(active_faults(pack), "communication"); };
    const Findings skipped{{Severity::note, "skipped while the chip does not answer"}};
    const std::vector<Check> checks{
        {"tree", [&] { return check_tree(pack); }},
        {"bus", [&] { return check_bus(read_bus_counters(pack), is_silent()); }},
        {"alarm", [&] { return check_alarm(pack); }},
        {"faults", [&] { return check_faults_and_outages(pack, store); }},
        {"fets", [&] { return check_fets(pack); }},
        {"cells", [&] { return is_silent() ? skipped : check_cells(read_status(pack).cells); }},
        {"sensors", [&] { return is_silent() ? skipped : check_sensors(read_status(pack).temperatures); }},
        {"current", [&] { return check_current_sign(pack); }},
        {"balancing", [&] { return check_balancing(pack); }},
        {"thresholds", [&] { return is_silent() ? skipped : check_thresholds(pack); }},
        {.name = "eeprom",
         .run = [&] { return is_silent() ? skipped : check_eeprom(pack); },
         .local_only = true},
        {.name = "programming",
         .run = [&] { return is_silent() ? skipped : check_programming(pack, store); },
         .local_only = true},
        {"wires", [&] { return check_wires(pack); }},
        {"charger", [&] { return check_linked_charger(pack); }},
        {.name = "calibration", .run = [&] { return check_calibration(pack, store); }, .local_only = true},
        {.name = "storage", .run = [&] { return Findings{check_store(store)}; }, .local_only = true},
    };

    wait_for_readings(pack);
    Findings all;
    for (const Check& check : checks) {
        for (Finding& finding : findings_of(check, pack)) {
            all.emplace_back(std::move(finding)).check = check.name;
        }
    }
    return all;
}

} // namespace bms
