// SPDX-License-Identifier: GPL-2.0-only
#include "sim/board/pack.hpp"

#include <algorithm>
#include <cmath>

#include "sim/value.hpp"

namespace bms::sim {
namespace {

/// Chips that still disagree after this many rounds are oscillating, and go on at the next step.
constexpr int most_rounds = 8;

/// A bleed current follows its cell's voltage, which follows the current. This is near enough.
constexpr double settled_bleed_a = 1e-4;

bool alike(const Drive& one, const Drive& other) {
    return one.charge_fet == other.charge_fet && one.discharge_fet == other.discharge_fet &&
           one.precharge_a == other.precharge_a && one.predischarge_a == other.predischarge_a &&
           one.charger_a == other.charger_a && one.charger_v == other.charger_v &&
           std::ranges::equal(one.bleed_a, other.bleed_a, [](double first_a, double second_a) {
               return std::abs(first_a - second_a) < settled_bleed_a && (first_a == 0) == (second_a == 0);
           });
}

/// Guards against a chip that names a moment which has passed.
Time if_after(Time time, Time now) {
    return time > now ? time : never;
}

} // namespace

void Pack::settle(Time now) {
    if (recording_) {
        recording_->play(now, world_);
    }
    for (int round = 0; round < most_rounds; ++round) {
        wanted_ = {.bleed_a = std::move(wanted_.bleed_a)};
        wanted_.bleed_a.assign(static_cast<std::size_t>(world_.cell_count()), 0);
        for (const auto& device : devices_) {
            device->update();
            device->drive(wanted_);
        }
        world_.spoil(wanted_);
        const Drive& before = world_.drive();
        if (alike(wanted_, before)) {
            return;
        }
        for (const auto fet : {&Drive::charge_fet, &Drive::discharge_fet}) {
            if (before.*fet != wanted_.*fet) {
                (fet == &Drive::charge_fet ? charge_turnoffs_ : discharge_turnoffs_) += before.*fet ? 1 : 0;
                judge_.note_switching(now);
            }
        }
        world_.apply(wanted_);
    }
}

void Pack::begin() {
    charge_turnoffs_ = discharge_turnoffs_ = 0;
    judge_.forget();
}

void Pack::step(Time span) {
    judge_.watch(world_, span);
    world_.step(span);
}

Time Pack::next_world_event(Time now) const {
    return std::min(now + world_.longest_step(), recording_ ? recording_->next_event() : never);
}

Time Pack::next_event(Time now) const {
    Time next = next_world_event(now);
    for (const auto& device : devices_) {
        next = std::min(next, if_after(device->next_event(), now));
    }
    return next;
}

Time Pack::next_wakeup(Time now) const {
    Time next = never;
    for (const auto& device : devices_) {
        if (device->has_watched_pin()) {
            next = std::min({next, next_world_event(now), if_after(device->next_pin_change(), now)});
        }
    }
    // One chip's FET or charger may move another's pin.
    if (devices_.size() > 1 && std::ranges::any_of(devices_, &Device::has_watched_pin)) {
        next = std::min(next, next_event(now));
    }
    return next;
}

bool Pack::set(std::string_view key, std::string_view value, const Device* only) {
    bool known = false;
    for (const auto& device : devices_) {
        if (only != nullptr && only != device.get()) {
            continue;
        }
        if (key == "chip") {
            parse_choice(value, {"reset"});
            device->reset();
            known = true;
        } else {
            known = device->set(key, value) || known;
        }
    }
    chip_resets_ += known && (key == "chip" || key.ends_with(".reset")) ? 1 : 0;
    return known || judge_.set(key, value) || world_.set(key, value);
}

std::optional<double> Pack::get(std::string_view key, const Device* only) const {
    int balancing = 0;
    std::optional<Time> last_trip;
    for (const auto& device : devices_) {
        if (only == nullptr || only == device.get()) {
            if (const auto value = device->get(key)) {
                return value;
            }
        }
        balancing += device->balancing();
        last_trip = std::max(last_trip, device->last_trip());
    }
    if (const auto cell = match_numbered(key, "cell", 1, world_.cell_count());
        cell && cell->field == "bleed") {
        return world_.drive().bleed_a.at(cell->number - 1);
    }
    if (const auto value = judge_.get(key)) {
        return value;
    }
    const auto value = look_up(key, {{"fet_turnoffs", charge_turnoffs_ + discharge_turnoffs_},
                                     {"charge_fet.turnoffs", charge_turnoffs_},
                                     {"discharge_fet.turnoffs", discharge_turnoffs_},
                                     {"chip_resets", chip_resets_},
                                     {"balancing", balancing},
                                     {"last_trip", last_trip ? to_seconds(*last_trip) : -1},
                                     {"playing", recording_ && recording_->next_event() != never}});
    return value ? value : world_.get(key);
}

} // namespace bms::sim
