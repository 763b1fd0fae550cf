// SPDX-License-Identifier: GPL-2.0-only
#include "tool.hpp"

#include <filesystem>

namespace bms::test {
namespace {

class Doctor : public PackTest {
protected:
    /// "CHECK SEVERITY: MESSAGE" for each finding, all of which must have their remedy.
    static std::string findings(int status) {
        const Result result = tool("doctor --json");
        EXPECT_EQ(result.status, status) << result;
        std::string text;
        const Json report = Json::parse(result.out);
        for (const auto& finding : report["findings"]) {
            const std::string severity = finding["severity"];
            EXPECT_TRUE(severity == "ok" || severity == "note" || finding["remedy"].is_string()) << finding;
            text += finding["check"].get<std::string>() + " " + severity + ": " +
                    finding["message"].get<std::string>() + "\n";
        }
        return text;
    }
};

TEST_F(Doctor, HealthyBoardLacksOnlyItsCalibrationAndIsLeftAlone) {
    sleep_for(3s);
    const std::string ram =
        sim_command({"get", "ram.0x40", "ram.0x41", "ram.0x42", "eeprom_writes", "fet_turnoffs", "resets"});
    EXPECT_THAT(findings(0),
                AllOf(HasSubstr("bus ok"), HasSubstr("alarm ok"), HasSubstr("cells ok"),
                      HasSubstr("sensors ok"), HasSubstr("calibration warning: not calibrated")));
    EXPECT_THAT(output_of("doctor", {.unprivileged = true}), HasSubstr("0 problems, 1 warning"));
    EXPECT_EQ(
        sim_command({"get", "ram.0x40", "ram.0x41", "ram.0x42", "eeprom_writes", "fet_turnoffs", "resets"}),
        ram);
    EXPECT_FALSE(std::filesystem::exists(state_folder()));
}

TEST_F(Doctor, NamesTheSettingThatSparesTheBodyDiodeInFrost) {
    sleep_for(3s);
    EXPECT_THAT(output_of("doctor"), HasSubstr("charge_fet_override=on"));
    ASSERT_EQ(tool("eeprom write --yes charge_fet_override=on").status, 0);
    sleep_for(3s);
    EXPECT_THAT(output_of("doctor"), Not(HasSubstr("charge_fet_override")));

    sim_set("temp=-8C");
    sleep_for(10s);
    sim_set("current=-30A");
    sleep_for(60s);
    EXPECT_LT(sim_get("judge.charge_diode"), 1);
}

TEST_F(Doctor, FindsBadWiring) {
    sim_set("wire4=150mV temp2=open irq=lost bus=noisy");
    sleep_for(60s);
    EXPECT_THAT(findings(1), AllOf(HasSubstr("cells problem: cell 4 reads"),
                                   HasSubstr("sensors problem: no reading of sensor 2"),
                                   HasSubstr("alarm warning"), HasSubstr("bus warning")));
}

TEST_F(Doctor, DeadBusIsOneProblem) {
    sim_set("bus=dead");
    sleep_for(5s);
    EXPECT_THAT(findings(1),
                AllOf(HasSubstr("faults problem: chip does not answer"), HasSubstr("sensors note: skipped")));
}

TEST_F(Doctor, FindsCalibrationThatIsNotInUse) {
    output_of("calibrate temp --reference 26C");
    reload_drivers();
    output_of("fet charge off");
    EXPECT_THAT(findings(0), AllOf(HasSubstr("calibration warning: stored, but"),
                                   HasSubstr("fets warning: the charge FET was turned off")));
    std::ofstream(state_folder() + "/pack0.calibration.json") << "{";
    EXPECT_THAT(findings(1), HasSubstr("calibration problem"));
}

} // namespace
} // namespace bms::test
