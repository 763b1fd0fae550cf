// SPDX-License-Identifier: GPL-2.0-only
// A JW3370 that cannot be heard, and ones that behave as the datasheet also allows.
#include "story.hpp"

namespace bms::test {
namespace {

using Jw3370Blind = Story;

TEST_F(Jw3370Blind, AnOffRequestTurnsNothingOnInAChipThatHasReset) {
    begin();
    change("bus=stuck-high", 5s);
    change("chip=reset", 1s);
    change("current=5A", 2s);
    EXPECT_EQ(bus_device().write_error("charge_fet_enable", "0"), EIO);
    change("cell3=4.6V", 10s);
    EXPECT_EQ(sim_get("current"), 0);
    EXPECT_EQ(sim_get("unprotected_s"), 0);
}

TEST_F(Jw3370Blind, PrechargingEndsWithTheReplies) {
    tree().set("pack0", "joulwatt,precharge-microvolt", {2'500'000});
    begin();
    change("cell2=2.3V current=2A", 5s);
    ASSERT_EQ(sim_get("precharge"), 1);
    change("bus=stuck-high", 5s);
    EXPECT_EQ(sim_get("precharge"), 0);
}

using ChainBlind = Story;

TEST_F(ChainBlind, AChipThatResetsIsProgrammedThoughAnotherIsMissing) {
    begin();
    change("chain=2", 5s);
    change("chip1.reset=1 current=5A", 5s);
    change("cell15=4.6V", 5s);
    EXPECT_EQ(sim_get("current"), 0);
}

TEST_F(ChainBlind, ABreakEndsAChargeButNotTheComputersPower) {
    begin();
    change("current=-5A chain=2", 10s);
    EXPECT_EQ(fets(), "CD");
    change("current=10A", 5s);
    EXPECT_EQ(fets(), "-D");
    sim_set("chain=all");
    EXPECT_TRUE(recovers());
}

using Jw3370Options = Story;

TEST_F(Jw3370Options, TheHostChecksVoltagesThatTheChipChecksOnlyUnderCurrent) {
    sim_set("option.overvoltage=charging option.undervoltage=discharging");
    begin();
    sim_set("cell2=4.3V cell3=2.7V");
    EXPECT_TRUE(wait_until([] { return fets() == "--"; }));
    sim_set("cell2=model cell3=model");
    EXPECT_TRUE(recovers());
}

TEST_F(Jw3370Options, ASetOkFlagThatShowsOnlyTheLastBlockIsEnough) {
    sim_set("option.set_ok=next_block");
    begin();
    const double writes = sim_get("writes");
    sleep_for(10s);
    EXPECT_LT(sim_get("writes") - writes, writes / 2) << "the chip is not programmed over and over";
    sim_set("chip=reset");
    sleep_for(1s);
    EXPECT_TRUE(recovers());
    EXPECT_EQ(sim_get("chip0.configured"), 1);
}

TEST_F(Jw3370Options, ADetectorThatAlwaysSeesAChargerShowsNone) {
    sim_set("option.chse=chg_on");
    begin();
    EXPECT_NE(iio().read_error("charger_present"), 0);
    change("current=2A", 2s);
    EXPECT_EQ(iio().number("charger_present"), 1);
}

TEST_F(Jw3370Options, RetriesAreRareWithoutChargerDetection) {
    begin();
    change("charger=0 current=30A", 5min);
    EXPECT_LE(sim_get("charge_fet.turnoffs"), 10);
    EXPECT_TRUE(charges_again(300s));
}

TEST_F(Jw3370Options, ABouncingLoadIsNotARemovedOne) {
    sim_set("option.load_detection=bouncing");
    begin();
    change("current=-60A", 60s);
    EXPECT_EQ(sim_get("fet_turnoffs"), 1);
    sim_set("current=0A");
    EXPECT_TRUE(recovers());
}

TEST_F(Jw3370Options, MosiRestsHighWhereTheControllerCanDoThat) {
    sim_set("spi.mosi_idle=selectable option.mosi_idle=high");
    begin();
    EXPECT_TRUE(recovers());
    EXPECT_EQ(sim_get("mosi_left_low"), 0);
}

} // namespace
} // namespace bms::test
