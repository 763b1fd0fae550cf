// SPDX-License-Identifier: GPL-2.0-only
// What can be seen of the board at rest.
#include "selftest/steps.hpp"

#include "os/clock.hpp"

#include <bms/doctor.hpp>
#include <fmt/format.h>

#include <cmath>
#include <utility>

namespace bms::selftest {

void try_doctor(Bench& bench) {
    for (const Finding& finding : diagnose(bench.pack, bench.store)) {
        if (finding.severity == Severity::problem) {
            bench.fail(finding.check, finding.message, finding.remedy);
        } else if (finding.severity == Severity::warning) {
            bench.record({.verdict = Verdict::observed,
                          .subject = finding.check,
                          .message = finding.message,
                          .remedy = finding.remedy});
        } else if (finding.severity == Severity::ok &&
                   (finding.check == "tree" || finding.check == "cells" || finding.check == "wires" ||
                    finding.check == "eeprom")) {
            bench.pass(finding.check, finding.message);
        }
    }
}

void try_bus(Bench& bench) {
    constexpr int samples = 20;
    // Less than the 40 mV by which an SH367309's high byte counts.
    constexpr double jump_v = 0.03;
    if (!bench.pack.has_attribute("bus_transfers")) {
        return;
    }
    const auto failures = [&] { return bench.counter("bus_errors") + bench.counter("bus_checksum_errors"); };
    const double transfers_before = bench.counter("bus_transfers");
    const double failures_before = failures();
    const auto& cells = bench.pack.cells();
    std::vector<std::optional<double>> last_v(cells.size());
    double largest_v = 0;
    for (int sample = 0; sample < samples; ++sample) {
        bench.pause(0.25);
        for (std::size_t i = 0; i < cells.size(); ++i) {
            const auto now_v = cells[i].value();
            if (const auto before_v = std::exchange(last_v[i], now_v); before_v && now_v) {
                largest_v = std::max(largest_v, std::abs(*now_v - *before_v));
            }
        }
    }

    const double failed = failures() - failures_before;
    const auto counts = fmt::format("{:.0f} of {:.0f} transfers failed", failed,
                                    bench.counter("bus_transfers") - transfers_before);
    if (failed > 0) {
        bench.fail("transfers", counts, "Check pull-ups, ground and wire length, or lower the bus clock.");
        return;
    }
    bench.pass("transfers", counts);
    bench.observe(bench.pack.attribute("chain_cells").value_or("").find(' ') != std::string::npos
                      ? "Are the frames and a cascade's addresses as the driver assumes?"
                      : "Are the frames as the driver assumes?",
                  "yes: every checksum was right");
    const auto noise = fmt::format("a cell's reading moved by up to {} from one sample to the next",
                                   rounded(largest_v, Unit::volt));
    if (largest_v > jump_v) {
        bench.fail("noise", noise,
                   "Keep the load steady, and check the sense wires and their filters. Steps of 40 mV on an "
                   "SH367309 mean that it does not latch a reading's two bytes together: report that.");
    } else {
        bench.pass("noise", noise);
    }
}

void try_alarm(Bench& bench) {
    constexpr double watch_s = 3;
    // The SH367309's two converters pulse it 14 times a second.
    constexpr double least_pulses_hz = 7;
    constexpr double most_pulses_hz = 28;
    if (!bench.pack.has_attribute("bus_transfers")) {
        return;
    }
    if (bench.pack.attribute("alarm_state") == "polled") {
        bench.skip("ALARM", "the device tree gives no interrupt");
        return;
    }
    const double before = bench.counter("alarm_interrupts");
    const double start_s = boot_time_s();
    bench.pause(watch_s);
    const double rate_hz = (bench.counter("alarm_interrupts") - before) / (boot_time_s() - start_s);

    const bool pulses = bench.is("SH367309");
    const auto seen = fmt::format("{:.0f} interrupts a second", rate_hz);
    if (rate_hz > (pulses ? most_pulses_hz : 0)) {
        bench.fail("ALARM", seen + ", which is too many",
                   "The line may float. Check its pull-up and its wire.");
    } else if (pulses && rate_hz < least_pulses_hz) {
        bench.fail(
            "ALARM", seen + ", but the converters should give 14",
            "The pin is open drain. Check its pull-up, its wire, and the interrupt's pin and edge in the "
            "device tree.");
    } else {
        bench.pass("ALARM", pulses ? seen : "quiet at rest; only the step 'protections' can raise it");
    }
}

} // namespace bms::selftest
