// SPDX-License-Identifier: GPL-2.0-only
#include "interrupt.hpp"

namespace bms::cli {
namespace {

volatile std::sig_atomic_t signalled = 0;

} // namespace

InterruptGuard::InterruptGuard() {
    signalled = 0;
    struct sigaction action {};
    action.sa_handler = [](int) { signalled = 1; };
    // Restarting keeps a line of output from being cut short.
    action.sa_flags = static_cast<int>(SA_RESTART | SA_RESETHAND);
    ::sigaction(SIGINT, &action, &saved_interrupt_);
    ::sigaction(SIGTERM, &action, &saved_terminate_);
    ::sigaction(SIGHUP, nullptr, &saved_hangup_);
    if (saved_hangup_.sa_handler != SIG_IGN) { // as under nohup
        ::sigaction(SIGHUP, &action, nullptr);
    }
}

InterruptGuard::~InterruptGuard() {
    ::sigaction(SIGINT, &saved_interrupt_, nullptr);
    ::sigaction(SIGTERM, &saved_terminate_, nullptr);
    ::sigaction(SIGHUP, &saved_hangup_, nullptr);
}

bool InterruptGuard::interrupted() {
    return signalled != 0;
}

PipeGuard::PipeGuard() {
    sigset_t pipe{};
    ::sigemptyset(&pipe);
    ::sigaddset(&pipe, SIGPIPE);
    ::sigprocmask(SIG_BLOCK, &pipe, &saved_);
}

PipeGuard::~PipeGuard() {
    ::sigprocmask(SIG_SETMASK, &saved_, nullptr);
}

} // namespace bms::cli
