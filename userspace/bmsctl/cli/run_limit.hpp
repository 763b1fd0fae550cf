// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "command.hpp"
#include "interrupt.hpp"

namespace bms::cli {

inline constexpr Option for_option{"--for", time_value, "Stop after this long"};
inline constexpr long long most_counted = 1'000'000'000'000;
inline constexpr Option count_option{"--count", {"N", 1, most_counted}, "Stop after this many"};

/// Ends a command that would run for ever: at --for, at --count, or tidily at Ctrl-C and SIGTERM.
class RunLimit {
public:
    explicit RunLimit(const Arguments& arguments);

    bool reached() const;
    void count_one() { --remaining_count_; }
    bool counted_out() const { return remaining_count_ <= 0; }
    double elapsed_s() const;
    double remaining_s() const;

private:
    InterruptGuard guard_;
    double start_s_;
    double duration_s_;
    long long remaining_count_;
};

} // namespace bms::cli
