// SPDX-License-Identifier: GPL-2.0-only
// The JW3902 falls back to 8.4 V and 1.2 A at each unplug. No charge may flow at those.
#include "charger.hpp"

#include <fmt/core.h>

namespace bms::test {
namespace {

using Defaults = BoardTest;
using WithoutEn = BoardTest;
using WakingCharger = BoardTest;
using SafetyTimer = BoardTest;

TEST_F(Defaults, NeverChargeThroughReplugsAndAWatchdogExpiry) {
    load_drivers();
    bus_device("charger0").write("watchdog_timeout_ms", 20'000);
    replug_at_random(100, 1);
    sleep_for(45s);
    EXPECT_EQ(sim_get("charger_watchdog_expiries"), 0);

    Uevents events("charger0");
    sim_set("charger_watchdog=expire");
    const auto event = events.next();
    ASSERT_TRUE(event);
    EXPECT_EQ((*event)["POWER_SUPPLY_HEALTH"], "Watchdog timer expire");
    sleep_for(2s);
    EXPECT_EQ(charger().read("health"), "Good");
    EXPECT_EQ(charger().read("status"), "Charging");
    expect_board_limits();
    expect_no_charge_at_defaults();
}

TEST_F(Defaults, AnInhibitedChargeStaysInhibited) {
    load_drivers();
    bus_device("charger0").write("watchdog_timeout_ms", 20'000);
    plug();
    sim_set("charger_watchdog=expire");
    charger().write("charge_behaviour", "inhibit-charge");
    const double before_s = sim_get("charger_charging_s");
    replug_at_random(100, 2);
    unload_drivers();
    load_drivers();
    sleep_for(2s);
    EXPECT_EQ(sim_get("charger_charging_s"), before_s);
    EXPECT_EQ(charger().read("charge_behaviour"), "auto [inhibit-charge]");
    EXPECT_EQ(charger().read("online"), "1");
    expect_board_limits();

    charger().write("charge_behaviour", "auto");
    EXPECT_TRUE(wait_until([] { return charger().read("status") == "Charging"; }));
}

TEST_F(Defaults, NeverChargeByPollingAlone) {
    tree().remove("charger0", "interrupts-extended");
    load_drivers();
    replug_at_random(40, 3);
    EXPECT_EQ(charger().read("status"), "Charging");
    expect_no_charge_at_defaults();
}

TEST_F(Defaults, NeverChargeOnAnyReadingOfTheDatasheet) {
    load_drivers();
    for (const char* reading :
         {"option.unplug_int=no", "charger_int=lost", "charger_int=ok option.unplugged=once",
          "option.unplug_rest=reverts option.shutdown=kept",
          "option.event_flags=read option.action_bits=stay option.timer_int=yes"}) {
        SCOPED_TRACE(reading);
        sim_set(reading);
        replug_at_random(12, 4);
        bus_device("charger0").write("clear_faults", 1);
        EXPECT_EQ(charger().read("status"), "Charging");
        expect_no_charge_at_defaults();
    }
}

TEST_F(Defaults, NeverChargeAcrossProbeUnloadAndSuspend) {
    plug();
    load_drivers();
    EXPECT_EQ(charger().read("status"), "Charging");

    unload_drivers();
    EXPECT_EQ(sim_get("charger_en"), 0);
    replug_at_random(3, 5);
    load_drivers();
    rebind("charger0");

    const double before_s = sim_get("charger_charging_s");
    ASSERT_EQ(suspend_for(60s), 0);
    EXPECT_LT(sim_get("charger_charging_s"), before_s + 2);
    EXPECT_TRUE(wait_until([] { return sim_get("charger_output_ua") > 0; }));
    expect_board_limits();
    expect_no_charge_at_defaults();
}

TEST_F(Defaults, ABoardMayChargeUnattended) {
    tree().set("charger0", "joulwatt,charge-unattended");
    tree().set("charger0", "joulwatt,watchdog-timeout-ms", {20'000});
    load_drivers();
    plug();
    ASSERT_EQ(suspend_for(60s), 0);
    EXPECT_GT(sim_get("charger_charging_s"), 59);
    unload_drivers();
    sleep_for(30s);
    EXPECT_EQ(sim_get("charger_watchdog_expiries"), 0);
    EXPECT_GT(sim_get("charger_output_ua"), 0);
    expect_board_limits();
}

TEST_F(Defaults, UnattendedChargingBeginsWithAnAdapterThatComesLater) {
    tree().set("charger0", "joulwatt,charge-unattended");
    load_drivers();
    sim_command({"after", "20s", "input=5V"});
    ASSERT_EQ(suspend_for(60s), 0);
    EXPECT_GT(sim_get("charger_charging_s"), 35);
    expect_board_limits();

    unplug();
    unload_drivers();
    plug();
    EXPECT_GT(sim_get("charger_output_ua"), 0);
}

TEST_F(Defaults, AnInhibitedChargeDoesNotBeginUnattended) {
    tree().set("charger0", "joulwatt,charge-unattended");
    load_drivers();
    charger().write("charge_behaviour", "inhibit-charge");
    unload_drivers();
    plug();
    EXPECT_EQ(sim_get("charger_charging_s"), 0);
}

TEST_F(Defaults, AnAdapterWakesTheComputerOnlyIfTheTreeAsks) {
    load_drivers();
    sim_command({"after", "20s", "input=5V"});
    const Duration start = now();
    ASSERT_EQ(suspend_for(60s), 0);
    EXPECT_GT(now() - start, 58s);
}

TEST_F(WakingCharger, AnAdapterWakesTheComputer) {
    load_drivers();
    sim_command({"after", "20s", "input=5V"});
    const Duration start = now();
    ASSERT_EQ(suspend_for(600s), 0);
    EXPECT_GT(now() - start, 19s);
    EXPECT_LT(now() - start, 23s);
    EXPECT_TRUE(wait_until([] { return charger().read("status") == "Charging"; }));
    expect_no_charge_at_defaults();
}

TEST_F(Defaults, AnInhibitIsKeptThoughTheChipIsSilentAtProbe) {
    load_drivers();
    plug();
    charger().write("charge_behaviour", "inhibit-charge");
    const double before_s = sim_get("charger_charging_s");
    unload_drivers();
    sim_set("bus=dead");
    load_drivers();
    sim_set("bus=ok");
    sleep_for(3s);
    EXPECT_EQ(charger().read("online"), "1");
    EXPECT_EQ(charger().read("charge_behaviour"), "auto [inhibit-charge]");
    EXPECT_EQ(sim_get("charger_charging_s"), before_s);
}

TEST_F(Defaults, ADeadBusStopsTheChargeWithOneLogLine) {
    load_drivers();
    plug();
    KernelLog log;
    sim_set("bus=dead");
    replug_at_random(10, 6);
    EXPECT_EQ(sim_get("charger_en"), 0);
    EXPECT_EQ(charger().read("status"), "Unknown");
    EXPECT_EQ(log.count("cannot verify"), 1) << log.text();

    sim_set("bus=ok");
    EXPECT_TRUE(wait_until([] { return charger().read("status") == "Charging"; }));
    expect_no_charge_at_defaults();
}

TEST_F(Defaults, AStuckLineOrATimeoutStopsTheChargeAndInventsNoFault) {
    load_drivers();
    plug();
    for (const char* fault : {"bus=stuck-high", "bus=stuck-low", "bus.timeout=100%"}) {
        SCOPED_TRACE(fault);
        sim_set(fault);
        sleep_for(3s);
        EXPECT_EQ(sim_get("charger_en"), 0);
        EXPECT_EQ(iio("charger0").read("faults_latched"), "communication");
        sim_set("bus=ok bus.timeout=0%");
        EXPECT_TRUE(wait_until([] { return charger().read("status") == "Charging"; }));
    }
}

TEST_F(Defaults, AnUnplugWhileTheSettingsAreWrittenIsNoError) {
    load_drivers();
    for (auto plugged = 255'000us; plugged < 300'000us; plugged += 700us) {
        sim_set("input=5V");
        sleep_for(plugged);
        sim_set("input=0V");
        sleep_for(250ms);
    }
    EXPECT_EQ(iio("charger0").read("faults_latched"), "");
    expect_no_charge_at_defaults();
}

TEST_F(Defaults, ANoisyBusShowsNothingFalse) {
    load_drivers();
    plug();
    Uevents events("charger0");
    sim_set("bus=noisy");
    sleep_for(2min);
    EXPECT_GT(sim_get("bus_faults"), 10);
    EXPECT_THAT(events.take(), testing::IsEmpty());
    replug_at_random(30, 7);
    EXPECT_EQ(iio("charger0").read("faults_latched"), "");
    expect_board_limits();
    expect_no_charge_at_defaults();
}

TEST_F(WithoutEn, TheInterruptRestoresTheSettingsBeforeChargeFlows) {
    load_drivers();
    replug_at_random(50, 8);
    expect_board_limits();
    expect_no_charge_at_defaults();

    charger().write("charge_behaviour", "inhibit-charge");
    const double before_s = sim_get("charger_charging_s");
    replug_at_random(20, 9);
    EXPECT_EQ(sim_get("charger_charging_s"), before_s);
}

TEST_F(WithoutEn, PollingBoundsTheWindow) {
    tree().remove("charger0", "interrupts-extended");
    load_drivers();
    replug_at_random(50, 10);
    expect_board_limits();
    const double longest_s = sim_get("charger_default_longest_s");
    fmt::print("longest charge at the defaults: {:.0f} ms\n", longest_s * 1000);
    EXPECT_GT(longest_s, 0);
    EXPECT_LT(longest_s, 0.2);
}

TEST_F(WithoutEn, TheSettingsComeBackBeforeTheWatchdogIsReset) {
    load_drivers();
    bus_device("charger0").write("watchdog_timeout_ms", 20'000);
    plug();
    sim_set("bus=dead");
    sleep_for(30s);
    EXPECT_EQ(sim_get("charger_watchdog_expiries"), 1);
    sim_set("bus=ok");
    EXPECT_TRUE(wait_until([] { return sim_get("charger_output_ua") > 0; }));
    EXPECT_EQ(iio("charger0").read("faults_latched"), "watchdog");
    expect_board_limits();
    expect_no_charge_at_defaults();
}

TEST_F(SafetyTimer, HoldsUntilAReplugOrTheUserClearsIt) {
    tree().set("charger0", "joulwatt,safety-timer-sec", {21'600});
    tree().set("charger0", "joulwatt,charge-unattended");
    load_drivers();
    sim_set("cell1=3.7V cell2=3.7V");
    plug();
    const auto run_out = [] {
        ASSERT_EQ(suspend_for(6h + 1min), 0);
        EXPECT_EQ(charger().read("health"), "Safety timer expire");
        ASSERT_EQ(suspend_for(10s), 0);
        iio("charger0").write("out_current0_raw", 500'000);
        sleep_for(2s);
        EXPECT_EQ(charger().read("health"), "Safety timer expire");
        EXPECT_EQ(sim_get("charger_output_ua"), 0);
    };
    run_out();
    bus_device("charger0").write("clear_faults", 1);
    EXPECT_TRUE(wait_until([] { return charger().read("status") == "Charging"; }));
    run_out();
    replug_at_random(1, 11);
    EXPECT_EQ(charger().read("status"), "Charging");
    EXPECT_EQ(charger().read("health"), "Good");
}

TEST_F(SafetyTimer, OutlastsAReloadAsItselfAndNeverAsAnInhibit) {
    tree().set("charger0", "joulwatt,safety-timer-sec", {21'600});
    tree().set("charger0", "joulwatt,charge-unattended");
    load_drivers();
    sim_set("cell1=3.7V cell2=3.7V");
    plug();
    ASSERT_EQ(suspend_for(6h + 1min), 0);
    const double before_s = sim_get("charger_charging_s");
    unload_drivers();
    sleep_for(5s);
    load_drivers();
    sleep_for(2s);
    EXPECT_EQ(charger().read("charge_behaviour"), "[auto] inhibit-charge");
    EXPECT_EQ(charger().read("health"), "Safety timer expire");
    EXPECT_EQ(sim_get("charger_charging_s"), before_s);

    unplug();
    plug();
    EXPECT_EQ(charger().read("status"), "Charging");
    expect_board_limits();
}

} // namespace
} // namespace bms::test
