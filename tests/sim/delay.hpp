// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <algorithm>

#include "sim/time.hpp"

namespace bms::sim {

/// A condition that must hold without a break for some time.
class Delay {
public:
    bool expired(bool condition, Time now, Time length) {
        since_ = condition ? std::min(since_, now) : never;
        due_ = condition ? since_ + length : never;
        return now >= due_;
    }

    void stop() { *this = {}; }
    [[nodiscard]] bool running() const { return since_ != never; }

    /// When it will expire, if that is still to come.
    [[nodiscard]] Time next_event(Time now) const { return due_ > now ? due_ : never; }

private:
    Time since_ = never;
    Time due_ = never;
};

} // namespace bms::sim
