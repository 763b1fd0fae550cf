// SPDX-License-Identifier: GPL-2.0-only
// Slips in a device tree or a board that probes, and thermistors other than the 103AT.
#include "tool/tool.hpp"

namespace bms::test {
namespace {

using testing::ContainsRegex;

class AnyPack : public BoardTest {
protected:
    /// What the pack's driver says of the tree as it now is. The kernel log must have each line too.
    static std::string warnings() {
        unload_drivers();
        KernelLog log;
        load_drivers();
        sleep_for(2s);
        std::string text = iio().read("tree_warnings");
        for (const auto& line : split_at(text, '\n')) {
            EXPECT_THAT(log.text(), HasSubstr(line.substr(line.find(' ') + 1)));
        }
        return text;
    }

    /// A line of `settings`, in volts or degrees.
    static double effective(const std::string& name) {
        const std::string all = iio().read("settings");
        const std::string value = all.substr(all.find("effective=", all.find('\n' + name + ' ')) + 10);
        return std::stod(value) / (name.ends_with("celsius") ? 1e3 : 1e6);
    }

    static std::int64_t cells() { return std::llround(sim_get("cell_count")); }
    static bool is_lfp() { return sim_get("cell1") < 3.5; }
    /// Half the capacity in an hour.
    static std::string load() { return cells() > 3 ? "current=-10A" : "current=-1A"; }

