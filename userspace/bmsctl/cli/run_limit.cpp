// SPDX-License-Identifier: GPL-2.0-only
#include "run_limit.hpp"

#include "pack/clock.hpp"

#include <fmt/format.h>

#include <limits>

namespace bms::cli {
namespace {

constexpr long long most = 1'000'000'000'000;

} // namespace

RunLimit::RunLimit(const Arguments& arguments)
    : start_s_(boot_time_s()),
      duration_s_(positive_time(arguments, "--for").value_or(std::numeric_limits<double>::infinity())),
      remaining_count_(arguments.integer("--count", 1, most).value_or(most)) {}

bool RunLimit::reached() const {
    return InterruptGuard::interrupted() || counted_out() || remaining_s() <= 0;
}

double RunLimit::elapsed_s() const {
    return boot_time_s() - start_s_;
}

double RunLimit::remaining_s() const {
    return duration_s_ - elapsed_s();
}

std::optional<double> positive_time(const Arguments& arguments, std::string_view option) {
    const auto seconds = arguments.quantity(option, Unit::second);
    if (seconds && *seconds <= 0) {
        throw InputError(fmt::format("{}: the time must be above zero", option));
    }
    return seconds;
}

} // namespace bms::cli
