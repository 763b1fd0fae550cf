// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <csignal>

namespace bms::cli {

/// While this exists, the first Ctrl-C, SIGTERM or hang-up only asks the command to stop. A second one kills.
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
    struct sigaction saved_hangup_ {};
};

/// While this exists, output to a reader that has left fails. SIGPIPE ends the program only afterwards, when
/// what was made since has been tidied up.
class PipeGuard {
public:
    PipeGuard();
    PipeGuard(const PipeGuard&) = delete;
    PipeGuard& operator=(const PipeGuard&) = delete;
    ~PipeGuard();

private:
    sigset_t saved_{};
};

} // namespace bms::cli
