// SPDX-License-Identifier: GPL-2.0-only
// The order of the steps, and leaving the board as it was.
#include "selftest/evidence.hpp"
#include "selftest/report.hpp"
#include "selftest/steps.hpp"

#include "os/clock.hpp"
#include "os/descriptor.hpp"
#include "pack/faults.hpp"
#include "pack/rollback.hpp"
#include "pack/sysfs.hpp"
#include "text/escape.hpp"
#include "text/strings.hpp"

#include <bms/balance.hpp>
#include <bms/charger.hpp>
#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cmath>

namespace bms {
namespace selftest {
namespace {

struct Step {
    std::string_view name;
    void (*run)(Bench&);
};

/// A computer that the pack feeds after all comes back from a reset, but not from a FET that is turned off.
/// So the reset comes first, and then the current, which shows such a load.
constexpr auto steps = std::to_array<Step>({
    {"doctor", try_doctor},
    {"bus", try_bus},
    {"alarm", try_alarm},
    {"reset", try_reset},
    {"current", try_current},
    {"fets", try_fets},
    {"low-power", try_low_power},
    {"balance", try_balance},
    {"cells", try_cells},
    {"thermistors", try_thermistors},
    {"protections", try_protections},
    {"charger", try_charger},
});

/// All that the test touches, as "NAME VALUE".
std::vector<std::string> state_of(const Bench& bench) {
    std::vector<std::string> state;
    for (const char* name : {"charge_fet", "discharge_fet", "balance_auto"}) {
        state.push_back(fmt::format("{} {}", name, bench.pack.attribute(name).value_or("unknown")));
    }
    for (const char* name :
         {"charge_fet_enable", "discharge_fet_enable", "predischarge_fet_enable", "power_state"}) {
        state.push_back(fmt::format("{} {}", name, bench.pack.control(name).value_or("unknown")));
    }
    if (bench.charger) {
        state.push_back("charge_behaviour " +
                        bench.charger->property("charge_behaviour").value_or("unknown"));
    }
    return state;
}

void run_step(Bench& bench, const Step& step) {
    // A charger would add its current to the fixture's.
    Moved input(bench, input_quantity());
    try {
        if (bench.charger && read_charger(*bench.charger).input_present &&
            (step.name == "current" || step.name == "fets" || step.name == "protections")) {
            input.to(0);
        }
        step.run(bench);
    } catch (const Error& error) {
        bench.check_interrupt();
        bench.fail(bench.step, error.what(), "Mend what has failed above, and try again.");
    }
}

/// Returns false if it was interrupted.
bool run_steps(Bench& bench, BusTrace& trace, Evidence& evidence) {
    const auto& chosen = bench.options.steps;
    Rollback balancing;
    if (bench.pack.attribute("balance_auto") == "1") {
        balancing.set(bench.pack, "balance_auto", "0");
    }
    for (const Step& step : steps) {
        if ((!chosen.empty() && std::ranges::count(chosen, step.name) == 0) ||
            (bench.pack.is_charger() && step.run != try_charger)) {
            continue;
        }
        bench.step = step.name;
        bool interrupted = false;
        try {
            run_step(bench, step);
        } catch (const Interrupted&) {
            interrupted = true;
        }
        if (auto lines = trace.take(); !lines.empty()) {
            evidence.trace_by_step.emplace_back(step.name, std::move(lines));
        }
        if (interrupted) {
            return false;
        }
    }
    return true;
}

/// The SH367309's driver clears one flag by writing 1 to all the others.
constexpr const char* flag_question = "Does writing 1 to a flag set it?";

void forget_own_trips(Bench& bench) {
    clear_faults(bench.pack);
    if (!bench.is("SH367309") || !active_faults(bench.pack).empty()) {
        return;
    }
    sleep_s(1.5);
    const bool invents = !latched_faults(bench.pack).empty();
    bench.observe(flag_question,
                  invents ? "yes: clearing the faults made others appear. Report this." : "no");
}

/// The test's own trips are forgotten, unless that would forget others too.
void settle_faults(Bench& bench, const std::vector<Fault>& before) {
    if (bench.is("SH367309") && has_fault(before, "discharge_overtemperature") &&
        has_fault(before, "discharge_undertemperature")) {
        bench.observe(flag_question, "perhaps, as both too hot and too cold were latched. It does if faults "
                                     "appear after 'bmsctl faults clear'.");
    }
    const auto added = faults_without(latched_faults(bench.pack), before);
    std::vector<std::string> strange;
    for (const Fault& fault : added) {
        if (!bench.provoked_faults.contains(fault.name)) {
            strange.push_back(describe(fault));
        }
    }
    if (!strange.empty()) {
        bench.fail("faults", "the test did not ask for " + join(strange),
                   "Find the cause. 'bmsctl faults' has it latched.");
    } else if (!added.empty() && before.empty()) {
        forget_own_trips(bench);
    } else if (!added.empty()) {
        bench.observe("faults",
                      "the test's trips stay latched beside the earlier ones, until 'bmsctl faults clear'");
    }
}

/// This cannot be interrupted.
void finish(Bench& bench, const std::vector<std::string>& state, const std::vector<Fault>& faults) {
    constexpr double longest_release_s = 40;
    bench.step = "end";
    const double end_s = boot_time_s() + longest_release_s;
    while (state_of(bench) != state && boot_time_s() < end_s) {
        sleep_s(0.5);
    }
    if (!bench.pack.is_charger()) {
        settle_faults(bench, faults);
    }
    auto changed = state_of(bench);
    std::erase_if(changed, [&](const std::string& line) { return std::ranges::count(state, line) != 0; });
    if (changed.empty()) {
        bench.pass("state", "the board is as it was");
    } else {
        bench.fail("state", "the board is not as it was: " + join(changed),
                   "See 'bmsctl faults' and 'bmsctl fet'.");
    }
}

/// Only root can open this attribute, so nobody else can hold the lock.
Descriptor lock_pack(const Pack& pack) {
    Descriptor lock(::open((pack.bus_folder() / "clear_faults").c_str(), O_WRONLY | O_CLOEXEC));
    if (!lock) {
        throw_device_error(errno, "test " + printable(pack.label()));
    }
    if (::flock(lock.get(), LOCK_EX | LOCK_NB) != 0) {
        throw Error(
            fmt::format("another bmsctl is testing {}. Wait for it to end.", printable(pack.label())));
    }
    return lock;
}

} // namespace
} // namespace selftest

std::vector<std::string> selftest_steps() {
    std::vector<std::string> names;
    for (const auto& step : selftest::steps) {
        names.emplace_back(step.name);
    }
    return names;
}

void require_selftest(const Pack& pack, const SelftestOptions& options) {
    const auto names = selftest_steps();
    for (const auto& step : options.steps) {
        if (std::ranges::count(names, step) == 0) {
            throw InputError(
                fmt::format("{} is not one of {}.{}", quote(step), join(names), did_you_mean(step, names)));
        }
    }
    if (options.test_current_a && !(*options.test_current_a > 0 &&
                                    *options.test_current_a <= options.max_current_a.value_or(HUGE_VAL))) {
        throw InputError("the test current must be above zero, and no more than the highest current");
    }
    pack.require_local("the self-test");
    selftest::lock_pack(pack);
    if (pack.is_charger()) {
        return;
    }
    if (const auto state = pack.control("power_state"); state && !state->starts_with("[active]")) {
        throw Error("the chip is in a low-power state. Write 'active' to its power_state.");
    }
    if (std::ranges::any_of(read_balance(pack).remaining_s, [](double seconds) { return seconds > 0; })) {
        throw Error(
            "cells are being balanced by hand, which the test would end. Wait, or run 'bmsctl balance off'.");
    }
}

SelftestReport run_selftest(const Pack& pack, const SelftestOptions& options, const Store& store) {
    using namespace selftest;
    require_selftest(pack, options);
    const Descriptor lock = lock_pack(pack);
    Bench bench(pack, options, store);
    std::vector<std::string> devices;
    for (const Pack& device : {pack, bench.charger.value_or(pack)}) {
        devices.push_back(std::filesystem::canonical(device.bus_folder()).filename());
    }
    BusTrace trace(devices);
    Evidence evidence{
        .started_utc = utc_now(),
        .settings =
            split(pack.attribute(pack.is_charger() ? "charger_settings" : "settings").value_or(""), "\n"),
        .trace_obstacle = trace.obstacle()};
    const auto faults = latched_faults(pack);
    for (const Fault& fault : faults) {
        evidence.earlier_faults.push_back(describe(fault));
    }
    const auto state = state_of(bench);

    SelftestReport report{.complete = run_steps(bench, trace, evidence)};
    try {
        finish(bench, state, faults);
    } catch (const Error& error) {
        bench.fail("state", error.what(), "See 'bmsctl doctor'.");
    }
    evidence.kernel_log = kernel_log_of(devices);
    report.results = bench.results;
    report.json = report_json(bench, report, evidence);
    return report;
}

} // namespace bms