    void fit_b3950(const std::string& node = "pack0") {
        sim_set("temps.beta=3950");
        tree().set(node, "thermistor-beta", {3950});
    }
};

using Monitor = AnyPack;
using Sh367309Tree = AnyPack;
using ChainTree = AnyPack;
using SmallChipsTree = AnyPack;

TEST_F(AnyPack, TheExampleAndWhatAnyDeviceMayHaveDrawNoWarning) {
    tree().set("pack0", "#thermal-sensor-cells", {0});
    tree().set("pack0", "#io-channel-cells", {1});
    tree().set("pack0", "wakeup-source");
    tree().set_text("pack0", "pinctrl-names", "default");
    tree().set("battery", "resistance-temp-table", {20, 100});
    EXPECT_EQ(warnings(), "");
    EXPECT_THAT(tool("doctor").out, ContainsRegex("ok +tree"));
}

TEST_F(AnyPack, UnknownPropertiesAreNamedWithTheNearest) {
    tree().set("pack0", "cell-over-voltage-microvolt", {3'550'000});
    tree().set("pack0", "charge_overtemperature_celsius", {40});
    tree().set("pack0", "discharge-overcurrent", {1'000'000});
    tree().set("pack0", "operating-range-celsius", {0, 40});
    tree().set("pack0", "colour", {1});
    tree().set("battery", "charge-full-design-microamp-hour", {1'000'000});
    tree().set("battery", "cell-undervoltage-microvolt", {3'000'000});
    EXPECT_THAT(
        warnings(),
        AllOf(HasSubstr("voltage-microvolt is unknown and ignored: did you mean cell-overvoltage-microvolt?"),
              HasSubstr("did you mean charge-overtemperature-celsius?"),
              HasSubstr("did you mean discharge-overcurrent-microamp?"),
              HasSubstr("operating-range-celsius is ignored here: it belongs in the battery's node"),
              ContainsRegex("unknown [^:]*: colour is unknown and ignored"),
              HasSubstr("did you mean charge-full-design-microamp-hours?"),
              HasSubstr("battery: cell-undervoltage-microvolt is ignored here: it belongs in the pack's")));
    const Result doctor = tool("doctor --json");
    EXPECT_EQ(doctor.status, 1);
    EXPECT_THAT(doctor.out, HasSubstr("did you mean cell-overvoltage-microvolt?"));
}

TEST_F(AnyPack, OneCellsVoltagesDoNotMakeAHalfEmptyPackFull) {
    const std::int64_t full_uv = is_lfp() ? 3'550'000 : 4'200'000;
    tree().set("battery", "voltage-min-design-microvolt", {2'900'000});
    tree().set("battery", "voltage-max-design-microvolt", {full_uv});
    EXPECT_THAT(warnings(), AllOf(HasSubstr("voltage-min-design-microvolt is 2900000, one cell's"),
                                  HasSubstr("voltage-max-design-microvolt is")));
    sleep_for(120s);
    EXPECT_NE(supply().read("status"), "Full");
    EXPECT_EQ(supply().number("voltage_max_design"), full_uv * cells());

    tree().set("battery", "voltage-max-design-microvolt", {3'200'000 * cells()});
    EXPECT_THAT(warnings(), HasSubstr("voltage-max-design-microvolt is ignored"));
    sleep_for(120s);
    EXPECT_NE(supply().read("status"), "Full");
}

TEST_F(AnyPack, ABatteryNodeThatContradictsItselfIsNamed) {
    tree().set_text("battery", "compatible", "simple-batery");
    tree().set_text("battery", "device-chemistry", "LiFePO4");
    tree().set("battery", "charge-full-design-microamp-hours", {50'000});
    EXPECT_THAT(warnings(), AllOf(HasSubstr("compatible is not \"simple-battery\""),
                                  HasSubstr("device-chemistry is ignored"), HasSubstr("check the units")));
    tree().set_text("battery", "device-chemistry", "lithium-ion-polymer");
    tree().set_text("pack0", "cell-chemistry", "lfp");
    EXPECT_THAT(warnings(), HasSubstr("cell-chemistry contradicts the battery's device-chemistry"));

    unload_drivers();
    tree().remove("battery", "compatible");
    KernelLog log;
    load_drivers();
    sleep_for(1s);
    EXPECT_THAT(log.text(), HasSubstr("compatible is not \"simple-battery\""));
}

TEST_F(AnyPack, AnotherThermistorReadsRightByItsBetaOrItsTable) {
    const auto expect_right = [] {
        for (const int celsius : {-15, 60}) {
            sim_set("temp=" + std::to_string(celsius) + "C");
            sleep_for(5s);
            EXPECT_NEAR(iio_value("in_temp1"), celsius, 0.5);
        }
    };
    fit_b3950();
    EXPECT_EQ(warnings(), "");
    expect_right();

    tree().undo();
    sim_set("temps.ohms=22000");
    tree().set("pack0", "thermistor-resistance-table", {-10, 128'142, 25, 22'000, 50, 7894});
    EXPECT_EQ(warnings(), "");
    expect_right();
}

TEST_F(AnyPack, AThermistorThatCannotBeFailsTheProbe) {
    const auto expect_refusal = [&](const std::string& message) {
        KernelLog log;
        load_drivers();
        EXPECT_FALSE(supply().exists());
        EXPECT_THAT(log.text(), HasSubstr(message));
        unload_drivers();
    };
    tree().set("pack0", "thermistor-resistance-table", {10'000, 25, 3588, 50});
    expect_refusal("pairs of rising degrees Celsius and falling ohms");
    tree().set("pack0", "thermistor-beta", {3950});
    expect_refusal("give either");
    tree().undo();
    tree().set("pack0", "thermistor-nominal-ohms", {47'000});
    expect_refusal("thermistor-beta must be one number");
}

TEST_F(AnyPack, DoctorTellsSwappedShuntWiresFromSoundOnes) {
    for (const bool swapped : {false, true}) {
        sim_set(swapped ? "current.gain=-200%" : "current.gain=0%");
        reload_drivers();
        sleep_for(5s);
        EXPECT_EQ(iio().read("current_sign"), "untried");
        sim_set(load());
        sleep_for(5s);
        EXPECT_EQ(iio().read("current_sign"), swapped ? "doubtful" : "right");
        sim_set("current=0A");
        sleep_for(5s);
        const Result doctor = tool("doctor");
        EXPECT_EQ(doctor.status, swapped ? 1 : 0) << doctor;
        EXPECT_THAT(doctor.out, HasSubstr(swapped ? "sign is reversed" : "sign agrees"));
    }
}

TEST_F(SmallChipsTree, ASteadyCurrentShowsItsSignToo) {
    sim_set("current.gain=-200% current=-0.5A");
    tree().set("pack0", "poll-interval-ms", {1000});
    load_drivers();
    EXPECT_TRUE(wait_until([] { return iio().read("current_sign") == "reversed"; }, 10min, 1min));
}

TEST_F(Monitor, ThresholdsOfTheOtherChemistryAreNamed) {
    tree().set_text("battery", "device-chemistry", is_lfp() ? "lithium-ion" : "lithium-ion-iron-phosphate");
    EXPECT_THAT(warnings(), ContainsRegex("the cells are [A-Za-z ]*, but cell-overvoltage-microvolt is"));
}

TEST_F(Monitor, TheBatterysOwnLimitsAreEnforced) {
    const double limit_v = is_lfp() ? 3.58 : 4.2;
    tree().set("battery", "over-voltage-threshold-microvolt", {std::llround(limit_v * 1e6) * cells()});
    tree().set("battery", "operating-range-celsius", {-10, 40});
    tree().remove("pack0", "discharge-overtemperature-celsius");
    EXPECT_THAT(warnings(),
                AllOf(ContainsRegex("over-voltage-threshold-microvolt allows [^\n]*enforces the battery's"),
                      HasSubstr("discharge-undertemperature-celsius is -20: the battery's is not enforced"),
                      Not(HasSubstr("discharge-overtemperature"))));
    sim_set("cell2=" + std::to_string(limit_v + 0.015));
    EXPECT_TRUE(wait_until([] { return sim_get("charge_fet") == 0; }));
    sim_set("cell2=model temp=-15C");
    sleep_for(10s);
    EXPECT_EQ(sim_get("discharge_fet"), 1);
    sim_set("temp=42C");
    EXPECT_TRUE(wait_until([] { return sim_get("discharge_fet") == 0; }, 10s));
    EXPECT_EQ(sim_get("charge_fet"), 0);
}

TEST_F(Sh367309Tree, AMisspeltRequiredPropertyIsExplainedThoughTheProbeFails) {
    tree().remove("pack0", "cell-count");
    tree().set("pack0", "cells-count", {16});
    KernelLog log;
    load_drivers();
    EXPECT_FALSE(supply().exists());
    EXPECT_THAT(log.text(), HasSubstr("did you mean cell-count?"));
}

TEST_F(Sh367309Tree, MoreWarningsThanFitAreCounted) {
    for (int i = 0; i < 40; ++i) {
        tree().set("pack0", std::string(100, 'x') + std::to_string(i), {1});
    }
    KernelLog log;
    load_drivers();
    EXPECT_EQ(log.count("is unknown and ignored"), 40);
    EXPECT_THAT(iio().read("tree_warnings"), ContainsRegex("\nmore the kernel log has 1[0-9] more$"));
}

TEST_F(Sh367309Tree, UnreachableAndUnwatchedLimitsAreNamed) {
    tree().remove("pack0", "thermistors");
    tree().set("battery", "constant-charge-voltage-max-microvolt", {60'000'000});
    tree().set("pack0", "balance-start-microvolt", {3'900'000});
    EXPECT_THAT(warnings(), AllOf(HasSubstr("is given, but no thermistor is"),
                                  HasSubstr("is 60000000, but the protection stops the charge at 58400000"),
                                  HasSubstr("balance-start-microvolt is 3900000, but")));
}

TEST_F(Sh367309Tree, TheEepromsChemistryIsJudgedAsItIsNow) {
    tree().remove("pack0", "cell-overvoltage-microvolt");
    EXPECT_EQ(warnings(), "");
    sim_set("eeprom.0x02=0x63 eeprom.0x03=0x52 chip=reset");
    sleep_for(3s);
    EXPECT_THAT(iio().read("tree_warnings"), HasSubstr("are LFP, but cell-overvoltage-microvolt is 4250000"));
}

TEST_F(Sh367309Tree, TheEepromIsReadAndProgrammedForTheTreesThermistor) {
    fit_b3950();
    load_drivers();
    // 50 C on a 103AT is 4160 Ohm.
    EXPECT_NEAR(json_of("eeprom show")["charge_overtemperature_c"], 46.1, 0.4);
    const std::string before = sim_command({"get", "eeprom.0x11", "eeprom.0x12", "eeprom.0x13"});

    ASSERT_EQ(tool("eeprom write --yes charge_overtemperature=50C").status, 0);
    ASSERT_EQ(tool("eeprom dump --hex --output " + scratch("image")).status, 0);
    EXPECT_EQ(tool("eeprom write --yes " + scratch("image")).status, 0);
    EXPECT_EQ(sim_get("eeprom_runs"), 1) << "its own image changes nothing";

    const Binding driver;
    driver.unbind();
    sim_set("temp=49C");
    sleep_for(10s);
    EXPECT_EQ(sim_get("charge_fet"), 1);
    sim_set("temp=50.5C");
    sleep_for(10s);
    EXPECT_EQ(sim_get("charge_fet"), 0);

    sim_set("temp=25C");
    driver.bind();
    sleep_for(10s);
    ASSERT_EQ(tool("eeprom restore --yes").status, 0);
    EXPECT_EQ(sim_command({"get", "eeprom.0x11", "eeprom.0x12", "eeprom.0x13"}), before);
}

TEST_F(ChainTree, EachChipsNodeIsChecked) {
    tree().set("pack0/chip@1", "thermistor", {1});
    tree().set("pack0/chip@2", "cell-overvoltage-microvolt", {4'100'000});
    tree().set("pack0", "alarm-line-check");
    tree().set("pack0", "thermistors", {1});
    EXPECT_THAT(warnings(),
                AllOf(HasSubstr("chip@1: thermistor is unknown and ignored: did you mean thermistors?"),
                      HasSubstr("chip@2: cell-overvoltage-microvolt is ignored here"),
                      HasSubstr("did you mean joulwatt,alarm-line-check?"),
                      HasSubstr("battery-monitor@0: thermistors is")));
}

TEST_F(ChainTree, TheChipsThresholdsSuitTheTreesThermistor) {
    fit_b3950();
    load_drivers();
    sleep_for(5s);
    EXPECT_NEAR(effective("discharge_overtemperature_millicelsius"), 64.2, 0.8);
    unload_drivers();
    sim_set("current=-5A temp1=63C");
    sleep_for(10s);
    EXPECT_EQ(sim_get("discharge_fet"), 1);
    sim_set("temp1=65.5C");
    sleep_for(10s);
    EXPECT_EQ(sim_get("discharge_fet"), 0);
}

TEST_F(SmallChipsTree, TheChargersNodeAndWhatItCannotHonourAreNamed) {
    tree().set("charger0", "joulwatt,safety-timer-secs", {21'600});
    tree().set("battery", "re-charge-voltage-microvolt", {12'000'000});
    tree().set("battery", "over-voltage-threshold-microvolt", {12'300'000});
    tree().set("battery", "operating-range-celsius", {5, 40});
    tree().set("pack0", "joulwatt,ovt-picofarads", {20'000});
    EXPECT_THAT(warnings(), AllOf(HasSubstr("allows 4100000, but nothing on this board enforces that"),
                                  HasSubstr("allows 40, but nothing on this board enforces that"),
                                  HasSubstr("this part's delay is fixed")));
    EXPECT_THAT(tool("doctor --json").out,
                AllOf(HasSubstr("did you mean joulwatt,safety-timer-sec?"),
                      HasSubstr("re-charge-voltage-microvolt is ignored"),
                      HasSubstr("has the charger go to 12600000"), HasSubstr("let it charge outside that")));
}

TEST_F(SmallChipsTree, TheChargerDoesNotChargeLfpCells) {
    tree().set_text("battery", "device-chemistry", "lithium-ion-iron-phosphate");
    load_drivers();
    sim_set("input=5V");
    sleep_for(5s);
    EXPECT_FALSE(supply("charger0").exists());
    EXPECT_EQ(sim_get("charge_in"), 0);
}

TEST_F(SmallChipsTree, AProtectorOfTheOtherChemistryIsNamed) {
    tree().set_text("battery", "device-chemistry", "lithium-ion-iron-phosphate");
    EXPECT_THAT(warnings(), HasSubstr("are LFP, but cell-overvoltage-microvolt is 4250000"));
}

TEST_F(SmallChipsTree, FixedTemperatureLimitsMoveWithTheThermistor) {
    fit_b3950();
    fit_b3950("charger0");
    tree().set("charger0", "charge-overtemperature-celsius", {52});
    load_drivers();
    EXPECT_NEAR(effective("charge_overtemperature_millicelsius"), 46.1, 0.2);
    EXPECT_THAT(
        iio("charger0").read("charger_settings"),
        AllOf(HasSubstr("charge_overtemperature_celsius=50"), HasSubstr("undertemperature_celsius=0")));
    sim_set("input=5V temp=1C");
    EXPECT_TRUE(wait_until([] { return sim_get("charger_output_ua") > 0; }));
    sim_set("temp=-1C");
    EXPECT_TRUE(wait_until([] { return sim_get("charger_output_ua") == 0; }));
    sim_set("temp=47C");
    EXPECT_TRUE(wait_until([] { return sim_get("charge_fet") == 0; }, 20s));
}

} // namespace
} // namespace bms::test
