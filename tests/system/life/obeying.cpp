// SPDX-License-Identifier: GPL-2.0-only
// A load and a charger that obey the pack's limits, and so must never trip it.
#include <algorithm>
#include <set>

#include <fmt/core.h>

#include "author.hpp"
#include "support/obedience.hpp"
#include "support/protection.hpp"

namespace bms::test {
namespace {

/// The active faults that too much current can cause.
std::set<std::string> trips_by_current() {
    std::set<std::string> names;
    for (const std::string& line : split(active_faults())) {
        const std::string name = line.substr(0, line.find(' '));
        if (name.ends_with("voltage") || name.find("overcurrent") != std::string::npos ||
            name == "short_circuit") {
            names.insert(name);
        }
    }
    return names;
}

} // namespace

void Life::obey(const std::string& user, int seconds) {
    if (user != "load" && user != "charger") {
        throw std::invalid_argument("only a load or a charger can obey, not '" + user + "'");
    }
    if (care_ != Care::awake || !supply().exists()) {
        story_.back() += " # skipped";
        return;
    }
    std::set<std::string> before = trips_by_current();
    const bool had_output = truth_.is("discharge_gate");
    for (; seconds > 0 && has_driver(); --seconds) {
        change_world(split("set " + (user == "load" ? obedient_load() : obedient_charger()), ' '));
        sleep_for(1s);
        end_span();
        demands_a_[0] = demands_a_[1];
        if (had_output && !truth_.is("discharge_gate") && user == "load") {
            throw Breach(9, "an obedient load lost its power", active_faults());
        }
        const std::set<std::string> trips = has_driver() ? trips_by_current() : before;
        if (!std::ranges::includes(before, trips)) {
            throw Breach(7, "an obedient " + user + " tripped", active_faults());
        }
        before = trips;
    }
}

/// Each takes over from ordinary use a little before its end of the charge, where the limits matter.
void Author::add_obedient_scenes() {
    const double capacity_ah = product_.capacity_ah;
    const auto pass_off = [&](const std::string& world, double charge_ah) {
        life_.play("set " + world);
        life_.play(fmt::format("off {:.0f}", std::max(charge_ah / (0.25 * capacity_ah) * 3600, 15.0)));
    };

    life_.play(fmt::format("set temp={}C", between(18, 30)));
    pass_off(use(-0.25 * capacity_ah), life_.truth()["charge_left"] - share(3, 8) * capacity_ah);
    life_.play(fmt::format("set {} temp={}C", idle(), pick<int>({-14, 3, 22, 40})));
    life_.play("awake 15");
    life_.play("obey load 40");

    life_.play(fmt::format("set {} temp={}C", good_charger(), between(18, 30)));
    life_.play("recover 400");
    pass_off(use(0.25 * capacity_ah), life_.truth()["charge_room"] - share(4, 8) * capacity_ah);
    life_.play("set " + use(0));
    life_.play("awake 15");
    life_.play("obey charger 40");
}

} // namespace bms::test
