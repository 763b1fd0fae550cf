// SPDX-License-Identifier: GPL-2.0-only
// The direction of the current, and what is built on it.
#include <random>
#include <vector>

#include <gmock/gmock.h>

extern "C" {
#include "core/math/retry.h"
#include "core/policy/fet-watch.h"
#include "core/policy/wakeup.h"
}

namespace flow_test {
namespace {

/// A 1 mOhm shunt, sampled four times a second.
class Flow : public testing::Test {
protected:
    void run(s32 current_ua, int seconds, s32 noise_ua = 0) {
        std::uniform_int_distribution<s32> noise(-noise_ua, noise_ua);
        for (int sample = 0; sample < 4 * seconds; ++sample) {
            const int before = bms_flow_status(&flow);
            now = ktime_add_ms(now, 250);
            bms_flow_update(&flow, current_ua + noise(random_), conducting, now);
            failures = bms_fet_watch_update(&watch_, &flow, conducting, now);
            changes += bms_flow_status(&flow) != before ? 1 : 0;
        }
    }

    bms_flow flow{.bands = {.rest_ua = 100'000, .creep_ua = 25'000, .clear_ua = 500'000}};
    unsigned int conducting = BMS_FET_MAIN;
    unsigned long failures = 0;
    int changes = 0;
    ktime_t now = 0;

private:
    bms_fet_watch watch_{};
    std::minstd_rand random_; // NOLINT(cert-msc32-c, cert-msc51-cpp): the same noise in each run
};

TEST_F(Flow, NoiseIsRest) {
    run(0, 3600, 90'000);
    EXPECT_EQ(changes, 0);
    EXPECT_EQ(flow.shown_ua, 0);
}

TEST_F(Flow, ASmallSteadyLoadShowsByItsLongMean) {
    run(-60'000, 900, 30'000);
    EXPECT_EQ(bms_flow_status(&flow), -1);
    EXPECT_EQ(changes, 1);
    EXPECT_NEAR(flow.shown_ua, -60'000, 3'000);
    EXPECT_EQ(flow.clear, 0);
}

TEST_F(Flow, ARealConvertersZeroIsNoClearCurrent) {
    run(-215'000, 600, 50'000);
    EXPECT_EQ(flow.clear, 0);
    run(-600'000, 1);
    EXPECT_EQ(flow.clear, -1);
    EXPECT_FALSE(flow.heavy);
    run(-2'000'000, 1);
    EXPECT_TRUE(flow.heavy);
}

TEST_F(Flow, ASmallCurrentAgainstAnOpenFetIsTheConvertersError) {
    conducting = BMS_FET_CHARGE;
    run(-215'000, 600);
    EXPECT_EQ(bms_flow_status(&flow), 0);
    EXPECT_EQ(failures, 0U);
}

TEST_F(Flow, AClearOneIsAFailedFetAfterThreeSeconds) {
    conducting = BMS_FET_DISCHARGE;
    run(-5'000'000, 10);
    EXPECT_EQ(failures, 0U) << "that is the diode's direction";
    run(5'000'000, 2);
    EXPECT_EQ(failures, 0U);
    run(5'000'000, 2);
    EXPECT_EQ(failures, BIT(BMS_FAULT_CHARGE_FET_FAILURE));
    run(0, 1);
    EXPECT_EQ(failures, 0U);
}

TEST_F(Flow, AnUnknownCurrentHasNoDirection) {
    run(-5'000'000, 10);
    run(BMS_UNKNOWN, 1);
    EXPECT_EQ(flow.clear, 0);
    EXPECT_EQ(flow.shown_ua, BMS_UNKNOWN);
}

/// Trips now, and returns the seconds until the next attempt.
int wait_after_trip(bms_retry& retry, ktime_t& now) {
    int seconds = 0;
    for (bms_retry_trip(&retry, now); !bms_retry_due(&retry, 2000, now); ++seconds) {
        now = ktime_add_ms(now, 1000);
    }
    retry.released = now;
    return seconds;
}

TEST(Retry, WaitsTwiceAsLongEachTimeButNeverGivesUp) {
    bms_retry retry{};
    ktime_t now = 0;
    std::vector<int> waits_s(10);
    for (int& wait_s : waits_s) {
        wait_s = wait_after_trip(retry, now);
    }
    EXPECT_THAT(waits_s, testing::ElementsAre(2, 4, 8, 16, 32, 64, 128, 256, 256, 256));

    now = ktime_add_ms(now, 61'000);
    EXPECT_EQ(wait_after_trip(retry, now), 2);
}

TEST(Wakeup, ComesBeforeAnyLikelyLoadCouldEmptyThePack) {
    bms_wakeup_input input{60, false, 20'000'000, 20'000'000, 0};
    EXPECT_EQ(bms_wakeup_after_s(&input), 1710U);
    input.average_ua = -38'000'000;
    EXPECT_EQ(bms_wakeup_after_s(&input), 900U);
    input.charge_now_uah = 500'000;
    EXPECT_EQ(bms_wakeup_after_s(&input), 60U);
    input = {60, true, 20'000'000, 20'000'000, 0};
    EXPECT_EQ(bms_wakeup_after_s(&input), 60U);
}

} // namespace
} // namespace flow_test
