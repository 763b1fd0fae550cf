// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <chrono>

namespace bms::sim {

using namespace std::chrono_literals;

/// A span of simulated time, or a moment counted from the guest's boot.
using Time = std::chrono::nanoseconds;

/// Later than any moment, yet a delay can be added to it.
inline constexpr Time never = Time::max() / 2;

constexpr double to_seconds(Time time) {
    return std::chrono::duration<double>(time).count();
}

constexpr Time from_seconds(double seconds) {
    return std::chrono::round<Time>(std::chrono::duration<double>(seconds));
}

} // namespace bms::sim
