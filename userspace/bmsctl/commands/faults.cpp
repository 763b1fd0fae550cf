// SPDX-License-Identifier: GPL-2.0-only
#include "../cli/command.hpp"
#include "../cli/terminal.hpp"

#include "../view/status_json.hpp"
#include "text/escape.hpp"

#include <bms/faults.hpp>
#include <bms/history.hpp>
#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace bms::cli {
namespace {

/// Trouble with the history must not hide what the driver says.
std::vector<PowerFailure> power_failures_of(const Pack& pack, const Store& store) try {
    return read_power_failures(pack, store);
} catch (const Error& error) {
    warn(error.what());
    return {};
}

Json power_failures_json(const std::vector<PowerFailure>& failures) {
    Json list = Json::array();
    for (const PowerFailure& failure : failures) {
        list.push_back({{"event", failure.event},
                        {"utc", failure.utc.empty() ? Json() : Json(failure.utc)},
                        {"faults", faults_json(failure.faults)}});
    }
    return list;
}

void show_faults(const Pack& pack, const Store& store, bool json) {
    const auto failures = power_failures_of(pack, store);
    const Status status = read_status(pack);
    const auto& active = status.faults;
    const auto& latched = status.latched_faults;
    if (json) {
        print_json({{"label", pack.label()},
                    {"active", faults_json(active)},
                    {"latched", faults_json(latched)},
                    {"power_failures", power_failures_json(failures)}});
        return;
    }
    fmt::print("{}\n",
               active.empty() ? styled(Style::good, "No fault is active.") : styled(Style::bold, "Active"));
    for (const auto& fault : active) {
        fmt::print("{}{}", wrapped(styled(Style::bad, describe(fault)), 2),
                   wrapped(remedy_for(fault, status), 4));
    }
    if (const auto earlier = earlier_faults(status); !earlier.empty() || !failures.empty()) {
        fmt::print("{} ('bmsctl faults clear' forgets them)\n", styled(Style::bold, "Earlier"));
        for (const auto& fault : earlier) {
            // By its name the kernel's log tells when it happened.
            fmt::print("{}",
                       wrapped(fmt::format("{} ({} in the kernel log)", describe(fault), fault.name), 2));
        }
        for (const auto& failure : failures) {
            fmt::print("{}", wrapped(describe(failure), 2));
        }
    }
}

void run_faults(const Arguments& arguments) {
    show_faults(arguments.battery(), arguments.store(), arguments.has("--json"));
}

void run_faults_clear(const Arguments& arguments) {
    const Pack pack = arguments.battery();

    if (arguments.has("--reset-chip")) {
        require_chip_reset(pack);
        confirm(fmt::format("A reset cuts the power of {} for a moment, and leaves the chip blind to "
                            "secondary overvoltage and broken wires for 8 minutes. Reset it?",
                            printable(pack.label())),
                arguments.has("--yes"));
        reset_chip(pack);
    }
    clear_faults(pack);
    try {
        clear_power_failures(pack, arguments.store());
    } catch (const Error& error) {
        warn(fmt::format("the stored power failures stay: {}", error.what()));
    }
    show_faults(pack, arguments.store(), arguments.has("--json"));
}

const Registration faults_command({
    .name = "faults",
    .summary = "Show active and earlier faults, with remedies",
    .options = {json_option},
    .run = run_faults,
});

const Registration faults_clear_command({
    .name = "faults clear",
    .summary = "Release current trips and lockouts, and forget earlier faults",
    .details = "A fault whose cause is still there stays, or trips again.",
    .options = {{"--reset-chip", "", "Also reset the chip, which cuts the power for a moment"},
                yes_option,
                json_option},
    .run = run_faults_clear,
});

} // namespace
} // namespace bms::cli
