// SPDX-License-Identifier: GPL-2.0-only
#include <filesystem>

#include "pack.hpp"

namespace bms::test {
namespace {

using Fets = PackTest;
using Power = PackTest;
using Balancing = PackTest;

TEST_F(Fets, ProbeUnloadRebindAndSuspendTurnNoneOff) {
    sim_set("current=-3A");
    bus_device().write("watchdog_timeout_ms", 4000);
    ASSERT_EQ(suspend_for(60s), 0);
    rebind();
    bus_device().write("watchdog_timeout_ms", 4000);
    unload_drivers();
    sleep_for(60s);
    load_drivers();
    EXPECT_EQ(sim_get("fet_turnoffs"), 0);
    EXPECT_EQ(sim_get("resets"), 0);
    EXPECT_EQ(supply().read("status"), "Discharging");
    EXPECT_EQ(iio().read("faults_latched"), "");
}

TEST_F(Fets, OneTurnedOffStaysOffAcrossAChipResetAndAReload) {
    bus_device().write("discharge_fet_enable", 0);
    EXPECT_EQ(iio().number("discharge_fet"), 0);
    EXPECT_EQ(iio().number("charge_fet"), 1);

    change_and_settle("chip=reset", 1s);
    EXPECT_EQ(sim_get("discharge_fet"), 0);
    EXPECT_EQ(sim_get("charge_fet"), 1);
    EXPECT_EQ(iio().read("faults_latched"), "chip_reset");

    reload();
    EXPECT_EQ(sim_get("discharge_fet"), 0);
    EXPECT_EQ(bus_device().number("discharge_fet_enable"), 0);
    bus_device().write("discharge_fet_enable", 1);
    EXPECT_EQ(sim_get("discharge_fet"), 1);
}

TEST_F(Fets, AChipResetNeverShowsItsZerosAsReadings) {
    const Folder channels = iio();
    sim_set("chip=reset");
    for (int step = 0; step < 100; ++step) {
        sleep_for(20ms);
        if (channels.read_error(cell_channel(1) + "_raw") == 0) {
            ASSERT_GT(channels.number(cell_channel(1) + "_raw"), 3000000) << step;
        }
    }
    EXPECT_EQ(channels.read("faults_latched"), "chip_reset");
    EXPECT_NEAR(iio_value("in_temp1"), 25, 0.5);
}

TEST_F(Fets, ARequestThatFailedDoesNotActLater) {
    sim_set("bus=dead");
    EXPECT_NE(bus_device().write_error("discharge_fet_enable", "0"), 0);
    change_and_settle("bus=ok");
    EXPECT_EQ(sim_get("fet_turnoffs"), 0);
}

TEST_F(Fets, OnlyZeroAndOneAreTaken) {
    for (const char* rubbish : {"nonsense", "off please", "00", "2", "-1", "\n"}) {
        EXPECT_EQ(bus_device().write_error("discharge_fet_enable", rubbish), EINVAL) << rubbish;
    }
    EXPECT_EQ(sim_get("fet_turnoffs"), 0);
}

TEST_F(Fets, WhatCutsThePowerIsForRootAlone) {
    using std::filesystem::perms;
    for (const char* name : {"charge_fet_enable", "discharge_fet_enable", "clear_faults", "power_state",
                             "suspend_power_state", "watchdog_timeout_ms", "chip_reset"}) {
        const perms mode = std::filesystem::status(bus_device().path(name)).permissions();
        EXPECT_EQ(mode & (perms::group_all | perms::others_all), perms::none) << name;
        EXPECT_FALSE(iio().has(name));
    }
}

TEST_F(Fets, InhibitChargeBlocksChargingButSparesTheBodyDiode) {
    supply().write("charge_behaviour", "inhibit-charge");
    change_and_settle("current=5A");
    EXPECT_EQ(sim_get("current"), 0);
    EXPECT_EQ(supply().read("charge_behaviour"), "auto [inhibit-charge]");
    EXPECT_EQ(supply().read("status"), "Not charging");

    change_and_settle("current=-5A");
    EXPECT_EQ(sim_get("charge_fet"), 1);
    change_and_settle("current=5A", 600ms);
    EXPECT_EQ(sim_get("charge_fet"), 0);

    EXPECT_EQ(supply().write_error("charge_behaviour", "force-discharge"), EINVAL);
    supply().write("charge_behaviour", "auto");
    EXPECT_EQ(sim_get("current"), 5);
}

TEST_F(Fets, ChargingEndsAtTheThresholdUntilADriverWithoutOneComes) {
    const std::int64_t threshold = supply().number("capacity") + 2;
    EXPECT_EQ(supply().write_error("charge_control_end_threshold", "101"), ERANGE);
    supply().write("charge_control_end_threshold", threshold);
    sim_set("current=50A irq=lost");
    ASSERT_TRUE(wait_until([] { return sim_get("charge_fet") == 0; }, 5min));
    EXPECT_EQ(supply().number("capacity"), threshold);
    unload_drivers();
    EXPECT_EQ(sim_get("charge_fet"), 0);
    load_drivers();
    EXPECT_EQ(sim_get("charge_fet"), 1);
}

TEST_F(Power, TheWatchdogIsOffUnlessAskedFor) {
    change_and_settle("bus=dead irq=lost", 40s);
    EXPECT_EQ(sim_get("fet_turnoffs"), 0);
}

TEST_F(Power, TheWatchdogCutsASilentHostAndTheDriverRecovers) {
    EXPECT_EQ(bus_device().write_error("watchdog_timeout_ms", "5000"), EINVAL);
    bus_device().write("watchdog_timeout_ms", 4000);
    bus_device().write("charge_fet_enable", 0);
    for (const std::string resets_conf : {"0", "1"}) {
        change_and_settle("option.watchdog_resets_conf=" + resets_conf, 6s);
        EXPECT_EQ(sim_get("discharge_fet"), 1);
        change_and_settle("bus=dead", 5s);
        EXPECT_EQ(sim_get("discharge_fet"), 0);
        change_and_settle("bus=ok");
        EXPECT_EQ(sim_get("discharge_fet"), 1);
        EXPECT_EQ(sim_get("charge_fet"), 0);
        EXPECT_THAT(iio().read("faults_latched"), HasSubstr("watchdog"));
        EXPECT_EQ(supply().read("health"), "Good");
    }
}

TEST_F(Power, ASuspendThatCannotStopTheWatchdogIsRefused) {
    bus_device().write("watchdog_timeout_ms", 32000);
    sim_set("bus=dead");
    EXPECT_NE(suspend_for(60s), 0);
    change_and_settle("bus=ok");
    EXPECT_EQ(sim_get("fet_turnoffs"), 0);
    EXPECT_EQ(supply().read("health"), "Good");
}

TEST_F(Power, NothingFromBeforeASuspendIsShownAfterIt) {
    sim_set("bus=dead");
    ASSERT_EQ(suspend_for(60s), 0);
    EXPECT_EQ(supply().read_error("voltage_now"), ENODEV);
    change_and_settle("bus=ok");
    EXPECT_EQ(supply().read_error("voltage_now"), 0);
}

TEST_F(Power, IdleKeepsTheFetsOnAndEndsWhenCurrentFlows) {
    bus_device().write("power_state", "idle");
    sleep_for(10s);
    EXPECT_EQ(sim_get("idle"), 1);
    EXPECT_EQ(bus_device().read("power_state"), "active [idle] sleep");
    EXPECT_EQ(supply().read("status"), "Unknown");
    EXPECT_EQ(iio().read_error(cell_channel(1) + "_raw"), ENODATA);
    EXPECT_EQ(bus_device().write_error("charge_fet_enable", "0"), EHOSTDOWN);

    change_and_settle("current=-5A");
    EXPECT_EQ(bus_device().read("power_state"), "[active] idle sleep");
    EXPECT_EQ(supply().read("status"), "Discharging");
    EXPECT_EQ(sim_get("fet_turnoffs"), 0);
}

TEST_F(Power, WakingShowsNoReadingFromBeforeTheSleep) {
    sim_set("option.waking_transfer_fails=1");
    bus_device().write("power_state", "sleep");
    change_and_settle("cell1=3.1V temp1=40C");
    EXPECT_EQ(sim_get("sleep"), 1);
    EXPECT_EQ(sim_get("discharge_fet"), 0);

    bus_device().write("power_state", "active");
    const Folder channels = iio();
    ASSERT_TRUE(wait_until([&] { return channels.read_error(cell_channel(1) + "_raw") == 0; }, 2s));
    EXPECT_NEAR(iio_value(cell_channel(1)), 3.1, 0.001);
    ASSERT_TRUE(wait_until([&] { return channels.read_error("in_temp1_raw") == 0; }, 2s));
    EXPECT_NEAR(iio_value("in_temp1"), 40, 0.5);
    EXPECT_EQ(sim_get("discharge_fet"), 1);
}

TEST_F(Power, TheChipSleepsDuringASuspendOnlyWhenAskedTo) {
    EXPECT_EQ(bus_device().write_error("suspend_power_state", "ship"), EINVAL);
    bus_device().write("suspend_power_state", "sleep");
    ASSERT_EQ(suspend_for(60s), 0);
    sleep_for(2s);
    EXPECT_EQ(sim_get("fet_turnoffs"), 2);
    EXPECT_EQ(sim_get("discharge_fet"), 1);
    EXPECT_EQ(supply().read("status"), "Not charging");
}

std::string balance_switch(int cell) {
    return cell_channel(cell) + "_balance_switch_";
}

void start_by_hand(int cell, const std::string& seconds = "600") {
    iio().write(balance_switch(cell) + "timer", seconds);
    iio().write(balance_switch(cell) + "en", 1);
}

TEST_F(Balancing, ByHandOutlastsTheChipsMinuteAndEndsWithItsTimer) {
    sim_set("irq=lost");
    start_by_hand(1, "90.5");
    start_by_hand(16, "5");
    EXPECT_EQ(sim_get("ram.0x41"), 0x80);
    EXPECT_EQ(sim_get("ram.0x42"), 0x01);
    sleep_for(90s);
    EXPECT_EQ(sim_get("balancing"), 1);
    EXPECT_EQ(iio().number(balance_switch(1) + "en"), 1);
    sleep_for(1s);
    EXPECT_EQ(sim_get("balancing"), 0);
    EXPECT_EQ(iio().number(balance_switch(1) + "en"), 0);
}

TEST_F(Balancing, ByHandIsBounded) {
    EXPECT_EQ(iio().write_error(balance_switch(1) + "timer", "0"), ERANGE);
    EXPECT_EQ(iio().write_error(balance_switch(1) + "timer", "28801"), ERANGE);
    EXPECT_EQ(iio().write_error("balance_start_microvolt", "2900000"), ERANGE);
    EXPECT_EQ(iio().write_error("balance_max_millicelsius", "46000"), ERANGE);
    start_by_hand(1);
    change_and_settle("cell1=2.99V");
    EXPECT_EQ(sim_get("balancing"), 0);
    EXPECT_EQ(iio().write_error(balance_switch(1) + "en", "1"), ERANGE);
}

TEST_F(Balancing, StopsForEachObstacleAndSaysWhich) {
    const std::vector<std::array<std::string, 3>> obstacles = {
        {"cell9=2.4V", "cell9=3.4V", "fault"},
        {"temp2=47C", "temp2=25C", "hot"},
        {"wire8=100mV", "wire8=ok", "sense-wire"},
        {"current=-2A", "current=0A", "discharging"},
    };
    change_and_settle("cells=3.4V cell3=3.45V");
    for (const auto& [cause, cure, state] : obstacles) {
        EXPECT_EQ(sim_get("ram.0x42"), 0x04) << state;
        change_and_settle(cause, 3s);
        EXPECT_EQ(sim_get("balancing"), 0) << state;
        EXPECT_EQ(iio().read("balance_state"), state);
        change_and_settle(cure, 3s);
    }
}

TEST_F(Balancing, AnOutageEndsARunByHand) {
    start_by_hand(4);
    change_and_settle("bus=dead");
    EXPECT_EQ(iio().read("balance_state"), "no-data");
    change_and_settle("bus=ok", 500ms);
    EXPECT_EQ(sim_get("balancing"), 0);
}

TEST_F(Balancing, APauseEndsByItself) {
    start_by_hand(4);
    iio().write("balance_pause_seconds", 3);
    EXPECT_EQ(sim_get("balancing"), 0);
    sleep_for(4s);
    EXPECT_EQ(sim_get("balancing"), 1);
}

TEST_F(Balancing, EndsAtSuspendAndAtUnload) {
    start_by_hand(4);
    ASSERT_EQ(suspend_for(5s), 0);
    EXPECT_EQ(sim_get("balancing"), 0);
    start_by_hand(4);
    unload_drivers();
    EXPECT_EQ(sim_get("balancing"), 0);
}

TEST_F(Balancing, IsRefusedWhenTheEepromGivesItToTheChip) {
    sim_set("eeprom.0x00=0x00");
    reload();
    EXPECT_EQ(iio().read("balance_control"), "chip");
    EXPECT_EQ(iio().write_error(balance_switch(1) + "en", "1"), EOPNOTSUPP);
    EXPECT_EQ(iio().write_error("balance_auto", "1"), EOPNOTSUPP);
}

} // namespace
} // namespace bms::test
