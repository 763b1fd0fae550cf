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
}

InterruptGuard::~InterruptGuard() {
    ::sigaction(SIGINT, &saved_interrupt_, nullptr);
    ::sigaction(SIGTERM, &saved_terminate_, nullptr);
}

bool InterruptGuard::interrupted() {
    return signalled != 0;
}

} // namespace bms::cli
