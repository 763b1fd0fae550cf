// SPDX-License-Identifier: GPL-2.0-only
#include "support/clock.hpp"

#include <thread>

#include "vm/guest/files.hpp"

namespace bms::test {

Duration now() {
    timespec time{};
    checked(clock_gettime(CLOCK_BOOTTIME, &time), "cannot read the clock");
    return std::chrono::seconds(time.tv_sec) + Duration(time.tv_nsec);
}

void sleep_for(Duration time) {
    std::this_thread::sleep_for(time);
}

bool wait_until(const std::function<bool()>& condition, Duration timeout, Duration step) {
    const Duration end = now() + timeout;
    while (!condition()) {
        const Duration left = end - now();
        if (left <= 0s) {
            return false;
        }
        sleep_for(std::min(left, step > 0s ? step : timeout / 100));
    }
    return true;
}

int suspend_for(std::chrono::seconds time) {
    const std::string alarm = "/sys/class/rtc/rtc0/wakealarm";
    write_file(alarm, "0");
    write_file(alarm, '+' + std::to_string(time.count()));
    return try_write("/sys/power/state", "mem");
}

} // namespace bms::test
