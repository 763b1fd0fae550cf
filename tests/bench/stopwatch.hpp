// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <cstdint>
#include <functional>

namespace bms::bench {

/// The guest's clock skips idle time and stands still while it computes, so the two are measured apart.
struct Cost {
    double waiting_s;   ///< on the guest's clock: wire time and delays
    double computing_s; ///< on the processor's time-stamp counter
};

class Stopwatch {
public:
    explicit Stopwatch(double ticks_per_s) : ticks_per_s_(ticks_per_s) {}

    /// Only the host's clock can tell.
    static double calibrate_ticks_per_s();

    [[nodiscard]] Cost time(const std::function<void()>& work) const;

    /// The least of each cost, which is that of a run that nothing else interrupted.
    [[nodiscard]] Cost best_of(int runs, const std::function<void()>& work) const;

private:
    double ticks_per_s_;
};

} // namespace bms::bench
