// SPDX-License-Identifier: GPL-2.0-only
// Probe, and what goes wrong with the bus, the chain or the device tree.
#include "pack.hpp"
#include "support/refusal.hpp"

namespace bms::test {
namespace {

using Probe = BoardTest;
using Bus = PackTest;

TEST_F(Probe, ProgramsAFreshChainBeforeItsFetsTurnOn) {
    ASSERT_EQ(fets(), "--");
    load_drivers();
    EXPECT_EQ(fets(), "CD");
    EXPECT_EQ(sim_get("unprotected_s"), 0);
    EXPECT_EQ(sim_get("chip2.cell_count"), 6);
    EXPECT_EQ(sim_get("chip2.chain_length"), 3);
    EXPECT_EQ(latched_faults(), "");
}

TEST_F(Probe, DoesNotInterruptARunningPackButUpdatesItsThresholds) {
    load_drivers();
    sim_set("current=-10A");
    rebind();
    tree().set("pack0", "cell-overvoltage-microvolt", {4200000});
    reload_drivers();
    EXPECT_NEAR(sim_get("chip2.overvoltage_uv"), 4199219, 1);
    EXPECT_EQ(sim_get("fet_turnoffs"), 0);
    EXPECT_EQ(latched_faults(), "");
}

TEST_F(Probe, KeepsOffAFetThatTheUserTurnedOff) {
    load_drivers();
    bus_device().write("charge_fet_enable", 0);
    reload_drivers();
    EXPECT_EQ(fets(), "-D");
    bus_device().write("discharge_fet_enable", 0);
    reload_drivers();
    sleep_for(1s);
    EXPECT_EQ(fets(), "--");
    EXPECT_EQ(bus_device().read("charge_fet_enable"), "0");
    bus_device().write("discharge_fet_enable", 1);
    EXPECT_EQ(fets(), "-D");
}

TEST_F(Probe, TakesUpAFaultFromBeforeAndKeepsTheUsersFetApart) {
    load_drivers();
    bus_device().write("discharge_fet_enable", 0);
    unload_drivers();
    sim_set("cell25=4.3V");
    sleep_for(2s);
    sim_set("cell25=4.2V");
    load_drivers();
    sleep_for(1s);
    EXPECT_TRUE(settles("overvoltage cells=25 chips=2", "--", 0s));
    sim_set("cell25=4.1V");
    EXPECT_TRUE(settles("", "C-"));
}

TEST_F(Probe, TakesUpALimitThatOnlyTheHostEnforced) {
    sim_set("temp=-5C");
    load_drivers();
    ASSERT_TRUE(wait_until([] { return fets() == "-D"; }));
    reload_drivers();
    EXPECT_EQ(fets(), "-D");
    sim_set("temp=20C");
    EXPECT_TRUE(recovers());
}

TEST_F(Probe, WaitsForAShortChainWithTheFetsOff) {
    sim_set("chain=2");
    KernelLog log;
    load_drivers();
    EXPECT_TRUE(settles("communication chips=2", "--", 0s));
    EXPECT_EQ(log.count("communication chips=2"), 1);
    reload_drivers();
    sim_set("chain=all");
    EXPECT_TRUE(recovers());
    EXPECT_EQ(sim_get("unprotected_s"), 0);
}

TEST_F(Probe, LeavesARunningPackOnThoughItsChainIsShort) {
    load_drivers();
    sim_set("chain=1");
    reload_drivers();
    EXPECT_TRUE(settles("communication chips=1", "CD"));
    sim_set("chain=all");
    EXPECT_TRUE(recovers());
    EXPECT_EQ(sim_get("fet_turnoffs"), 0);
}

TEST_F(Probe, NamesAStuckDataLine) {
    for (const std::string level : {"low", "high"}) {
        sim_set("bus=stuck-" + level);
        KernelLog log;
        reload_drivers();
        EXPECT_FALSE(supply().exists());
        EXPECT_EQ(log.count("MISO stays " + level), 1) << log.text();
    }
}

TEST_F(Probe, SucceedsOnANoisyBus) {
    sim_set("bus=noisy option.set_ok=bad_frame");
    load_drivers();
    sleep_for(5s);
    EXPECT_TRUE(recovers(0s));
    EXPECT_GT(iio().number("bus_checksum_errors"), 0);
    EXPECT_EQ(latched_faults(), "");
    EXPECT_EQ(sim_get("fet_turnoffs"), 0);
}

TEST_F(Bus, ABreakMakesEverythingUnknownUntilItMends) {
    const std::vector<std::pair<std::string, int>> breaks{
        {"chain=2", 2}, {"chain=1", 1}, {"bus=stuck-low", 0}, {"bus=stuck-high", 0}, {"bus=dead", 0}};
    for (const auto& [setting, chip] : breaks) {
        SCOPED_TRACE(setting);
        sim_set(setting);
        EXPECT_TRUE(settles(fmt::format("communication chips={}", chip), "CD", 2s));
        EXPECT_EQ(iio().read_error(cell_channel(1) + "_raw"), ENODATA);
        EXPECT_EQ(supply().read_error("voltage_now"), ENODEV);
        EXPECT_EQ(supply().read("status"), "Unknown");
        sim_set("chain=all bus=ok");
        EXPECT_TRUE(recovers());
        EXPECT_NEAR(cell_v(26), sim_get("cell26"), 0.001);
    }
    EXPECT_EQ(sim_get("fet_turnoffs"), 0);
}

TEST_F(Bus, AResetOfAnUpperChipIsMendedWithoutATurnOff) {
    sim_set("chip2.reset=1");
    EXPECT_TRUE(wait_until([] { return sim_get("chip2.configured") == 1; }, 600ms));
    sleep_for(1s);
    EXPECT_EQ(latched_faults(), "chip_reset chips=2");
    EXPECT_EQ(sim_get("fet_turnoffs"), 0);
    sim_set("cell26=4.3V");
    EXPECT_TRUE(settles("overvoltage cells=26 chips=2", "-D", 2s));
}

TEST_F(Bus, AResetKeepsTheUsersFetAndAHeldFaultOff) {
    bus_device().write("charge_fet_enable", 0);
    sim_set("chip=reset");
    EXPECT_TRUE(settles("", "-D"));
    sim_set("cell3=2.7V");
    ASSERT_TRUE(settles("undervoltage cells=3 chips=0", "--"));
    sim_set("cell3=2.9V chip=reset");
    EXPECT_FALSE(wait_until([] { return fets() != "--"; }, 3s));
    EXPECT_EQ(sim_get("unprotected_s"), 0);
}

class Tree : public BoardTest {
protected:
    void expect_refused(const std::string& node, const std::string& property, std::int64_t value,
                        const std::string& message) {
        tree().set(node, property, {value});
        expect_failure(message);
    }

