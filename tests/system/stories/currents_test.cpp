// SPDX-License-Identifier: GPL-2.0-only
// Body diodes, failed FETs, and currents near the converter's zero.
#include "story.hpp"

namespace bms::test {
namespace {

class Diodes : public Story {
protected:
    void SetUp() override {
        Story::SetUp();
        tree().set("pack0", "charge-undertemperature-celsius", {5});
        tree().set("pack0", "cell-undervoltage-microvolt", {2'900'000});
        tree().set("pack0", "cell-undervoltage-release-microvolt", {3'100'000});
        begin();
    }

    static void expect_a_load_to_pass_and_no_charge() {
        ASSERT_EQ(fets(), "-D");
        change("current=-20A", 30s);
        EXPECT_LT(sim_get("judge.charge_diode"), 2);
        change("current=5A", 3s);
        EXPECT_EQ(sim_get("current"), 0);
    }
};

TEST_F(Diodes, ARideInTheFrost) {
    change("temp=2C", 10s);
    expect_a_load_to_pass_and_no_charge();
}

TEST_F(Diodes, ARideAtTheChargeLimit) {
    supply().write("charge_control_end_threshold", 20);
    sleep_for(2s);
    expect_a_load_to_pass_and_no_charge();
}

TEST_F(Diodes, AChargeIntoAnEmptyCell) {
    change(top_cell() + "=2.7V", 5s);
    ASSERT_EQ(fets(), "C-");
    change(top_cell() + "=3.0V current=10A", 30s);
    EXPECT_LT(sim_get("judge.discharge_diode"), 2);
    change("current=-5A", 3s);
    EXPECT_EQ(sim_get("current"), 0);
}

TEST_F(Diodes, AConvertersZeroDoesNotOpenAnInhibitedFet) {
    change("current.error=-215mA", 5s);
    supply().write("charge_behaviour", "inhibit-charge");
    change("current=20A", 60s);
    EXPECT_EQ(sim_get("charge_in"), 0);
}

TEST_F(Diodes, AFailedFetIsReportedAndLocksNothingOut) {
    bus_device().write("charge_fet_enable", 0);
    change("charge_fet=short current=5A", 6s);
    EXPECT_EQ(active_faults(), "charge_fet_failure");
    sim_set("charge_fet=ok");
    bus_device().write("charge_fet_enable", 1);
    EXPECT_TRUE(recovers());
}

using Currents = Story;

TEST_F(Currents, ASmallComputerShowsAsADischargeWithOneUevent) {
    poll_slowly();
    sim_set("current.noise=15mA");
    begin();
    Uevents uevents;
    change("current=-70mA", 400s);
    EXPECT_EQ(supply().read("status"), "Discharging");
    EXPECT_NEAR(supply().real("current_now") / 1e6, -0.07, 0.015);
    EXPECT_LE(uevents.take().size(), 2U) << "one for the status, and one if the capacity has changed";
}

TEST_F(Currents, RewritingTheSamplingFrequencyDoesNotStopTheSamples) {
    tree().remove("pack0", "interrupts-extended");
    begin();
    sim_set("cell3=3.111V");
    for (int step = 0; step < 15; ++step) {
        iio().write("sampling_frequency", 4);
        sleep_for(200ms);
    }
    EXPECT_NEAR(iio_value(cell_channel(3)), 3.111, 0.001);
}

TEST_F(Currents, BalancingDoesNotShowInTheReadings) {
    sim_set("soc=70% wires.resistance=0.3Ohm");
    begin();
    iio().write(cell_channel(3) + "_balance_switch_en", 1);
    sleep_for(25s);
    ASSERT_EQ(sim_get("balancing"), 1);
    for (int cell = 2; cell <= 4; ++cell) {
        EXPECT_NEAR(iio_value(cell_channel(cell)), sim_get(fmt::format("cell{}", cell)), 0.004) << cell;
    }
}

TEST_F(Currents, BalancingDoesNotHideAnOvervoltageFromTheChip) {
    sim_set("soc=70% wires.resistance=0.3Ohm");
    begin();
    iio().write(cell_channel(3) + "_balance_switch_en", 1);
    sleep_for(2s);
    change(fmt::format("current=2A cell3={}V", sim_get("limit.overvoltage") + 0.008), 15s);
    EXPECT_LT(sim_get("judge.overvoltage"), 2.5);
    EXPECT_EQ(sim_get("balancing"), 1) << "and the cell is bled during the trip";
}

} // namespace
} // namespace bms::test
