// SPDX-License-Identifier: GPL-2.0-only
// A charger: the plug, its pins, its current and its reset.
#include "selftest/steps.hpp"

#include "pack/rollback.hpp"
#include "text/quantity.hpp"
#include "text/strings.hpp"

#include <bms/charger.hpp>
#include <bms/faults.hpp>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <fstream>

namespace bms::selftest {
namespace {

constexpr double charger_wait_s = 5;

/// The driver keeps no count of its own.
long long interrupts_of(const Pack& charger) {
    const std::string device = std::filesystem::canonical(charger.bus_folder()).filename();
    std::ifstream table("/proc/interrupts");
    long long count = 0;
    for (std::string line; std::getline(table, line);) {
        const auto words = split(line);
        for (std::size_t cpu = 1; cpu < words.size() && words.back() == device && parse_integer(words[cpu]);
             ++cpu) {
            count += parse_integer(words[cpu]).value_or(0);
        }
    }
    return count;
}

bool becomes(const Bench& bench, const Pack& charger, const std::string& status) {
    return bench.wait_for([&] { return read_charger(charger).status == status; }, charger_wait_s);
}

/// Returns whether it has input now.
bool try_plug(Bench& bench, const Pack& charger, Moved& input) {
    const auto online = [&] { return read_charger(charger).online; };
    if (!input.to(0)) {
        bench.skip("plug", no_fixture);
        return online();
    }
    bench.wait_for([&] { return !online(); }, charger_wait_s);
    const long long before = interrupts_of(charger);
    if (!input.to(5)) {
        bench.skip("plug", no_fixture);
        return false;
    }
    const bool noticed = bench.wait_for(online, charger_wait_s);
    const ChargerOptions options = read_charger(charger).options;
    if (options.enable_wired) {
        bench.observe("Does the chip answer with EN low, once it has input?",
                      noticed ? "yes" : "no, or it has no input");
    }
    if (!noticed) {
        bench.fail("plug", "the charger does not come online", "Check its input and the bus.");
        return false;
    }
    bench.pass("plug", "the charger comes online, and takes its settings");
    bench.pause(1);
    if (!options.interrupt_wired) {
        bench.skip("INT", "the device tree gives no interrupt");
    } else if (interrupts_of(charger) > before) {
        bench.pass("INT", "it pulses at the plug");
    } else {
        bench.fail("INT", "no interrupt came with the plug",
                   "Check its pull-up, its wire, and the interrupt's pin and edge in the device tree.");
    }
    return true;
}

void try_charging(Bench& bench, const Pack& charger) {
    if (!becomes(bench, charger, "Charging")) {
        const ChargerState state = read_charger(charger);
        if (state.faults.empty()) {
            bench.skip("charging", describe(state));
        } else {
            bench.fail("charging", describe(state), explain_charger_fault(state.faults.front()).remedy);
        }
        return;
    }
    if (!bench.pack.current()) {
        bench.skip("charging", "it says that it charges, but this board measures no current");
        return;
    }
    const double charging_a = bench.settled_current_a();
    const ChargerState state = read_charger(charger);
    const double set_a =
        std::ranges::find(state.setpoints, setpoints::current.key, [](const Setpoint& setpoint) {
            return setpoint.kind.key;
        })->value;
    // Less is right while it trickles or tapers.
    const bool plausible = charging_a > 0.02 * set_a && charging_a < 1.2 * set_a;
    bench.record({.verdict = plausible ? Verdict::passed : Verdict::failed,
                  .subject = "charging",
                  .message = fmt::format("{} flow, of at most {}", rounded(charging_a, Unit::ampere),
                                         rounded(set_a, Unit::ampere)),
                  .remedy = plausible ? "" : "Check the path from the charger to the cells, and the shunt.",
                  .measured = charging_a,
                  .expected = set_a,
                  .unit = Unit::ampere});

    Rollback allow;
    allow.add([&] { inhibit_charging(charger, false); });
    inhibit_charging(charger, true);
    if (const double left_a = bench.settled_current_a(); std::abs(left_a) > 0.1 * set_a) {
        bench.fail("off", rounded(left_a, Unit::ampere) + " flow while the charger is off",
                   "Look for another path to the cells.");
    } else {
        bench.pass("off", "the current stops");
    }
}

} // namespace

void try_charger(Bench& bench) {
    if (!bench.charger) {
        return;
    }
    const Pack& charger = *bench.charger;
    Moved input(bench, input_quantity());
    if (!try_plug(bench, charger, input)) {
        return;
    }
    try_charging(bench, charger);

    const bool was_charging = becomes(bench, charger, "Charging");
    reset_chip(charger);
    bench.pause(2);
    if (const ChargerState state = read_charger(charger);
        std::ranges::count(state.faults, "communication") == 0 &&
        (!was_charging || becomes(bench, charger, "Charging"))) {
        bench.pass("reset", "the chip holds its settings again");
    } else {
        bench.fail("reset", describe(state), "Replug the adapter, and report this.");
    }
}

} // namespace bms::selftest
