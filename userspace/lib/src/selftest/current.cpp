// SPDX-License-Identifier: GPL-2.0-only
// The path of the pack's current: the shunt and the FETs.
#include "selftest/steps.hpp"

#include "pack/rollback.hpp"

#include <fmt/format.h>

#include <cmath>

namespace bms::selftest {
namespace {

// Across the shunt. Real converters' zeros reach about half of the first.
constexpr double worst_zero_v = 500e-6;
constexpr double good_zero_v = 100e-6;
constexpr double worst_gain_error = 0.1;

void try_zero(Bench& bench, bool load_is_off) {
    bench.zero_a = 0;
    const double zero_a = bench.settled_current_a();
    const bool good = std::abs(zero_a) <= bench.amperes_at(worst_zero_v);
    const std::string reading = "it reads " + rounded(zero_a, Unit::ampere);
    if (!good && !load_is_off) {
        bench.skip("zero", reading + ", and nobody can take the load off");
        return;
    }
    SelftestResult result{
        .subject = "zero", .message = reading, .measured = zero_a, .expected = 0, .unit = Unit::ampere};
    if (!good) {
        result.verdict = Verdict::failed;
        result.remedy =
            "See that nothing else draws from the pack, such as this computer. Then check the shunt's "
            "sense wires.";
    } else if (std::abs(zero_a) > bench.amperes_at(good_zero_v)) {
        result.remedy = "Run 'bmsctl calibrate current --reference 0A'.";
    }
    bench.record(result);
    bench.zero_a = good ? zero_a : 0;
    bench.draws_unasked = !good && zero_a < 0;
    bench.current_is_wrong = !good;
}

void try_direction(Bench& bench, Moved& current, Fet fet) {
    const std::string subject = name_of(fet) + " current";
    if (!bench.require_health(subject)) {
        return;
    }
    const auto applied_a = current.to(fet == Fet::charge ? bench.test_current_a() : -bench.test_current_a());
    if (!applied_a || *applied_a == 0) {
        bench.skip(subject, no_fixture);
        return;
    }
    const double read_a = bench.settled_current_a();
    const double gain = read_a / *applied_a;
    SelftestResult result{.verdict = Verdict::failed,
                          .subject = subject,
                          .message = fmt::format("{} reads as {}", rounded(*applied_a, Unit::ampere),
                                                 rounded(read_a, Unit::ampere)),
                          .measured = read_a,
                          .expected = applied_a,
                          .unit = Unit::ampere};
    if (std::abs(gain) < worst_gain_error) {
        result.remedy =
            fmt::format("If no current flows, the {} FET is dead or its gate is not driven. If one "
                        "does, check the shunt's sense wires.",
                        name_of(fet));
    } else if (gain < 0) {
        result.remedy = "The sign is reversed. Swap the shunt's two sense wires.";
    } else if (std::abs(gain - 1) > worst_gain_error) {
        result.remedy =
            fmt::format("The shunt behaves as {:.0f} micro-ohms. Check shunt-resistor-micro-ohms, and "
                        "that the sense wires start at its pads.",
                        gain * bench.counter("shunt_micro_ohms"));
    } else {
        result.verdict = Verdict::passed;
    }
    bench.current_is_wrong = bench.current_is_wrong || result.verdict == Verdict::failed;
    bench.record(result);
}

bool is_switchable(const Bench& bench, Fet fet) {
    return bench.pack.has_control(name_of(fet) + "_fet_enable");
}

/// While the discharge FET is off.
void try_predischarge(Bench& bench) {
    if (!is_switchable(bench, Fet::predischarge) || bench.pack.control("predischarge_fet_enable") != "0") {
        return;
    }
    const double without_a = bench.settled_current_a();
    Rollback off;
    off.add([&] { enable_fet(bench.pack, Fet::predischarge, false); });
    enable_fet(bench.pack, Fet::predischarge, true);
    const double through_a = std::abs(bench.settled_current_a() - without_a);
    // One step of the converter is about 12 uV.
    if (through_a > bench.amperes_at(good_zero_v / 2)) {
        bench.pass("predischarge FET", "it passes " + rounded(through_a, Unit::ampere));
    } else {
        bench.skip("predischarge FET", "it was switched, but too little flows for the shunt to show");
    }
}

void try_fet(Bench& bench, Fet fet) {
    const std::string subject = name_of(fet) + " FET";
    if (fet == Fet::discharge && bench.draws_unasked) {
        bench.skip(subject, "something draws from the pack, and it may be this computer");
        return;
    }
    if (!bench.require_health(subject)) {
        return;
    }
    const double sense = fet == Fet::charge ? 1 : -1;
    Moved current(bench, current_quantity());
    const bool asked = current.to(sense * bench.test_current_a()).has_value();
    const double before_a = bench.settled_current_a();
    const bool flows = asked ? std::abs(before_a) > bench.test_current_a() / 2
                             : sense * before_a > bench.amperes_at(worst_zero_v);

    bool went_off = false;
    double while_off_a = 0;
    {
        Rollback on_again;
        on_again.add([&] { enable_fet(bench.pack, fet, true); });
        bench.provoked_faults.insert({"charge_fet_failure", "discharge_fet_failure"});
        enable_fet(bench.pack, fet, false);
        went_off = bench.wait_for([&] { return !bench.conducts(fet); }, 2);
        while_off_a = bench.settled_current_a();
        if (fet == Fet::discharge) {
            try_predischarge(bench);
        }
    }
    const bool came_on = bench.wait_for([&] { return bench.is_healthy(); }, 5);

    if (!went_off || !came_on) {
        bench.fail(subject, went_off ? "the chip did not turn it on again" : "the chip did not turn it off",
                   "Look at 'bmsctl faults' and the chip's control pins.");
    } else if (asked && !flows) {
        bench.fail(subject, "the chip drives it, but no current flows",
                   "Check the FET and its gate's drive.");
    } else if (!flows) {
        bench.skip(subject,
                   "the chip switches its gate, but only a current that way would show that the FET obeys");
    } else if (std::abs(while_off_a) > std::abs(before_a) / 4) {
        bench.fail(
            subject, rounded(while_off_a, Unit::ampere) + " flow while it is off",
            "The FET is shorted or bypassed, or the two gates are swapped. No protection can stop that "
            "current.");
    } else {
        bench.pass(subject, "it stops " + rounded(before_a, Unit::ampere));
    }
}

} // namespace

void try_current(Bench& bench) {
    if (!bench.pack.current()) {
        return;
    }
    Moved current(bench, current_quantity());
    try_zero(bench, current.to(0).has_value());
    try_direction(bench, current, Fet::discharge);
    try_direction(bench, current, Fet::charge);
}

void try_fets(Bench& bench) {
    for (const Fet fet : {Fet::charge, Fet::discharge}) {
        if (is_switchable(bench, fet)) {
            try_fet(bench, fet);
        }
    }
    if (is_switchable(bench, Fet::precharge)) {
        bench.skip("precharge FET", "if one is fitted, it conducts only for a cell that is nearly dead");
    }
}

} // namespace bms::selftest
