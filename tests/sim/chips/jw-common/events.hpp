// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <algorithm>

#include "sim/delay.hpp"

namespace bms::sim {

/// Collects the first of several moments that is still to come.
class Soonest {
public:
    explicit Soonest(Time now) : now_(now) {}

    void add(Time time) {
        if (time > now_) {
            time_ = std::min(time_, time);
        }
    }
    void add(const Delay& delay) { add(delay.next_event(now_)); }

    [[nodiscard]] Time time() const { return time_; }

private:
    Time now_;
    Time time_ = never;
};

/// A state with hysteresis.
constexpr bool latch(bool state, bool set, bool release) {
    return state ? !release : set;
}

} // namespace bms::sim
