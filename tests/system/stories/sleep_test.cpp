// SPDX-License-Identifier: GPL-2.0-only
// A pack whose computer is suspended.
#include "story.hpp"

namespace bms::test {
namespace {

using Sleep = Story;

TEST_F(Sleep, TheChargeLimitHoldsWithoutAWakeUp) {
    poll_slowly();
    begin();
    supply().write("charge_control_end_threshold", 80);
    change("current=15A", 10s);
    sleep_through(3h);
    EXPECT_LT(sim_get("soc"), 82);
    EXPECT_TRUE(charges_again());
}

TEST_F(Sleep, WithAWakeUpThePackChargesToItsLimit) {
    tree().set("pack0", "wakeup-source");
    poll_slowly();
    begin();
    const double end_percent = supply().real("capacity") + 8;
    const double start_soc = sim_get("soc");
    supply().write("charge_control_end_threshold", static_cast<std::int64_t>(end_percent));
    change("current=15A", 10s);
    sleep_through(40min);
    EXPECT_NEAR(sim_get("soc") - start_soc, 8, 4);
}

TEST_F(Sleep, APassingTripIsReleased) {
    tree().set("pack0", "wakeup-source");
    begin();
    sim_command({"after", "20s", "current=2A", "temp=55C"});
    sim_command({"after", "80s", "temp=25C"});
    sleep_through(6min);
    EXPECT_LT(sim_get("judge.charge_hot"), 5);
    EXPECT_LT(sim_get("judge.charge_outage"), 120);
    EXPECT_EQ(fets(), "CD");
}

TEST_F(Sleep, TheComputerWakesBeforeThePackIsEmpty) {
    tree().set("pack0", "wakeup-source");
    sim_set("soc=8%");
    poll_slowly();
    begin();
    change("current=-2A", 40s);
    ASSERT_EQ(suspend_for(5h), 0);
    EXPECT_GT(sim_get("soc"), 3);
    EXPECT_EQ(fets(), "CD");
}

using ChainAsleep = Story;

TEST_F(ChainAsleep, AnUpperChipThatResetsGetsItsSettingsBackWithinAMinute) {
    tree().set("pack0", "wakeup-source");
    begin();
    sim_command({"after", "20s", "chip2.reset=1"});
    sleep_through(4min);
    EXPECT_LT(sim_get("unprotected_s"), 61);
}

TEST_F(ChainAsleep, NoChargerOverchargesACellOfAnUpperChip) {
    for (const bool wakes : {false, true}) {
        if (wakes) {
            unload_drivers();
            tree().set("pack0", "wakeup-source");
        }
        sim_set("current=0A soc=60% cell20.soc=97%");
        begin();
        bus_device().write("suspend_power_state", "sleep");
        sim_command({"after", "20s", "current=10A"});
        sleep_through(15min);
        EXPECT_LT(sim_get("judge.overvoltage"), 3);
        EXPECT_GT(sim_get("cell20.soc"), 98) << "it has charged";
    }
}

} // namespace
} // namespace bms::test
