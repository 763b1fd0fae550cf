// SPDX-License-Identifier: GPL-2.0-only
// The chip's reset and its low-power state, and whether it comes back.
#include "selftest/steps.hpp"

#include "os/clock.hpp"
#include "pack/faults.hpp"
#include "pack/rollback.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace bms::selftest {
namespace {

constexpr double return_s = 10;

bool is_back(const Bench& bench) {
    const auto known = [](const std::vector<Channel>& channels) {
        return std::ranges::all_of(channels,
                                   [](const Channel& channel) { return channel.value().has_value(); });
    };
    return bench.is_healthy() && known(bench.pack.cells()) && known(bench.pack.temperatures()) &&
           known(bench.pack.currents());
}

void reset_by_command(Bench& bench) {
    const auto settings = bench.pack.attribute("settings");
    const double start_s = boot_time_s();
    reset_chip(bench.pack);
    const double answer_s = boot_time_s() - start_s;
    if (!bench.wait_for([&] { return is_back(bench); }, return_s)) {
        bench.fail("reset", "the FETs or the readings did not come back",
                   "With LDO_EN high the chip may need a charger to start.");
        return;
    }
    if (bench.pack.attribute("settings") != settings) {
        bench.fail("reset", "the thresholds differ after it",
                   "Compare 'bmsctl eeprom show' with what was meant.");
        return;
    }
    bench.pass("reset", fmt::format("all was back after {:.1f} s; for 8 minutes the chip is now blind to "
                                    "secondary overvoltage and broken wires",
                                    boot_time_s() - start_s));
    bench.record({.verdict = Verdict::observed,
                  .subject = "How long is the chip silent after a reset?",
                  .message = fmt::format("at most {}, with the driver's own transfers",
                                         rounded(answer_s, Unit::second)),
                  .measured = answer_s,
                  .unit = Unit::second});
}

void reset_by_fixture(Bench& bench) {
    const auto& reset = bench.options.fixture.reset_chip;
    const auto was_noticed = [&] { return has_fault(latched_faults(bench.pack), "chip_reset"); };
    if (was_noticed()) {
        bench.skip("reset", "an earlier one is still latched: run 'bmsctl faults clear'");
        return;
    }
    bench.provoked_faults.insert({"chip_reset", "communication"});
    if (!reset || !reset()) {
        bench.check_interrupt();
        bench.skip("reset", "the host cannot reset this chip, and no fixture did");
        return;
    }
    const bool noticed = bench.wait_for(was_noticed, return_s);
    bench.observe("Can the driver tell that a chip has reset?", noticed ? "yes" : "no");
    if (noticed && bench.wait_for([&] { return is_back(bench); }, return_s)) {
        bench.pass("reset", "the driver programmed the chip again, and the FETs conduct");
    } else {
        bench.fail("reset",
                   noticed ? "the FETs or the readings did not come back" : "the driver did not notice it",
                   "The cells may be unprotected now. Reload the driver, and report this.");
    }
}

} // namespace

void try_reset(Bench& bench) {
    if (!bench.pack.has_attribute("bus_transfers") || !bench.require_health("reset")) {
        return;
    }
    bench.pack.has_control("chip_reset") ? reset_by_command(bench) : reset_by_fixture(bench);
}

void try_low_power(Bench& bench) {
    // The one that keeps the FETs on.
    const std::string state = bench.is("SH367309") ? "idle" : "sleep";
    if (!bench.pack.has_control("power_state") ||
        bench.pack.control("power_state").value_or("").find(state) == std::string::npos ||
        !bench.require_health(state)) {
        return;
    }
    const double errors_before = bench.counter("bus_errors");
    {
        Rollback wake;
        wake.add([&] { bench.pack.set_control("power_state", "active"); });
        try {
            bench.pack.set_control("power_state", state);
        } catch (const SystemError& error) {
            bench.skip(state, error.what());
            return;
        }
        bench.pause(1);
    }
    if (!bench.wait_for([&] { return is_back(bench); }, return_s)) {
        bench.fail(state, "the FETs or the readings did not come back",
                   "Reload the driver, and report this.");
        return;
    }
    bench.pass(state, "the chip came back from it");
    if (bench.is("SH367309")) {
        bench.observe("Is the transfer that wakes the chip lost?",
                      bench.counter("bus_errors") > errors_before ? "yes" : "no");
    }
}

} // namespace bms::selftest
