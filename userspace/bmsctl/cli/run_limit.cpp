// SPDX-License-Identifier: GPL-2.0-only
#include "run_limit.hpp"

#include "os/clock.hpp"

namespace bms::cli {

RunLimit::RunLimit(const Arguments& arguments)
    : start_s_(boot_time_s()), duration_s_(arguments.number("--for").value_or(HUGE_VAL)),
      remaining_count_(std::llround(arguments.number("--count").value_or(most_counted))) {}

bool RunLimit::reached() const {
    return InterruptGuard::interrupted() || counted_out() || remaining_s() <= 0;
}

double RunLimit::elapsed_s() const {
    return boot_time_s() - start_s_;
}

double RunLimit::remaining_s() const {
    return duration_s_ - elapsed_s();
}

} // namespace bms::cli