    void expect_failure(const std::string& message) {
        expect_refusal(tree(), message);
        EXPECT_EQ(sim_get("transfers"), 0);
    }
};

TEST_F(Tree, RefusesABadChain) {
    expect_refused("pack0/chip@2", "reg", 15, "chip@2: reg is 15, outside 0 to 14");
    expect_refused("pack0/chip@2", "reg", 1,
                   "chip@2: reg is 1, as in chip@1; each of 0 to 2 must be used once");
    expect_refused("pack0/chip@1", "reg", 3, "chip@1: reg is 3, outside 0 to 2: no chip has address 1");
    expect_refused("pack0/chip@1", "cell-count", 3, "chip@1: cell-count is 3, outside 4 to 10");
    expect_refused("pack0/chip@0", "cell-count", 11, "chip@0: cell-count is 11, outside 4 to 10");
    expect_refused("pack0/chip@0", "thermistors", 4, "chip@0: thermistors must list inputs from 1 to 3");
    expect_refused("pack0", "cell-count", 30, "cell-count is 30, outside 26 to 26");
    expect_refused("pack0", "joulwatt,predischarge-ms", 100, "takes the TS3 pin");
    tree().remove("pack0/chip@1", "reg");
    expect_failure("chip@1: reg must be one number from 0 to 14");
}

TEST_F(Tree, RefusesWhatTheChipCannotHold) {
    expect_refused("pack0", "short-circuit-microamp", 501000000,
                   "is 501000000, outside 42500000 to 500000000");
    expect_refused("pack0", "charge-overcurrent-microamp", 500000, "is 500000, outside 782000 to 199218000");
    expect_refused("pack0", "cell-overvoltage-delay-ms", 100, "delay-ms is 100, outside 128 to 7680");
    expect_refused("pack0", "short-circuit-delay-us", 3000, "delay-us is 3000, outside 64 to 2048");
    expect_refused("pack0", "discharge-overtemperature-celsius", 105, "is 105, outside -40 to 100");
    expect_refused("pack0", "cell-overvoltage-release-microvolt", 4245000,
                   "release-microvolt is 4245000, outside 2812501 to 4238280");
    tree().remove("pack0", "charge-overtemperature-celsius");
    expect_refused("pack0", "charge-undertemperature-celsius", 50, "leave no range between them");
    tree().remove("pack0", "cell-undervoltage-microvolt");
    expect_failure("cell-undervoltage-microvolt must be one number");
}

} // namespace
} // namespace bms::test
