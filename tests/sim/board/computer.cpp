// SPDX-License-Identifier: GPL-2.0-only
#include "sim/board/computer.hpp"

#include "sim/value.hpp"

namespace bms::sim {
namespace {

constexpr double least_input_v = 4;

} // namespace

void Computer::follow(const World& world) {
    powered_ = !fed_by_pack_ || world.discharge_conducts() || world.charger_present() ||
               world.input_v() > least_input_v;
    if (std::exchange(asked_to_start_, false) && powered_ && !running_) {
        running_ = started_ = true;
    }
    if (running_ && !powered_) {
        ++power_losses_;
        stop();
    }
}

void Computer::stop() {
    stopped_ |= running_;
    running_ = false;
}

void Computer::reset() {
    const bool started = started_ || !running_;
    *this = {};
    started_ = started;
}

bool Computer::set(std::string_view key, std::string_view value) {
    if (key == "computer.supply") {
        fed_by_pack_ = parse_choice(value, {"own", "pack"}) == 1;
    } else if (key == "computer") {
        asked_to_start_ = parse_bool(value);
        if (!asked_to_start_) {
            stop();
        }
    } else {
        return false;
    }
    return true;
}

std::optional<double> Computer::get(std::string_view key) const {
    return look_up(
        key,
        {{"computer", running_}, {"computer.powered", powered_}, {"computer.power_losses", power_losses_}});
}

} // namespace bms::sim
