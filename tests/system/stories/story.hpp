// SPDX-License-Identifier: GPL-2.0-only
#pragma once

// Short stories from the life of a pack, each judged by the simulator's truth and run on several chips.

#include <fmt/core.h>

#include "support/protection.hpp"

namespace bms::test {

/// Call tree() for changes, and then begin().
class Story : public BoardTest {
protected:
    static void begin() {
        load_drivers();
        sleep_for(3s);
    }

    /// The SH367309's ALARM pulses, which makes a long story slow.
    void poll_slowly() {
        tree().set("pack0", "poll-interval-ms", {1000});
        if (sim_get("cell_count") == 16) {
            sim_set("irq=lost");
            tree().remove("pack0", "interrupts-extended");
        }
    }

    static void change(const std::string& settings, Duration then_wait) {
        sim_set(settings);
        live_for(then_wait);
    }

    static std::string top_cell() { return fmt::format("cell{}", sim_get("cell_count")); }

    /// As a system that goes back to sleep whenever it has been woken.
    static void sleep_through(Duration time) {
        for (const Duration end = now() + time; end - now() > 20s; sleep_for(10s)) {
            EXPECT_EQ(suspend_for(std::chrono::duration_cast<std::chrono::seconds>(end - now())), 0);
        }
    }

    static testing::AssertionResult charges_again(Duration within = 10s) {
        sim_set("current=2A");
        for (const Duration end = now() + within; now() < end;) {
            live_for(1s);
            if (fets() == "CD") {
                return testing::AssertionSuccess();
            }
        }
        return testing::AssertionFailure() << "faults '" << active_faults() << "', FETs " << fets();
    }
};

} // namespace bms::test
