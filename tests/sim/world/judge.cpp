// SPDX-License-Identifier: GPL-2.0-only
#include "sim/world/judge.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "sim/value.hpp"

namespace bms::sim {
namespace {

/// A second of relief takes this much off a spell, so an ill that is present a tenth of the time adds up.
constexpr double relief_share = 0.1;

constexpr double least_driving_a = 1e-3;
constexpr double diode_v = 0.7;
constexpr double adapter_lowest_v = 4.5;
constexpr double adapter_highest_v = 6;

/// A protection releases some way inside its limit, so only beyond that is a pack healthy.
constexpr double healthy_inside_c = 12;
/// Below this a cell may be damaged, and a protector may refuse to charge it.
constexpr double ruined_v = 2;

struct LimitKey {
    std::string_view name;
    double Limits::*value;
    std::string_view unit;
};

constexpr std::array<LimitKey, 10> limit_keys{{
    {"overvoltage", &Limits::overvoltage_v, "V"},
    {"undervoltage", &Limits::undervoltage_v, "V"},
    {"charge_hot", &Limits::charge_hot_c, "C"},
    {"charge_cold", &Limits::charge_cold_c, "C"},
    {"discharge_hot", &Limits::discharge_hot_c, "C"},
    {"discharge_cold", &Limits::discharge_cold_c, "C"},
    {"charge_current", &Limits::charge_a, "A"},
    {"recharge", &Limits::recharge_v, "V"},
    {"recovered", &Limits::recovered_v, "V"},
    {"diode_current", &Limits::diode_a, "A"},
}};

bool take_prefix(std::string_view& text, std::string_view prefix) {
    const bool found = text.starts_with(prefix);
    text.remove_prefix(found ? prefix.size() : 0);
    return found;
}

} // namespace

Limits::Limits(const PackSpec& spec)
    : overvoltage_v(spec.chemistry == Chemistry::lfp ? 3.65 : 4.25), undervoltage_v(2.5),
      charge_a(spec.capacity_ah), recharge_v(spec.chemistry == Chemistry::lfp ? 3.35 : 3.9),
      recovered_v(spec.chemistry == Chemistry::lfp ? 3.1 : 3.3) {}

bool Limits::set(std::string_view name, std::string_view value) {
    const auto* key = std::ranges::find(limit_keys, name, &LimitKey::name);
    if (key != limit_keys.end()) {
        this->*(key->value) = parse_quantity(value, key->unit, -1e5, 1e5);
    }
    return key != limit_keys.end();
}

std::optional<double> Limits::get(std::string_view name) const {
    const auto* key = std::ranges::find(limit_keys, name, &LimitKey::name);
    return key != limit_keys.end() ? std::optional(this->*(key->value)) : std::nullopt;
}

void Judge::watch(const World& world, Time span) {
    if (looked_at_ != world.revision()) {
        looked_at_ = world.revision();
        look_at_cells(world);
        look_at_fets(world);
    }
    const double seconds = to_seconds(span);
    for (Tally& tally : tallies_) {
        if (tally.present) {
            tally.total_s += seconds;
            tally.spell_s += seconds;
            tally.worst_s = std::max(tally.worst_s, tally.spell_s);
            tally.unbroken_s += seconds;
            tally.longest_unbroken_s = std::max(tally.longest_unbroken_s, tally.unbroken_s);
        } else if (tally.spell_s > 0) {
            tally.unbroken_s = 0;
            tally.spell_s = std::max(tally.spell_s - relief_share * seconds, 0.0);
        }
    }
    diode_j_ += diode_w_ * seconds;
}

void Judge::look_at_cells(const World& world) {
    bool overcharged = false;
    bool drained = false;
    lowest_v_ = highest_v_ = world.cell_v(1);
    for (int cell = 1; cell <= world.cell_count(); ++cell) {
        const double volts = world.cell_v(cell);
        lowest_v_ = std::min(lowest_v_, volts);
        highest_v_ = std::max(highest_v_, volts);
        overcharged |= volts > limits_.overvoltage_v && world.driven_a(cell) > least_driving_a;
        drained |= volts < limits_.undervoltage_v && world.driven_a(cell) < -least_driving_a;
    }
    tallies_[overvoltage].present = overcharged;
    tallies_[undervoltage].present = drained;

    std::tie(coldest_c_, hottest_c_) = world.temp_range_c();
    const bool charging = world.current_a() > least_driving_a;
    const bool discharging = world.current_a() < -least_driving_a;
    tallies_[charge_hot].present = charging && hottest_c_ > limits_.charge_hot_c;
    tallies_[charge_cold].present = charging && coldest_c_ < limits_.charge_cold_c;
    tallies_[discharge_hot].present = discharging && hottest_c_ > limits_.discharge_hot_c;
    tallies_[discharge_cold].present = discharging && coldest_c_ < limits_.discharge_cold_c;
}

void Judge::look_at_fets(const World& world) {
    const double current_a = world.current_a();
    const bool in_diode = current_a < 0 ? !world.charge_conducts() : !world.discharge_conducts();
    const bool too_much = in_diode && std::abs(current_a) > limits_.diode_a;
    diode_w_ = in_diode ? diode_v * std::abs(current_a) : 0;
    tallies_[charge_diode].present = too_much && current_a < 0;
    tallies_[discharge_diode].present = too_much && current_a > 0;

    const bool adapter = world.input_v() > adapter_lowest_v && world.input_v() < adapter_highest_v;
    const bool good_charger = (world.demand_a() > 0 || adapter) && world.demand_a() <= limits_.charge_a;
    const bool healthy = coldest_c_ > limits_.charge_cold_c + healthy_inside_c &&
                         hottest_c_ < limits_.charge_hot_c - healthy_inside_c && lowest_v_ > ruined_v;
    const bool gets_charge = world.charge_conducts() && (world.demand_a() > 0 || world.charger_a() > 0);
    const bool precharges = current_a > least_driving_a && lowest_v_ < limits_.recovered_v;
    tallies_[charge_outage].present =
        good_charger && healthy && highest_v_ < limits_.recharge_v && !gets_charge && !precharges;
    tallies_[discharge_outage].present =
        good_charger && healthy && lowest_v_ > limits_.recovered_v && !world.discharge_conducts();
}

void Judge::note_switching(Time now) {
    while (!switchings_.empty() && switchings_.front() <= now - 1min) {
        switchings_.pop_front();
    }
    switchings_.push_back(now);
    most_switchings_ = std::max(most_switchings_, switchings_.size());
}

void Judge::forget() {
    *this = Judge(limits_);
}

std::optional<Judge::Ill> Judge::ill_named(std::string_view name) {
    constexpr std::array<std::string_view, ill_count> names{
        "overvoltage",    "undervoltage", "charge_hot",      "charge_cold",   "discharge_hot",
        "discharge_cold", "charge_diode", "discharge_diode", "charge_outage", "discharge_outage"};
    const auto* found = std::ranges::find(names, name);
    return found != names.end() ? std::optional(static_cast<Ill>(found - names.begin())) : std::nullopt;
}

bool Judge::set(std::string_view key, std::string_view value) {
    if (take_prefix(key, "limit.")) {
        looked_at_.reset();
        return limits_.set(key, value);
    }
    if (key == "judge") {
        parse_choice(value, {"0"});
        forget();
        return true;
    }
    if (key == "judge.switchings") {
        parse_choice(value, {"0"});
        switchings_.clear();
        most_switchings_ = 0;
        return true;
    }
    const auto ill = take_prefix(key, "judge.") ? ill_named(key) : std::nullopt;
    if (ill) {
        parse_choice(value, {"0"});
        Tally& tally = tallies_.at(*ill);
        tally = {.present = tally.present, .total_s = tally.total_s};
    }
    return ill.has_value();
}

std::optional<double> Judge::get(std::string_view key) const {
    if (take_prefix(key, "limit.")) {
        return limits_.get(key);
    }
    if (!take_prefix(key, "judge.")) {
        return std::nullopt;
    }
    const std::string_view name = key.substr(0, key.find('.'));
    if (const auto ill = ill_named(name)) {
        const Tally& tally = tallies_.at(*ill);
        return look_up(
            key.substr(name.size()),
            {{"", tally.worst_s}, {".unbroken", tally.longest_unbroken_s}, {".total", tally.total_s}});
    }
    return look_up(key, {{"diode_heat", diode_j_}, {"switchings", most_switchings_}});
}

} // namespace bms::sim
