// SPDX-License-Identifier: GPL-2.0-only
#include "os/clock.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <ctime>

namespace bms {

double boot_time_s() {
    timespec now{};
    ::clock_gettime(CLOCK_BOOTTIME, &now);
    return static_cast<double>(now.tv_sec) + static_cast<double>(now.tv_nsec) / 1e9;
}

void sleep_s(double seconds) {
    double whole = 0;
    const double fraction = std::modf(std::max(seconds, 0.0), &whole);
    timespec span{};
    span.tv_sec = static_cast<time_t>(whole);
    span.tv_nsec = static_cast<long>(fraction * 1e9);
    ::nanosleep(&span, nullptr);
}

std::string utc_now() {
    const std::time_t now = std::time(nullptr);
    std::tm parts{};
    std::array<char, 32> text{};
    std::strftime(text.data(), text.size(), "%Y-%m-%dT%H:%M:%SZ", ::gmtime_r(&now, &parts));
    return text.data();
}

} // namespace bms
