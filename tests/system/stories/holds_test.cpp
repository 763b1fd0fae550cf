// SPDX-License-Identifier: GPL-2.0-only
// A hold of the driver's ends with its cause, and the user's wish does not, however the driver has ended.
#include "story.hpp"

namespace bms::test {
namespace {

class Holds : public Story {
protected:
    void SetUp() override {
        Story::SetUp();
        tree().set("pack0", "charge-undertemperature-celsius", {5});
        tree().set("pack0", "discharge-overtemperature-celsius", {60});
        poll_slowly();
        begin();
    }

    static void restart(bool in_order, const std::string& meanwhile) {
        in_order ? shut_down() : crash();
        sim_set(meanwhile);
        sleep_for(60s);
        ASSERT_TRUE(boot());
        sleep_for(4s);
    }
};

TEST_F(Holds, AFrostyNightEndsWithTheFrost) {
    for (const bool in_order : {true, false}) {
        change("current=0A temp=2C", 10s);
        ASSERT_EQ(fets(), "-D");
        restart(in_order, "temp=20C");
        EXPECT_TRUE(charges_again());
    }
}

TEST_F(Holds, AFrostThatOutlastsARestartStillHolds) {
    change("temp=2C", 10s);
    restart(false, "current=2A");
    EXPECT_EQ(sim_get("charge_in"), 0);
    sim_set("temp=20C");
    EXPECT_TRUE(charges_again());
}

TEST_F(Holds, ACrashAtTheChargeLimitIsNoInhibit) {
    supply().write("charge_control_end_threshold", 20);
    change("current=2A", 5s);
    ASSERT_EQ(fets(), "-D");
    restart(false, "soc=15%");
    EXPECT_TRUE(charges_again());
}

TEST_F(Holds, AHeatTripThatTakesTheComputersPowerEndsWithACharger) {
    change("computer.supply=pack current=-5A temp=67C", 10s);
    ASSERT_EQ(sim_get("computer"), 0);
    change("current=0A temp=25C", 60s);
    EXPECT_TRUE(charges_again());
}

TEST_F(Holds, AnEmptyTopCellThatTakesTheComputersPowerEndsWithACharger) {
    change("computer.supply=pack current=-5A " + top_cell() + "=2.3V", 10s);
    ASSERT_EQ(sim_get("computer"), 0);
    change("current=0A " + top_cell() + "=model", 60s);
    EXPECT_TRUE(charges_again());
}

TEST_F(Holds, AnOverloadThatTakesTheComputersPowerEndsWithACharger) {
    change("computer.supply=pack current=-150A", 5s);
    ASSERT_EQ(sim_get("computer"), 0);
    change("current=0A", 10s);
    EXPECT_TRUE(charges_again());
}

TEST_F(Holds, AGoodChargerWorksAfterOneThatWasTooStrong) {
    change("current=70A", 4s);
    ASSERT_EQ(fets(), "-D");
    restart(false, "current=0A");
    EXPECT_TRUE(charges_again(60s));
}

TEST_F(Holds, TheUsersOffOutlastsACrashAndAFrost) {
    bus_device().write("discharge_fet_enable", 0);
    change("temp=2C", 10s);
    restart(false, "temp=20C");
    change("current=2A", 10s);
    EXPECT_EQ(fets(), "C-");
    EXPECT_EQ(bus_device().number("discharge_fet_enable"), 0);
}

TEST_F(Holds, TheUsersOffOutlastsARestartDuringATripOfTheSameFet) {
    bus_device().write("discharge_fet_enable", 0);
    for (const std::string& cause :
         {std::string("temp=75C"), std::string("temp=-25C"), top_cell() + "=2.3V"}) {
        change(cause, 10s);
        restart(false, "current=0A");
        change("temp=25C cells=model", 10s);
        EXPECT_EQ(fets(), "C-") << cause;
    }
}

TEST_F(Holds, AHardOffStaysHardAndAnInhibitSoft) {
    bus_device().write("charge_fet_enable", 0);
    restart(false, "current=0A");
    change("current=-5A", 4s);
    EXPECT_EQ(fets(), "-D");

    change("current=0A", 2s);
    bus_device().write("charge_fet_enable", 1);
    supply().write("charge_behaviour", "inhibit-charge");
    restart(true, "current=0A");
    EXPECT_EQ(fets(), "-D");
    change("current=-5A", 4s);
    EXPECT_EQ(fets(), "CD");
}

} // namespace
} // namespace bms::test
