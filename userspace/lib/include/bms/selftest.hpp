// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/pack.hpp>
#include <bms/store.hpp>
#include <bms/unit.hpp>

#include <functional>
#include <optional>
#include <string>
#include <vector>

// Exercising a board on the bench. It turns the FETs off, so the computer needs a supply of its own.
namespace bms {

/// Something in the world around the board.
struct BenchQuantity {
    std::string key;   ///< "cell3", "temp1", "current", "input", "chip" or "cell3.bleed"
    std::string words; ///< "cell 3"
    Unit unit = Unit::volt;
};

/// The user or a test fixture. What a missing function would have shown is left untried.
struct Fixture {
    /// Returns the value that is now applied, which may differ from the one asked, or nothing if it cannot
    /// be.
    std::function<std::optional<double>(const BenchQuantity&, double value)> set;
    /// Puts it back as it was before the test. Returns whether that worked.
    std::function<bool(const BenchQuantity&)> release;
    std::function<std::optional<double>(const BenchQuantity&)> measure;
    /// Takes the chip's own supply away for a moment.
    std::function<bool()> reset_chip;
    /// Thresholds are then tried from either side, and not approached in small steps.
    bool by_hand = false;
};

struct SelftestResult {
    enum class Verdict { passed, failed, untried, observed };

    std::string step; ///< one of selftest_steps(), or "end"
    Verdict verdict = Verdict::passed;
    /// What it is about: "overvoltage". With Verdict::observed, a question that the datasheet leaves open.
    std::string subject;
    std::string message;
    std::string remedy;
    std::optional<double> measured;
    std::optional<double> expected;
    Unit unit = Unit::volt;
};

struct SelftestOptions {
    Fixture fixture;
    /// Empty for all.
    std::vector<std::string> steps;
    /// The load and the charge current to ask for. By default 2 mV across the shunt.
    std::optional<double> test_current_a;
    /// An overcurrent protection is tried only if this much is enough.
    std::optional<double> max_current_a;
    /// Names the caller and its version in the report.
    std::string program;
    /// Is told each result at once.
    std::function<void(const SelftestResult&)> progress;
    /// Is asked several times a second. Once it says yes, the test puts everything back and returns.
    std::function<bool()> interrupted;
};

struct SelftestReport {
    std::vector<SelftestResult> results;
    bool complete = false;
    /// All of it, with the settings, the kernel's log and the bus trace: a file for a bug report.
    std::string json;

    std::size_t count(SelftestResult::Verdict verdict) const;
};

/// "passed"
std::string verdict_name(SelftestResult::Verdict verdict);

/// In the order in which they run.
std::vector<std::string> selftest_steps();

/// Throws unless this user can test this pack now, with these options.
void require_selftest(const Pack& pack, const SelftestOptions& options);

/// Cuts the pack's power without asking. It never writes the EEPROM, and leaves a FET alone that is off.
SelftestReport run_selftest(const Pack& pack, const SelftestOptions& options, const Store& store = {});

} // namespace bms
