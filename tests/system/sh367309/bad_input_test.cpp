// SPDX-License-Identifier: GPL-2.0-only
#include "pack.hpp"

namespace bms::test {
namespace {

using Bus = PackTest;
using Tree = Sh367309Board;

TEST_F(Bus, ACorruptFrameIsRetriedCountedAndNeverShown) {
    change_and_settle("cells=3.3V", 1s);
    const Folder pack = supply();
    const std::string voltage = pack.read("voltage_now");
    sleep_for(10s);
    Uevents uevents;
    sim_set("bus=noisy");
    for (int poll = 0; poll < 240; ++poll) {
        sleep_for(250ms);
        ASSERT_EQ(pack.read("voltage_now"), voltage);
    }
    sim_set("bus=ok");
    EXPECT_GT(iio().number("bus_checksum_errors"), 30);
    EXPECT_EQ(iio().number("bus_checksum_errors") + iio().number("bus_errors"), sim_get("bus_faults"));
    EXPECT_EQ(iio().read("faults_latched"), "");
    EXPECT_THAT(uevents.take(), IsEmpty());
}

TEST_F(Bus, AnOutageIsOneLineAndOneUeventAndEndsWithoutAReload) {
    for (const std::string outage : {"dead", "stuck-low"}) {
        change_and_settle("current=-1A");
        Uevents uevents;
        KernelLog log;
        change_and_settle("bus=" + outage, 1500ms);
        EXPECT_EQ(supply().read("status"), "Unknown");
        for (const char* name :
             {"voltage_now", "current_now", "current_avg", "temp", "capacity", "charge_now"}) {
            EXPECT_EQ(supply().read_error(name), ENODEV) << name;
        }
        EXPECT_EQ(iio().read_error(cell_channel(1) + "_raw"), ENODATA);
        EXPECT_EQ(iio().read_error("charge_fet"), ENODATA);
        EXPECT_EQ(active_faults(), "communication");

        sleep_for(20s);
        EXPECT_THAT(log.lines(), SizeIs(1));
        const std::vector<Uevent> sent = uevents.take();
        ASSERT_THAT(sent, SizeIs(1));
        EXPECT_EQ(sent[0]["POWER_SUPPLY_STATUS"], "Unknown");
        EXPECT_EQ(sent[0]["POWER_SUPPLY_CAPACITY"], "");

        change_and_settle("bus=ok", 500ms);
        EXPECT_EQ(supply().read("status"), "Discharging");
        EXPECT_EQ(supply().read("health"), "Good");
    }
}

TEST_F(Bus, AFlappingOneDoesNotFloodTheLog) {
    KernelLog log;
    sim_set("irq=lost");
    for (int flap = 0; flap < 40; ++flap) {
        change_and_settle("bus=dead", 1s);
        change_and_settle("bus=ok", 500ms);
    }
    EXPECT_THAT(log.lines(), SizeIs(30));
}

TEST_F(Bus, AnInterruptStormDoesNotTakeItOver) {
    const double transfers = sim_get("transfers");
    change_and_settle("irq=storm cell3=3.7V");
    EXPECT_LT(sim_get("transfers") - transfers, 2 * 4 * 30);
    EXPECT_EQ(active_faults(), "overvoltage cells=3");

    change_and_settle("irq=ok", 1s);
    const std::int64_t interrupts = iio().number("alarm_interrupts");
    sleep_for(1s);
    EXPECT_NEAR(iio().number("alarm_interrupts") - interrupts, 13, 2);
}

TEST_F(Bus, ASilentAlarmShowsAndPollingCarriesOn) {
    EXPECT_EQ(iio().read("alarm_state"), "wired");
    change_and_settle("irq=lost cell3=3.7V", 3s);
    EXPECT_EQ(iio().read("alarm_state"), "silent");
    EXPECT_EQ(active_faults(), "overvoltage cells=3");
}

struct BadProperty {
    const char* node;
    const char* name;
    std::vector<std::int64_t> cells;
    const char* message;
};

TEST_F(Tree, ABadPropertyFailsProbeWithItsNameAndRange) {
    load_drivers();
    const Binding binding;
    binding.unbind();
    const std::vector<BadProperty> properties = {
        {"pack0", "cell-count", {17}, " is 17, outside 5 to 16"},
        {"pack0", "cell-count", {4}, " is 4, outside 5 to 16"},
        {"pack0", "cell-count", {8, 8}, " must be one number from 5 to 16"},
        {"pack0", "shunt-resistor-micro-ohms", {0}, " is 0, outside 10 to 1000000"},
        {"pack0", "thermistors", {1, 4}, " must list inputs from 1 to 3"},
        {"pack0", "thermistors", {2, 2}, " must list inputs from 1 to 3"},
        {"pack0", "poll-interval-ms", {0}, " is 0, outside 100 to 1000"},
        {"pack0", "cell-overvoltage-microvolt", {3650}, " is 3650, outside 1000000 to 5000000"},
        {"pack0", "cell-overvoltage-microvolt", {4600000}, " is 4600000, outside 1000000 to 4500000"},
        {"pack0",
         "cell-overvoltage-microvolt",
         {2400000},
         " is 2400000, outside 2500001 to 5000000: it must be above cell-undervoltage-microvolt"},
        {"pack0", "cell-undervoltage-release-microvolt", {2400000}, " is 2400000, outside 2500001 to"},
        {"pack0", "charge-undertemperature-celsius", {-30}, " is -30, outside -20 to 110"},
        {"pack0", "charge-overcurrent-microamp", {201000000}, " is 201000000, outside 1000 to 200000000"},
        {"pack0", "short-circuit-microamp", {50000000}, " is 50000000, outside 100000001 to"},
        {"pack0", "balance-start-microvolt", {2900000}, " is 2900000, outside 3000000 to 4500000"},
        {"pack0", "sinowealth,watchdog-timeout-ms", {5000}, " must be 4000, 8000, 16000 or 32000"},
        {"battery",
         "charge-full-design-microamp-hours",
         {3000000000},
         " is 3000000000, outside 1000 to 2147483647"},
    };
    for (const BadProperty& property : properties) {
        KernelLog log;
        tree().set(property.node, property.name, property.cells);
        EXPECT_NE(binding.bind_error(), 0) << property.name;
        EXPECT_THAT(log.text(), HasSubstr(std::string(property.name) + property.message));
        tree().undo();
    }
    EXPECT_EQ(sim_get("ram.0x40"), 0x78);
    EXPECT_EQ(sim_get("fet_turnoffs"), 0);
}

TEST_F(Tree, AMissingPropertyIsNamed) {
    KernelLog log;
    tree().remove("pack0", "shunt-resistor-micro-ohms");
    load_drivers();
    EXPECT_FALSE(supply().exists());
    EXPECT_THAT(log.text(), HasSubstr("shunt-resistor-micro-ohms must be one number from 10 to 1000000"));
}

TEST_F(Tree, AnAbsentChipFailsProbeWithAdvice) {
    KernelLog log;
    sim_set("bus=dead");
    load_drivers();
    EXPECT_FALSE(supply().exists());
    EXPECT_THAT(log.text(), HasSubstr("check the wiring"));
}

TEST_F(Tree, AChipThatIsWarmingUpIsWaitedFor) {
    sim_set("chip=reset");
    load_drivers();
    EXPECT_NEAR(supply().real("temp"), 250, 5);
    EXPECT_EQ(iio().read("faults_latched"), "");
}

TEST_F(Tree, ALabelThatCannotNameAFolderIsRefused) {
    tree().set_text("pack0", "label", "../x");
    KernelLog log;
    load_drivers();
    EXPECT_THAT(log.text(), HasSubstr("label must be a name"));
    EXPECT_FALSE(supply("..!x").exists());
}

TEST_F(Tree, ALongLabelNamesBothDevices) {
    const std::string label = "the-battery-under-the-left-hand-seat";
    tree().set_text("pack0", "label", label);
    load_drivers();
    EXPECT_EQ(supply(label).read("health"), "Good");
    EXPECT_EQ(iio(label).read("label"), label);
}

} // namespace
} // namespace bms::test
