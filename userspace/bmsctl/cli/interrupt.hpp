// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <csignal>

namespace bms::cli {

/// While this exists, the first Ctrl-C or SIGTERM only asks the command to stop. A second one kills.
class InterruptGuard {
public:
    InterruptGuard();
    InterruptGuard(const InterruptGuard&) = delete;
    InterruptGuard& operator=(const InterruptGuard&) = delete;
    ~InterruptGuard();

    static bool interrupted();

private:
    struct sigaction saved_interrupt_ {};
    struct sigaction saved_terminate_ {};
};

} // namespace bms::cli
