// SPDX-License-Identifier: GPL-2.0-only
// What the JW3902 reports, and its settings.
#include "charger.hpp"

#include <cerrno>
#include <filesystem>

namespace bms::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

using Charger = PackTest;
using ChargerTree = BoardTest;
using WholeCharge = PackTest;
using ChargerAndProtector = PackTest;

void expect_all_files_readable(const Folder& folder) {
    for (const auto& entry : std::filesystem::directory_iterator(folder.path())) {
        if (entry.is_regular_file()) {
            EXPECT_EQ(folder.read_error(entry.path().filename()), 0) << entry.path();
        }
    }
}

TEST_F(ChargerTree, ALabelThatCannotNameAFolderIsRefused) {
    tree().set_text("charger0", "label", "../x");
    KernelLog log;
    load_drivers();
    EXPECT_THAT(log.text(), testing::HasSubstr("label must be a name"));
    EXPECT_FALSE(supply("..!x").exists());
}

TEST_F(ChargerTree, OffTheBusIsSimplyOffline) {
    load_module("bms-core");
    KernelLog log;
    load_drivers();
    sleep_for(10s);
    EXPECT_EQ(sim_get("charger_on_bus"), 0);
    EXPECT_EQ(charger().read("online"), "0");
    EXPECT_EQ(charger().read("health"), "Good");
    EXPECT_EQ(charger().number("constant_charge_voltage"), 8'150'000);
    expect_all_files_readable(charger());
    expect_all_files_readable(supply());
    plug();
    unplug();
    EXPECT_EQ(log.count("jw3902 "), 0) << log.text();
}

