// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <optional>
#include <string>

#include "span.hpp"

namespace bms::test {

/// Holds the gauge to safety rule 9, and carries its state across reboots as the packaged units do.
class GaugeReferee {
public:
    /// Once a new driver has readings.
    void restore(const Truth& truth);
    /// At an orderly shutdown.
    void save(const Truth& truth) { keep(truth, false); }
    /// For a driver that has been restored, and awake for this span. Throws Breach.
    void judge(const Span& span);

private:
    struct Saved {
        std::string state;
        double time_s;
        bool periodic;
    };

    void keep(const Truth& truth, bool periodic);
    void judge_shutdown(const Span& span, int capacity_percent);

    std::optional<Saved> saved_;
    double next_save_s_ = 0;
    double wrong_s_ = 0;
    double needless_s_ = 0;
    double unwarned_s_ = 0;
};

} // namespace bms::test
