// SPDX-License-Identifier: GPL-2.0-only
// A chip that is away for a while, and may be another one when it is back.
#include "pack.hpp"

namespace bms::test {
namespace {

using Outage = BoardTest;

/// Its EEPROM trips at 4.25 V, and its temperature trim differs.
constexpr const char* another_pack = "eeprom.0x02=0x63 eeprom.0x03=0x52 tr=70";

void expect_the_trees_limit_on_another_pack() {
    sleep_for(3s);
    EXPECT_NEAR(iio_value("in_temp1"), 25, 0.3);
    change_and_settle("cell3=4.0V", 4s);
    EXPECT_EQ(sim_get("charge_fet"), 0);
}

TEST_F(Outage, AChipThatWaitsForAChargerAppearsWithIt) {
    sim_set("pin.ldo_en=1 pin.ship=0");
    sim_set("pin.ship=1");
    KernelLog log;
    load_drivers();
    sleep_for(60s);
    EXPECT_FALSE(supply().exists());
    EXPECT_EQ(log.count("no valid answer"), 1) << log.text();

    change_and_settle("current=5A", 6s);
    ASSERT_TRUE(supply().exists());
    EXPECT_EQ(supply().read("status"), "Charging");
}

TEST_F(Outage, ALateProbeKeepsTheUsersFetOff) {
    load_drivers();
    bus_device().write("discharge_fet_enable", 0);
    sim_set("bus=dead");
    reload();
    ASSERT_EQ(suspend_for(10s), 0);
    change_and_settle("bus=ok", 5s);
    ASSERT_TRUE(supply().exists());
    EXPECT_EQ(sim_get("discharge_fet"), 0);
    EXPECT_EQ(bus_device().number("discharge_fet_enable"), 0);
}

TEST_F(Outage, UnloadingEndsTheSearch) {
    sim_set("bus=dead");
    load_drivers();
    unload_drivers();
    sim_set("bus=ok");
    const double transfers = sim_get("transfers");
    sleep_for(10s);
    EXPECT_EQ(sim_get("transfers"), transfers);
}

TEST_F(Outage, TheEepromIsReadAgainAfterADeadBus) {
    load_drivers();
    change_and_settle("bus=dead");
    sim_set(another_pack);
    sim_set("bus=ok");
    expect_the_trees_limit_on_another_pack();
}

TEST_F(Outage, TheEepromIsReadAgainAfterASuspend) {
    load_drivers();
    sim_command({"after", "10s", "eeprom.0x02=0x63", "eeprom.0x03=0x52", "tr=70"});
    ASSERT_EQ(suspend_for(30s), 0);
    expect_the_trees_limit_on_another_pack();
}

TEST_F(Outage, NoFetComesOnWhileTheChipOnlyListens) {
    load_drivers();
    bus_device().write("charge_fet_enable", 0);
    change_and_settle("bus.corrupt=100%");
    const double turnoffs = sim_get("fet_turnoffs");
    static_cast<void>(bus_device().write_error("charge_fet_enable", "1"));
    sleep_for(2s);
    EXPECT_EQ(sim_get("charge_fet"), 0);
    EXPECT_EQ(sim_get("fet_turnoffs"), turnoffs);
}

TEST_F(Outage, AnAdapterWithoutClockStretchingIsNamed) {
    KernelLog log;
    load_drivers();
    EXPECT_EQ(log.count("clock stretching"), 0);
    sim_set("i2c.stretching=no");
    reload();
    EXPECT_EQ(log.count("clock stretching"), 1) << log.text();
    EXPECT_EQ(supply().read("health"), "Good");
}

} // namespace
} // namespace bms::test
