// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <atomic>
#include <optional>
#include <thread>

#include "support/fixture.hpp"

namespace bms::test {

/// Programs that are in the middle of using the pack: they hold an attribute, the buffer and the event
/// descriptor open, and keep making requests that need the bus. Any of these may fail; none may hang or
/// crash.
class BusyUsers {
public:
    BusyUsers();
    BusyUsers(const BusyUsers&) = delete;
    BusyUsers& operator=(const BusyUsers&) = delete;
    ~BusyUsers();

private:
    void use() const;

    Folder channels_ = iio();
    Folder controls_ = bus_device();
    IioEvents events_;
    int attribute_;
    int buffer_;
    std::atomic<bool> done_ = false;
    std::thread thread_;
};

/// Runs several reading commands at once. Each must end by itself, with 0 or with 1 and a message.
void run_tools_together();

/// Binds with the kernel's Nth allocation failing, and returns the errno.
int bind_with_failing_allocation(const Binding& binding, unsigned nth);

/// Not in the plain kernel.
bool can_fail_allocations();

} // namespace bms::test
