// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <chrono>
#include <functional>

// The guest's clock, on which waiting for hours takes no real time.
namespace bms::test {

using namespace std::chrono_literals;
using Duration = std::chrono::nanoseconds;

/// Since boot, time in suspend included: the simulator's clock too.
Duration now();

void sleep_for(Duration time);

/// Looks every `step`, or 100 times in all when that is 0. False when the time ran out.
[[nodiscard]] bool wait_until(const std::function<bool()>& condition, Duration timeout = 5s,
                              Duration step = 0s);

/// Suspends to RAM, with the RTC set to wake the guest. Returns 0 or an errno.
[[nodiscard]] int suspend_for(std::chrono::seconds time);

} // namespace bms::test
