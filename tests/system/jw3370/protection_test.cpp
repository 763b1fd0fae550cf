// SPDX-License-Identifier: GPL-2.0-only
#include "pack.hpp"

namespace bms::test {
namespace {

using OneChip = PackTest;
using Shorts = PackTest;
using SlowShorts = PackTest;
using Trips = PackTest;
using Options = PackTest;
using Power = PackTest;

TEST_F(OneChip, HoldsTheTreesThresholdsRoundedInwards) {
    const std::vector<std::pair<std::string, double>> expected{
        {"chip0.overvoltage_uv", 4238281},  {"chip0.undervoltage_uv", 2812500},
        {"chip0.charge_hot_uv", 1093750},   {"chip0.charge_cold_uv", 2402344},
        {"chip0.discharge_hot_uv", 683594}, {"chip0.discharge_cold_uv", 2871094},
        {"charge_overcurrent_uv", 25000},   {"charge_overcurrent_delay_us", 960000},
        {"overcurrent1_uv", 50000},         {"overcurrent1_delay_us", 896000},
        {"overcurrent2_uv", 100000},        {"overcurrent2_delay_us", 100000},
        {"short_circuit_uv", 200000},       {"short_circuit_delay_us", 256},
        {"chip0.hot_delay_us", 1024000},    {"chip0.overvoltage_delay_us", 1024000},
        {"chip0.cold_delay_us", 1024000},   {"chip0.undervoltage_delay_us", 1024000}};
    for (const auto& [key, value] : expected) {
        EXPECT_NEAR(sim_get(key), value, 1) << key;
    }
    EXPECT_THAT(iio().read("settings"), HasSubstr("overvoltage_microvolt tree=4250000 chip=4238281"));
    EXPECT_EQ(fets(), "CD");
    EXPECT_EQ(sim_get("unprotected_s"), 0);
}

TEST_F(OneChip, AnnouncesATripWithinThirtyMilliseconds) {
    Uevents uevents;
    sim_set("cell4=4.3V current=-5A current.noise=1A");
    std::optional<Uevent> event;
    do {
        event = uevents.next();
    } while (event && (*event)["POWER_SUPPLY_HEALTH"] != "Over voltage");
    ASSERT_TRUE(event);
    const double delay_s =
        std::chrono::duration<double>(event.value_or(Uevent{}).time).count() - sim_get("last_trip");
    EXPECT_LT(delay_s, 0.03);
}

TEST_F(OneChip, NoticesAResetThatAChargerHasWoken) {
    sim_set("chip0.reset=1");
    sim_set("charger=1");
    EXPECT_TRUE(recovers());
    EXPECT_EQ(sim_get("chip0.configured"), 1);
    EXPECT_EQ(sim_get("unprotected_s"), 0);
    EXPECT_THAT(latched_faults(), HasSubstr("chip_reset"));
}

TEST_F(OneChip, ReportsAHotDieForAsLongAsItLasts) {
    sim_set("chip0.die=130C");
    EXPECT_TRUE(settles("chip_overtemperature chips=0", "CD"));
    EXPECT_FALSE(wait_until([] { return active_faults().empty(); }, 6s, 200ms));
    sim_set("chip0.die=40C");
    EXPECT_TRUE(recovers());
    EXPECT_EQ(sim_get("alarm"), 0);
}

struct CurrentCase {
    const char* current;
    const char* fault;
    const char* fets;
};

class Currents : public PackTest, public testing::WithParamInterface<CurrentCase> {};

TEST_P(Currents, HoldUntilTheLoadOrChargerIsRemoved) {
    sim_set(fmt::format("current={}", GetParam().current));
    EXPECT_TRUE(settles(GetParam().fault, GetParam().fets, 2s));
    EXPECT_EQ(supply().read("health"), "Over current");
    const double turnoffs = sim_get("fet_turnoffs");
    sleep_for(5s);
    EXPECT_EQ(sim_get("fet_turnoffs"), turnoffs);
    EXPECT_EQ(fets(), GetParam().fets);
    sim_set("current=0A");
    EXPECT_TRUE(recovers());
    EXPECT_EQ(sim_get("chip0.load_detection"), 0);
    EXPECT_EQ(sim_get("alarm"), 0);
}

INSTANTIATE_TEST_SUITE_P(Each, Currents,
                         testing::Values(CurrentCase{"30A", "charge_overcurrent", "-D"},
                                         CurrentCase{"-60A", "discharge_overcurrent", "C-"},
                                         CurrentCase{"-120A", "discharge_overcurrent2", "C-"},
                                         CurrentCase{"-300A", "short_circuit", "C-"}),
                         [](const auto& each) { return each.param.fault; });

void short_once() {
    sim_set("current=-300A");
    sleep_for(500ms);
    sim_set("current=0A");
}

TEST_F(Shorts, LockOutAfterThreeRetriesUntilCleared) {
    for (int retry = 0; retry < 3; ++retry) {
        short_once();
        ASSERT_TRUE(recovers()) << retry;
    }
    short_once();
    sleep_for(10s);
    EXPECT_TRUE(settles("short_circuit\nshort_circuit_lockout", "C-"));
    EXPECT_EQ(iio().read("load_present"), "0");
    const Result result = bmsctl({"faults", "clear"});
    EXPECT_EQ(result.status, 0) << result;
    EXPECT_EQ(fets(), "CD");
    EXPECT_EQ(latched_faults(), "");
}

TEST_F(SlowShorts, AreForgivenAfterAQuietMinute) {
    tree().set("pack0", "joulwatt,short-circuit-retries", {1});
    reload_drivers();
    short_once();
    ASSERT_TRUE(recovers());
    sleep_for(61s);
    short_once();
    EXPECT_TRUE(recovers());
}

TEST_F(Trips, VoltagesReleaseByHysteresis) {
    sim_set("cell26=4.26V");
    EXPECT_TRUE(settles("overvoltage cells=26 chips=2", "-D", 2s));
    sim_set("cell26=4.16V");
    EXPECT_FALSE(recovers(3s));
    sim_set("cell26=4.14V cell21=2.79V");
    EXPECT_TRUE(settles("undervoltage cells=21 chips=2", "C-", 2s));
    sim_set("cell21=2.99V");
    EXPECT_FALSE(recovers(3s));
    sim_set("cell21=3.01V");
    EXPECT_TRUE(recovers());
    EXPECT_EQ(sim_get("fet_turnoffs"), 2);
}

TEST_F(Trips, ReleasingOneFaultKeepsAnother) {
    sim_set("cell11=4.3V cell12=2.7V");
    EXPECT_TRUE(settles("overvoltage cells=11 chips=1\nundervoltage cells=12 chips=1", "--"));
    sim_set("cell11=4.2V cell12=3.3V");
    EXPECT_TRUE(settles("overvoltage cells=11 chips=1", "-D"));
    sleep_for(3s);
    EXPECT_EQ(fets(), "-D");
    EXPECT_EQ(sim_get("fet_turnoffs"), 2);
}

TEST_F(Trips, ChargeLimitsApplyAtRestAndLeaveDischargeAlone) {
    sim_set("temp9=63C");
    EXPECT_TRUE(settles("charge_overtemperature temps=9 chips=2", "-D"));
    sim_set("temp9=25C temp1=-5C");
    EXPECT_TRUE(settles("charge_undertemperature temps=1 chips=0", "-D"));
    sim_set("temp1=4C");
    EXPECT_FALSE(recovers(3s));
    sim_set("temp1=7C");
    EXPECT_TRUE(recovers());
}

TEST_F(Power, TheChipsProtectWithoutTheDriver) {
    unload_drivers();
    sim_set("cell26=4.3V cell1=2.7V");
    sleep_for(2s);
    EXPECT_EQ(fets(), "--");
}

TEST_F(Power, SuspendKeepsFetsAndProtection) {
    bleed(3);
    ASSERT_EQ(suspend_for(10s), 0);
    EXPECT_EQ(sim_get("fet_turnoffs"), 0);
    EXPECT_EQ(sim_get("balancing"), 0);
    sim_set("cell26=4.3V");
    const double before_s = sim_get("time");
    ASSERT_EQ(suspend_for(10s), 0);
    EXPECT_NEAR(sim_get("last_trip") - before_s, 1.1, 0.3);
    EXPECT_EQ(active_faults(), "overvoltage cells=26 chips=2");
}

TEST_F(Power, ASleepingChainFeedsItsLoadButWaitsToBeCharged) {
    bus_device().write("power_state", "sleep");
    sleep_for(5s);
    EXPECT_EQ(fets(), "-D");
    EXPECT_EQ(sim_get("chip2.mode"), 1);
    EXPECT_EQ(iio().read_error(cell_channel(1) + "_raw"), ENODATA);
    sim_set("current=-2A");
    sleep_for(2s);
    EXPECT_EQ(bus_device().read("power_state"), "[active] sleep ship");
    EXPECT_EQ(sim_get("chip2.mode"), 0);
    EXPECT_EQ(sim_get("alarm"), 0);
    EXPECT_EQ(fets(), "CD");
    EXPECT_EQ(sim_get("fet_turnoffs"), 1);
    EXPECT_EQ(latched_faults(), "");
}

TEST_F(Power, ASuspendWithSleepAskedForTurnsNothingOff) {
    bus_device().write("suspend_power_state", "sleep");
    ASSERT_EQ(suspend_for(10s), 0);
    EXPECT_NEAR(cell_v(26), sim_get("cell26"), 0.001);
    EXPECT_EQ(sim_get("fet_turnoffs"), 0);
    EXPECT_EQ(latched_faults(), "");
}

TEST_F(Power, AShippedPackStartsForAHostThatBootsOnItsCharger) {
    bus_device().write("power_state", "ship");
    unload_drivers();
    sleep_for(3s);
    ASSERT_EQ(sim_get("chip2.mode"), 2);
    sim_set("charger=1");
    sleep_for(1s);
    load_drivers();
    EXPECT_TRUE(recovers());
}

// Each question that the datasheet leaves open, answered the other way.
class Readings : public BoardTest, public testing::WithParamInterface<const char*> {};

TEST_P(Readings, AllWork) {
    sim_set(GetParam());
    load_drivers();
    ASSERT_TRUE(recovers(0s));
    EXPECT_NEAR(cell_v(21), sim_get("cell21"), 0.003);
    EXPECT_NEAR(iio_value("in_temp9"), 25, 0.5);

    sim_set("cell15=4.3V cell26=2.7V");
    EXPECT_TRUE(settles("overvoltage cells=15 chips=1\nundervoltage cells=26 chips=2", "--"));
    sim_set("cell26=model");
    EXPECT_TRUE(wait_until([] { return active_faults() == "overvoltage cells=15 chips=1"; }));
    EXPECT_EQ(sim_get("charge_fet"), 0);
    sim_set("cell15=model");
    EXPECT_TRUE(recovers());

    sim_set("current=-5A temp5=70C");
    EXPECT_TRUE(
        settles("charge_overtemperature temps=5 chips=1\ndischarge_overtemperature temps=5 chips=1", "--"));
    sim_set("temp5=model current=-60A");
    EXPECT_TRUE(settles("discharge_overcurrent", "C-"));
    sim_set("current=0A");
    EXPECT_TRUE(recovers());

    const double turnoffs = sim_get("fet_turnoffs");
    sim_set("chip1.reset=1");
    sleep_for(2s);
    EXPECT_EQ(sim_get("chip1.configured"), 1);
    EXPECT_THAT(latched_faults(), HasSubstr("chip_reset"));
    bus_device().write("wire_test", 1);
    bus_device().write("wire_test", 1);
    reload_drivers();
    EXPECT_TRUE(recovers(0s));
    EXPECT_EQ(sim_get("fet_turnoffs"), turnoffs);

    bus_device().write("power_state", "ship");
    sleep_for(3s);
    EXPECT_EQ(fets(), "--");
    sim_set("charger=1");
    EXPECT_TRUE(recovers());
}

INSTANTIATE_TEST_SUITE_P(
    Other, Readings,
    testing::Values("option.set_ok=read option.fet_disabled=unchanged option.over_temperature=high_voltage "
                    "option.cell1_offset=plus option.idle_miso=low option.ship_settings=lost",
                    "option.set_ok=bad_frame option.retrip=at_once option.rest_limits=charge "
                    "option.summary_sum=yes option.ts_hold=shared option.vm_with_dsg=low",
                    "option.fault_blocks=both option.relay=live option.rest_limits=last "
                    "option.scan_done=clear_flags option.select_wakes_bottom=yes",
                    "option.address=command option.sleep_clock=tenth option.cell1_offset=minus "
                    "option.offset_channel=channel1 option.scan_shift=yes"));

TEST_F(Options, NumberCellsAndThermistorsOfShortChips) {
    expect_each_cell_under_its_number(14);
    EXPECT_TRUE(iio().has("in_temp2_raw"));
    EXPECT_FALSE(iio().has("in_temp4_raw"));
    EXPECT_EQ(sim_get("chip0.ts3"), 0);
    EXPECT_EQ(sim_get("chip2.ts3"), 1);
    EXPECT_EQ(iio().read("alarm_state"), "polled");
}

TEST_F(Options, PrechargeTakesOverBelowItsVoltage) {
    sim_set("cell6=2.3V");
    EXPECT_TRUE(settles("undervoltage cells=6 chips=1", "--"));
    EXPECT_EQ(sim_get("precharge"), 1);
    EXPECT_EQ(iio().read("precharge_fet"), "1");
    unload_drivers();
    EXPECT_EQ(sim_get("precharge"), 0);
    load_drivers();
    EXPECT_EQ(sim_get("precharge"), 1);
    sim_set("chain=1");
    EXPECT_TRUE(wait_until([] { return sim_get("precharge") == 0; }, 1s));
    sim_set("chain=all cell6=2.7V");
    EXPECT_TRUE(settles("undervoltage cells=6 chips=1", "C-"));
    EXPECT_EQ(sim_get("precharge"), 0);
}

TEST_F(Options, PredischargeGoesBeforeTheDischargeFet) {
    sim_set("cell1=2.7V");
    ASSERT_TRUE(settles("undervoltage cells=1 chips=0", "C-"));
    sim_set("cell1=model");
    ASSERT_TRUE(wait_until([] { return sim_get("predischarge") == 1; }, 3s, 20ms));
    sleep_for(250ms);
    EXPECT_EQ(fets(), "C-");
    EXPECT_TRUE(recovers(300ms));
    EXPECT_EQ(sim_get("predischarge"), 0);

    bus_device().write("discharge_fet_enable", 0);
    bus_device().write("predischarge_fet_enable", 1);
    EXPECT_EQ(sim_get("predischarge"), 1);
    sim_set("cell1=2.7V");
    EXPECT_TRUE(wait_until([] { return sim_get("predischarge") == 0; }));
}

TEST_F(Options, ThePeriodicTestFindsALooseWire) {
    sim_set("wire4=open");
    EXPECT_TRUE(settles("open_wire cells=4-5 chips=0-1", "CD", 12s));
    sim_set("wire4=ok");
    EXPECT_TRUE(recovers(12s));
}

TEST_F(Options, TheAlarmLineCheckCutsABrokenChainUntilCleared) {
    sleep_for(20s);
    EXPECT_EQ(sim_get("fet_turnoffs"), 0);
    sim_set("chain=1");
    EXPECT_TRUE(settles("communication chips=1", "--", 20s));
    sim_set("chain=all");
    EXPECT_TRUE(settles("charge_blocked chips=0\ndischarge_blocked chips=0", "--"));
    bus_device().write("clear_faults", 1);
    EXPECT_TRUE(recovers());
}

} // namespace
} // namespace bms::test