TEST_F(Charger, ChargesAtTheBatterysLimits) {
    sleep_for(1s);
    Uevents events("charger0");
    plug();
    expect_board_limits();
    EXPECT_EQ(sim_get("charger_precharge_ua"), 150'000);
    EXPECT_EQ(charger().read("online"), "1");
    EXPECT_EQ(charger().read("status"), "Charging");
    EXPECT_EQ(events.take().size(), 1U);
    sleep_for(3s);
    EXPECT_EQ(supply().read("status"), "Charging");
    EXPECT_NEAR(supply().real("current_now"), 1e6, 1e3);
    EXPECT_NEAR(iio_value(cell_channel(2)), sim_get("cell2"), 0.001);
    EXPECT_EQ(iio("charger0").read("charger_batteries"), "pack0");
}

TEST_F(Charger, ReadingCausesNoTransfer) {
    plug();
    const double before = sim_get("transfers");
    expect_all_files_readable(charger());
    expect_all_files_readable(iio("charger0"));
    EXPECT_EQ(sim_get("transfers"), before);
}

TEST_F(Charger, SetpointsRoundDownAndStayInRange) {
    struct Case {
        const char *property, *channel, *key;
        std::int64_t min, max, asked, applied;
    };
    plug();
    for (const auto& [property, channel, key, min, max, asked, applied] : {
             Case{"constant_charge_voltage", "out_voltage0_raw", "charger_voltage_uv", 8'150'000, 8'200'000,
                  8'200'000, 8'150'000},
             {"constant_charge_current", "out_current0_raw", "charger_current_ua", 50'000, 1'000'000, 549'999,
              500'000},
             {"precharge_current", "out_current1_raw", "charger_precharge_ua", 50'000, 150'000, 99'000,
              50'000},
             {"charge_term_current", "out_current2_raw", "charger_termination_ua", 50'000, 400'000, 399'000,
              350'000},
             {"input_voltage_limit", "out_voltage1_raw", "charger_input_limit_uv", 4'100'000, 4'800'000,
              4'650'000, 4'600'000},
         }) {
        SCOPED_TRACE(property);
        iio("charger0").write(channel, min);
        EXPECT_EQ(sim_get(key), min);
        charger().write(property, asked);
        for (const std::int64_t bad :
             {std::int64_t{-1}, std::int64_t{0}, min - 1, max + 1, std::int64_t{12'600'000}}) {
            EXPECT_EQ(charger().write_error(property, std::to_string(bad)), ERANGE) << bad;
            EXPECT_EQ(iio("charger0").write_error(channel, std::to_string(bad)), ERANGE) << bad;
        }
        EXPECT_EQ(charger().number(property), applied);
        EXPECT_EQ(iio("charger0").number(channel), applied);
        EXPECT_EQ(sim_get(key), applied);
    }
    expect_no_charge_at_defaults();
}

TEST_F(Charger, ARefusalLogsTheRange) {
    KernelLog log;
    EXPECT_EQ(charger().write_error("constant_charge_voltage", "8400000"), ERANGE);
    EXPECT_THAT(log.text(), HasSubstr("charge_voltage must be 8150000 to 8200000 uV"));
    EXPECT_EQ(charger().write_error("charge_behaviour", "force-discharge"), EINVAL);
}

TEST_F(Charger, ASettingMadeOfflineIsAppliedAtThePlug) {
    charger().write("constant_charge_current", 300'000);
    plug();
    EXPECT_EQ(sim_get("charger_current_ua"), 300'000);
}

TEST_F(Charger, EachFaultHasItsHealthAndEnds) {
    struct Case {
        const char *cause, *cure, *health, *name;
    };
    plug();
    for (const auto& [cause, cure, health, name] : {
             Case{"input=7V", "input=5V", "Over voltage", "input_overvoltage"},
             {"charger_die=170C", "charger_die=40C", "Overheat", "chip_overtemperature"},
             {"temp1=50C", "temp1=25C", "Overheat", "battery_temperature"},
             {"temp1=-3C", "temp1=25C", "Cold", "battery_temperature"},
             {"cell1=4.3V cell2=4.3V", "cell1=model cell2=model", "Over voltage", "battery_overvoltage"},
         }) {
        SCOPED_TRACE(cause);
        sim_set(cause);
        sleep_for(2s);
        EXPECT_EQ(charger().read("health"), health);
        EXPECT_EQ(charger().read("status"), "Not charging");
        EXPECT_EQ(iio("charger0").read("faults_active"), name);
        sim_set(cure);
        sleep_for(2s);
        EXPECT_EQ(charger().read("health"), "Good");
        EXPECT_EQ(charger().read("status"), "Charging");
        EXPECT_THAT(iio("charger0").read("faults_latched"), HasSubstr(name));
    }
    bus_device("charger0").write("clear_faults", 1);
    EXPECT_EQ(iio("charger0").read("faults_latched"), "");
}

TEST_F(Charger, SaysWhatHoldsTheCurrentBack) {
    sim_set("charger_adapter=0.5A");
    plug();
    EXPECT_THAT(iio("charger0").read("charger_state"), HasSubstr("input_limited=1\nthermally_limited=0"));
    sim_set("charger_adapter=strong charger_die=150C");
    sleep_for(1s);
    EXPECT_THAT(iio("charger0").read("charger_state"), HasSubstr("input_limited=0\nthermally_limited=1"));
}

TEST_F(ChargerTree, EveryOptionReachesItsField) {
    tree().set("charger0", "input-voltage-limit-microvolt", {4'700'000});
    tree().set("charger0", "charge-overtemperature-celsius", {58});
    tree().set("charger0", "charge-undertemperature-celsius", {-8});
    tree().set("charger0", "joulwatt,safety-timer-sec", {43'200});
    tree().set("charger0", "joulwatt,switching-frequency-hz", {750'000});
    tree().set("charger0", "joulwatt,thermal-regulation-celsius", {130});
    tree().set("charger0", "joulwatt,balance-start-microvolt", {4'050'000});
    tree().set("charger0", "joulwatt,balance-spread-microvolt", {40'000});
    tree().set("charger0", "joulwatt,balance-charge-stop-microvolt", {4'000'000});
    tree().set("charger0", "joulwatt,no-termination");
    tree().set("charger0", "joulwatt,slow-safety-timer");
    tree().set("charger0", "joulwatt,watchdog-timeout-ms", {20'000});
    tree().set_text("charger0", "joulwatt,balancing", "none");
    tree().set_text("charger0", "joulwatt,masked-interrupts", "charge-done");
    load_drivers();
    plug();
    const auto registers = [] {
        std::vector<int> values;
        for (const char* reg : {"0", "1", "2", "3", "4", "5", "9"}) {
            values.push_back(static_cast<int>(sim_get(std::string("charger_reg") + reg)));
        }
        return values;
    };
    const auto expected = ElementsAre(0x18, 0x94, 0x4a, 0xa0, 0x58, 0xd0, 0xfb);
    EXPECT_THAT(registers(), expected);
    EXPECT_EQ(charger().write_error("input_voltage_limit", "4600000"), ERANGE);

    bus_device("charger0").write("chip_reset", 1);
    EXPECT_THAT(registers(), expected);
    expect_no_charge_at_defaults();
}

TEST_F(ChargerTree, ABadTreeFailsProbeWithTheReasonAndNoCharge) {
    struct Case {
        const char *node, *property;
        std::int64_t value;
        const char* message;
    };
    sim_set("input=5V");
    for (const auto& [node, property, value, message] : {
             Case{"charger0", "cell-count", 4, "cell-count is 4, outside 2 to 3"},
             {"charger0", "cell-count", 3, "is 8200000, outside 12230000 to 13500000"},
             {"battery", "constant-charge-voltage-max-microvolt", 12'600'000, "outside 8150000 to 9000000"},
             {"battery", "constant-charge-voltage-max-microvolt", 7'300'000, "outside 8150000 to 9000000"},
             {"battery", "constant-charge-current-max-microamp", 20'000, "is 20000, outside 50000"},
             {"charger0", "charge-overtemperature-celsius", 40, "must be 45 to 60"},
             {"charger0", "joulwatt,safety-timer-sec", 0, "must be 21600 to 86400"},
         }) {
        SCOPED_TRACE(message);
        KernelLog log;
        tree().set(node, property, {value});
        load_drivers();
        sleep_for(1s);
        EXPECT_FALSE(charger().exists());
        EXPECT_THAT(log.text(), HasSubstr(message));
        unload_drivers();
        tree().undo();
    }
    EXPECT_EQ(sim_get("charger_charging_s"), 0);
}

TEST_F(Charger, TheChipBalancesUnlessTheTreeSaysOtherwise) {
    plug();
    EXPECT_EQ(iio().read("balance_control"), "chip");
    EXPECT_EQ(iio().write_error(cell_channel(1) + "_balance_switch_en", "1"), EOPNOTSUPP);
    sim_set("cell1=3.9V cell2=3.8V");
    EXPECT_TRUE(wait_until([] { return sim_get("charger_balance_mask") == 1; }));
}

TEST_F(Charger, ABalPinThatForbidsBalancingIsNoError) {
    sim_set("charger_bal_pin=0");
    plug();
    EXPECT_EQ(charger().read("status"), "Charging");
    EXPECT_EQ(iio().read("balance_control"), "none");
}

TEST_F(ChargerTree, TheHostBalancesOnRequestAndLeavesNothingOn) {
    tree().set_text("charger0", "joulwatt,balancing", "host");
    load_drivers();
    plug();
    const std::string upper = cell_channel(2) + "_balance_switch";
    iio().write(upper + "_timer", 5);
    iio().write(upper + "_en", 1);
    EXPECT_EQ(sim_get("charger_balance_mask"), 2);
    EXPECT_EQ(iio("charger0").read(upper + "_en"), "1");
    sleep_for(6s);
    EXPECT_EQ(sim_get("charger_balance_mask"), 0);

    iio().write(upper + "_timer", 600);
    iio().write(upper + "_en", 1);
    unplug();
    plug();
    EXPECT_EQ(sim_get("charger_balance_mask"), 0);

    sim_set("cell1=4.0V cell2=3.9V");
    iio().write("balance_auto", 1);
    EXPECT_TRUE(wait_until([] { return sim_get("charger_balance_mask") == 1; }));
    unload_drivers();
    EXPECT_EQ(sim_get("charger_balance_mask"), 0);
}

TEST_F(ChargerTree, TheSwitchesCanBeSwapped) {
    sim_set("option.bat0=upper");
    tree().set_text("charger0", "joulwatt,balancing", "host");
    tree().set("charger0", "joulwatt,bat0-is-upper-cell");
    load_drivers();
    plug();
    iio().write(cell_channel(1) + "_balance_switch_en", 1);
    EXPECT_EQ(sim_get("charger_balance_mask"), 1);
}

std::vector<std::string> states_of(Uevents& events) {
    std::vector<std::string> states;
    for (const auto& event : events.take()) {
        states.push_back(event["POWER_SUPPLY_STATUS"] + "/" + event["POWER_SUPPLY_CHARGE_TYPE"]);
    }
    return states;
}

bool reaches_phase(int phase, Duration timeout) {
    const bool reached = wait_until([=] { return sim_get("charger_phase") == phase; }, timeout, 1s);
    sleep_for(1s);
    return reached;
}

TEST_F(WholeCharge, HasTheRightStatusAndOneUeventAtEachStep) {
    sim_set("capacity=0.2Ah soc=0% cell1=2.7V cell2=2.7V");
    sleep_for(1s);
    Uevents events("charger0");
    plug();
    EXPECT_THAT(states_of(events), ElementsAre("Charging/Trickle"));

    sim_set("cell1=model cell2=model");
    ASSERT_TRUE(reaches_phase(2, 10min));
    EXPECT_THAT(states_of(events), ElementsAre("Charging/Fast"));

    // The chip reports constant voltage as it does constant current.
    ASSERT_TRUE(reaches_phase(3, 1h));
    EXPECT_EQ(charger().read("status"), "Charging");
    EXPECT_THAT(states_of(events), ElementsAre());

    ASSERT_TRUE(reaches_phase(4, 2h));
    EXPECT_THAT(states_of(events), ElementsAre("Full/N/A"));

    sim_set("current=-0.1A");
    ASSERT_TRUE(wait_until([] { return sim_get("charger_phase") != 4; }, 2h, 1s));
    sleep_for(1s);
    EXPECT_THAT(states_of(events), ElementsAre("Charging/Fast"));
    expect_no_charge_at_defaults();
}

TEST_F(ChargerAndProtector, ChargeThreeCells) {
    plug();
    sleep_for(3s);
    EXPECT_EQ(sim_get("charger_voltage_uv"), 12'600'000);
    EXPECT_EQ(charger().read("health"), "Good");
    EXPECT_EQ(iio("charger0").read("out_voltage0_raw_available"), "12230000 12600000");
    EXPECT_EQ(charger().write_error("constant_charge_voltage", "8400000"), ERANGE);
    EXPECT_EQ(supply().read("status"), "Charging");
    EXPECT_THAT(bmsctl({"status"}).out, HasSubstr("charger0 charging; set to 12.6 V and 1 A"));

    sim_set("cell2=4.3V");
    sleep_for(4s);
    EXPECT_EQ(supply().read("health"), "Over voltage");
    EXPECT_EQ(sim_get("charger_output_ua"), 0);
    expect_no_charge_at_defaults();
}

} // namespace
} // namespace bms::test
