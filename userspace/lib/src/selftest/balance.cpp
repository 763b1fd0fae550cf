// SPDX-License-Identifier: GPL-2.0-only
// The balance switches. No chip measures their current, so the fixture has to.
#include "selftest/steps.hpp"

#include "pack/rollback.hpp"
#include "text/number_list.hpp"

#include <bms/balance.hpp>
#include <fmt/format.h>

#include <cmath>

namespace bms::selftest {
namespace {

constexpr double least_bleed_a = 0.002;
/// The driver ends it after this long, should the test be killed.
constexpr double bleed_timer_s = 120;

std::optional<double> bleed_of(const Bench& bench, int cell) {
    const auto& measure = bench.options.fixture.measure;
    const auto amperes =
        measure ? measure({fmt::format("cell{}.bleed", cell),
                           fmt::format("the current in cell {}'s balancing resistor", cell), Unit::ampere})
                : std::nullopt;
    bench.check_interrupt();
    return amperes ? std::optional(std::abs(*amperes)) : std::nullopt;
}

/// Returns what bleeds while the switch is on, if `measures` and the fixture does.
std::optional<double> try_switch(Bench& bench, const Channel& cell, bool measures) {
    const int number = cell.number();
    const std::string subject = fmt::format("cell {}", number);
    std::optional<double> on_a;
    {
        Rollback off;
        off.set(cell, "balance_switch_timer", "60");
        off.add([&] { cell.set_attribute("balance_switch_en", "0"); });
        start_balancing(bench.pack, {number}, bleed_timer_s);
        bench.pause(1.2);
        if (cell.attribute("balance_switch_en") != "1") {
            throw Error(subject + " stopped bleeding: " + read_balance(bench.pack).holding_reason);
        }
        on_a = measures ? bleed_of(bench, number) : std::nullopt;
        if (on_a && bench.is("JW3902") && number == 1) {
            const bool crossed = *on_a < least_bleed_a && bleed_of(bench, 2) >= least_bleed_a;
            bench.observe("Does each switch bleed the cell that the device tree says?",
                          crossed                 ? "no: change joulwatt,bat0-is-upper-cell"
                          : *on_a < least_bleed_a ? "unclear"
                                                  : "yes");
        }
    }
    if (on_a && *on_a < least_bleed_a) {
        bench.fail(subject, "its switch is on, but nothing bleeds", "Check its transistor and its resistor.");
    } else if (on_a && !bench.options.fixture.by_hand) {
        bench.pause(0.5);
        if (bleed_of(bench, number) >= least_bleed_a) {
            bench.fail(subject, "it bleeds while its switch is off",
                       "Its transistor is shorted, and would drain the cell. Do not fit cells.");
            return 0;
        }
    }
    return on_a;
}

} // namespace

void try_balance(Bench& bench) {
    const auto& cells = bench.pack.cells();
    if (cells.empty() || !cells.front().has_attribute("balance_switch_en")) {
        return;
    }
    // A JW3902 balances only while it has input.
    Moved input(bench, input_quantity());
    if (bench.is("JW3902") && input.to(5)) {
        bench.pause(3);
    }
    if (const auto status = read_balance(bench.pack); status.control != BalanceControl::host) {
        bench.skip("switches", status.why_not_host);
        return;
    }
    if (!bench.require_health("switches")) {
        return;
    }

    const auto floor_v = read_balance(bench.pack).floor_v;
    std::vector<int> bleeding;
    std::vector<int> unmeasured;
    std::vector<int> low;
    double total_a = 0;
    for (const Channel& cell : cells) {
        if (cell.value() < floor_v) {
            low.push_back(cell.number());
        } else if (const auto on_a = try_switch(bench, cell, unmeasured.empty()); !on_a) {
            unmeasured.push_back(cell.number());
        } else if (*on_a >= least_bleed_a) {
            bleeding.push_back(cell.number());
            total_a += *on_a;
        }
    }
    if (!bleeding.empty()) {
        bench.pass(numbered("cell", bleeding),
                   "each bleeds, on average " +
                       rounded(total_a / static_cast<double>(bleeding.size()), Unit::ampere));
    }
    if (!unmeasured.empty()) {
        bench.skip(numbered("cell", unmeasured),
                   "each was switched without a fault, but nobody measured the current");
    }
    if (!low.empty()) {
        bench.skip(numbered("cell", low), "below the floor of balancing");
    }
}

} // namespace bms::selftest
