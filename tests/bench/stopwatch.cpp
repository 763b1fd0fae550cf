// SPDX-License-Identifier: GPL-2.0-only
#include "stopwatch.hpp"

#include <algorithm>

#include "support/clock.hpp"

namespace bms::bench {
namespace {

using namespace std::chrono_literals;
using Seconds = std::chrono::duration<double>;

/// User-Mode Linux runs only on x86, and leaves this instruction to the host.
std::uint64_t ticks() {
    return __builtin_ia32_rdtsc();
}

} // namespace

double Stopwatch::calibrate_ticks_per_s() {
    const Cost cost = Stopwatch(1).time([] { test::sleep_for(500ms); });
    return cost.computing_s / cost.waiting_s;
}

Cost Stopwatch::time(const std::function<void()>& work) const {
    const test::Duration start = test::now();
    const std::uint64_t start_ticks = ticks();
    work();
    const std::uint64_t spent_ticks = ticks() - start_ticks;
    return {Seconds(test::now() - start).count(), static_cast<double>(spent_ticks) / ticks_per_s_};
}

Cost Stopwatch::best_of(int runs, const std::function<void()>& work) const {
    Cost best = time(work);
    for (int run = 1; run < runs; ++run) {
        const Cost cost = time(work);
        best = {std::min(best.waiting_s, cost.waiting_s), std::min(best.computing_s, cost.computing_s)};
    }
    return best;
}

} // namespace bms::bench
