// SPDX-License-Identifier: GPL-2.0-only
// What each release stored opens whole. A folder beside this file holds a release's files, as `record` left
// them, and in shown/ what that release printed. Never edit those.
#include "system/tool/tool.hpp"

#include <filesystem>

namespace bms::test {
namespace {

namespace fs = std::filesystem;

/// Later releases may add keys, but each of `old` keeps its value.
void expect_kept(const Json& old, const Json& now) {
    const Json values = now.flatten();
    const Json old_values = old.flatten();
    for (const auto& [place, value] : old_values.items()) {
        EXPECT_EQ(values.value(place, Json("gone")), value) << place;
    }
}

Json json_in(const fs::path& file) {
    return Json::parse(content_of(file));
}

class Stored : public BoardTest, public testing::WithParamInterface<const char*> {
protected:
    void SetUp() override {
        BoardTest::SetUp();
        fs::copy(release(), state_folder());
        sim_set("cell2.error=-6mV cell2.gain=0.4% current.error=80mA current.gain=2% temp1.error=1.5C");
        sim_set("capacity=3.6Ah soc=50%");
        load_drivers();
        sleep_for(3s);
    }

    static fs::path release() { return fs::path("tests/system/released") / GetParam(); }
    static std::string stored(const std::string& name) { return state_folder() + "/" + name; }
    static Json shown(const std::string& name) { return json_in(release() / "shown" / name); }

    static void program(const std::string& words) {
        const Result result = tool("eeprom " + words + " --yes");
        EXPECT_EQ(result.status, 0) << result;
    }
};

TEST_P(Stored, CalibrationKeepsItsPointsAndCorrectsTheReadings) {
    output_of("calibrate apply");
    expect_kept(shown("calibration.json"), json_of("calibrate show"));
    sim_settle("cell2=3.6V current=-4A");
    const Json status = json_of("status");
    EXPECT_NEAR(status["cells"][1]["voltage_v"], 3.6, 0.0005);
    EXPECT_NEAR(status["current_a"], -4, 0.01);
    EXPECT_NEAR(status["temps_c"][0], 25, 0.1);
}

TEST_P(Stored, ProfilesGiveTheSameImage) {
    for (const char* profile : {"profile.conf", "profile.json"}) {
        const Result write = tool("eeprom write --dry-run --json " + stored(profile));
        EXPECT_EQ(Json::parse(write.out)["image"], shown("eeprom.json")["image"]);
        EXPECT_EQ(output_of("eeprom dump --hex --image " + stored(profile)),
                  shown("eeprom.json")["image"].get<std::string>() + "\n");
    }
}

TEST_P(Stored, JournalCountsItsRunAndLeadsToTheBackup) {
    // Makes the simulator's fresh chip the one that was programmed, behind the journal's back.
    program("write --state-dir " + scratch("elsewhere") + " " + stored("profile.conf"));
    expect_kept(shown("eeprom.json"), json_of("eeprom show"));
    EXPECT_EQ(json_of("eeprom diff")["differences"].size(), 4U);

    program("restore");
    const Json restored = json_of("eeprom show");
    EXPECT_EQ(restored["image"], shown("eeprom-before.json")["image"]);
    EXPECT_EQ(restored["programming_runs"], 2);
    expect_kept(json_in(release() / "pack0.eeprom.json")["runs"][0],
                json_in(stored("pack0.eeprom.json"))["runs"][0]);
}

TEST_P(Stored, BackupHoldsTheEarlierImage) {
    EXPECT_EQ(json_of("eeprom show " + stored("pack0.eeprom-backup-1.json"))["image"],
              shown("eeprom-before.json")["image"]);
}

TEST_P(Stored, ModelsReachTheDriverWithEveryValue) {
    Json tables = json_in(release() / "pack0.model.json");
    tables.erase("format");
    const std::string elsewhere = " --state-dir " + scratch("elsewhere");
    for (const std::string& command : {std::string("gauge restore"), "gauge load " + stored("cell.json")}) {
        reload_drivers();
        sleep_for(3s);
        fs::remove_all(scratch("elsewhere"));
        output_of(command);
        output_of("gauge save" + elsewhere);
        expect_kept(tables, json_in(scratch("elsewhere/pack0.model.json")));
    }
}

TEST_P(Stored, GaugeStateKeepsWhatWasLearned) {
    output_of("calibrate apply");
    sleep_for(3s);
    output_of("gauge restore");
    const Json old = shown("gauge.json");
    const Json now = json_of("gauge show");
    EXPECT_EQ(now["restore_result"], "accepted");
    EXPECT_NEAR(now["soc_percent"], old["soc_percent"], 2);
    EXPECT_NEAR(now["current_offset_a"], old["current_offset_a"], 0.0005);
    for (const char* key : {"capacity_ah", "cycles", "resistance_ratio"}) {
        EXPECT_NEAR(now[key], old[key], 0.011) << key;
    }
    ASSERT_EQ(now["cells"].size(), old["cells"].size());
    for (std::size_t i = 0; i < old["cells"].size(); ++i) {
        EXPECT_NEAR(now["cells"][i]["capacity_ah"], old["cells"][i]["capacity_ah"], 0.01) << i;
    }
}

INSTANTIATE_TEST_SUITE_P(Release, Stored, testing::Values("e92eddf"));

} // namespace
} // namespace bms::test
