// SPDX-License-Identifier: GPL-2.0-only
#include "tool.hpp"

#include <fmt/core.h>

#include <csignal>
#include <filesystem>

namespace bms::test {
namespace {

class Calibration : public PackTest {
protected:
    static std::string file() { return state_folder() + "/pack0.calibration.json"; }
    static std::int64_t bias(int cell) { return iio().number(cell_channel(cell) + "_calibbias"); }

    static void expect_accurate() {
        for (const double volts : {2.9, 3.3, 3.55}) {
            sim_settle(fmt::format("cell3={}V", volts));
            EXPECT_NEAR(iio_value(cell_channel(3)), volts, 0.001);
        }
        constexpr double one_count_a = 0.2 / 21470 / 0.001;
        for (const double amperes : {-45.0, -2.5, 0.0, 5.0, 40.0}) {
            sim_settle(fmt::format("cell3=3.3V current={}A", amperes));
            const double tolerance = 0.002 * std::abs(amperes) + one_count_a;
            EXPECT_NEAR(iio_value("in_current0"), amperes, tolerance);
            EXPECT_NEAR(supply().real("current_now") / 1e6, amperes, tolerance);
        }
    }
};

TEST_F(Calibration, TakesACellsOldErrorOutOfTheGauge) {
    sim_set("cell3.error=8mV");
    sleep_for(1500s);
    const auto lead_percent = [] {
        const Json cells = json_of("gauge show")["cells"];
        return cells[2]["soc_percent"].get<double>() - cells[0]["soc_percent"].get<double>();
    };
    ASSERT_GT(lead_percent(), 2);
    output_of(fmt::format("calibrate voltage --cell 3 --reference {:.4f}V", sim_get("cell3")));
    sleep_for(60s);
    EXPECT_NEAR(lead_percent(), 0, 1);
}

TEST_F(Calibration, RemovesTheErrorsAlsoAfterAReload) {
    sim_set("cell3=3.3V cell3.error=8mV current.error=0.1A current.gain=2%");
    EXPECT_THAT(output_of("calibrate voltage --cell 3 --reference 3.3V"),
                testing::ContainsRegex("cell3 +\\+8.0 mV +\\+0.0 mV"));
    output_of("calibrate current --reference 0A");
    sim_set("current=-20A");
    EXPECT_NEAR(json_of("calibrate current --reference -20A")["channels"][0]["error_before_a"], -0.4, 0.02);
    expect_accurate();

    reload_drivers();
    EXPECT_EQ(bias(3), 0);
    EXPECT_THAT(tool("calibrate show").err, HasSubstr("calibrate apply"));
    output_of("calibrate apply");
    expect_accurate();

    const Json channels = json_of("calibrate show", {.unprivileged = true})["channels"];
    EXPECT_EQ(channels[0]["points"][1]["reference_a"], -20);
    EXPECT_EQ(std::ranges::count(channels, true,
                                 [](const Json& channel) { return channel["applied"].get<bool>(); }),
              3);
}

TEST_F(Calibration, TwoPointsGiveTheGainOfAllCells) {
    sim_set("cell1.gain=1% cell1.error=-20mV cell16.gain=-0.5% cells=2.8V");
    output_of("calibrate voltage --cell all --reference 2800mV");
    sim_set("cells=3.6V");
    output_of("calibrate voltage --cell all --reference 3,6V");
    sim_settle("cells=3.2V");
    EXPECT_NEAR(iio_value(cell_channel(1)), 3.2, 0.001);
    EXPECT_NEAR(iio_value(cell_channel(16)), 3.2, 0.001);
}

TEST_F(Calibration, TemperatureOfOneSensorAndReset) {
    output_of("calibrate temp --sensor 2 --reference 26.5C");
    EXPECT_NEAR(iio_value("in_temp2"), 26.5, 0.05);
    EXPECT_NEAR(iio_value("in_temp1"), 25, 0.2);
    const std::string stored = content_of(file());
    output_of("calibrate reset");
    EXPECT_EQ(iio().number("in_temp2_calibbias"), 0);
    EXPECT_EQ(content_of(file() + ".old"), stored);
    EXPECT_THAT(tool("calibrate apply"), fails(1, "no stored calibration"));
    EXPECT_EQ(output_of("calibrate apply --if-stored"), "");
}

TEST_F(Calibration, RefusalsChangeNothing) {
    EXPECT_THAT(tool("calibrate voltage --cell 3 --reference 3.6V"), fails(1, "implausible"));
    EXPECT_THAT(tool("calibrate voltage --cell 17 --reference 3.3V"), fails(2, "outside 1 to 16"));
    EXPECT_THAT(tool("calibrate voltage --cell 3 --reference 3.3V", {.unprivileged = true}),
                fails(1, "sudo"));
    EXPECT_THAT(tool("calibrate current --reference 50mA"), fails(2, "too small"));
    sim_set("current=-5A");
    EXPECT_THAT(tool("calibrate current --reference 5A"), fails(1, "positive while charging"));
    sim_set("current.noise=1A");
    EXPECT_THAT(tool("calibrate current --reference -5A"), fails(1, "not steady"));
    sim_set("temp1=open");
    EXPECT_THAT(tool("calibrate temp --reference 25C"), fails(1, "temp1 has no reading"));
    EXPECT_FALSE(std::filesystem::exists(file()));
    EXPECT_EQ(bias(3), 0);
    EXPECT_EQ(iio().real("in_current0_calibscale"), 1);
    EXPECT_EQ(iio().number("balance_pause_seconds"), 0);
}

TEST_F(Calibration, SignalThatMovesHalfwayIsRolledBack) {
    sim_set("cell3=3.3V cell3.error=8mV");
    Process calibrate({"bmsctl", "calibrate", "voltage", "--cell", "3", "--reference", "3.3V"});
    ASSERT_TRUE(wait_until([] { return bias(3) != 0; }, 10s));
    sim_set("cell3=3.31V");
    EXPECT_THAT(calibrate.wait(), fails(1, "moved"));
    EXPECT_EQ(bias(3), 0);
}

TEST_F(Calibration, CtrlCIsRolledBack) {
    sim_set("cell3=3.3V cell3.error=8mV");
    Process calibrate({"bmsctl", "calibrate", "voltage", "--cell", "3", "--reference", "3.3V"});
    ASSERT_TRUE(wait_until([] { return bias(3) != 0; }, 10s));
    calibrate.signal(SIGINT);
    EXPECT_THAT(calibrate.wait(), fails(1, "interrupted"));
    EXPECT_EQ(bias(3), 0);
    EXPECT_EQ(output_of("calibrate show"),
              "Not calibrated: current; current_fast; cells 1-16; sensors 1-3\n");
}

TEST_F(Calibration, FullDiskKeepsFileAndKernelAsTheyWere) {
    ASSERT_EQ(shell("mkdir $BMSCTL_STATE_DIR && mount -t tmpfs -o size=4k none $BMSCTL_STATE_DIR").status, 0);
    sim_set("cells=3.3V cell3.error=8mV cell4.error=5mV");
    output_of("calibrate voltage --cell 3 --reference 3.3V");
    const std::string stored = content_of(file());
    EXPECT_THAT(tool("calibrate voltage --cell 4 --reference 3.3V"), fails(1, "No space left"));
    EXPECT_EQ(content_of(file()), stored);
    EXPECT_EQ(bias(4), 0);
    EXPECT_EQ(run({"umount", state_folder()}).status, 0);
}

TEST_F(Calibration, PausesBalancingAndAdmitsOneRunAtATime) {
    sim_set("cell3=3.3V");
    output_of("balance start --cells 3 --for 10min");
    Process calibrate({"bmsctl", "calibrate", "voltage", "--cell", "3", "--reference", "3.3V"});
    sleep_for(2s);
    EXPECT_EQ(sim_get("balancing"), 0);
    EXPECT_THAT(tool("calibrate reset"), fails(1, "busy"));
    EXPECT_EQ(calibrate.wait().status, 0);
    EXPECT_TRUE(wait_until([] { return sim_get("balancing") == 1; }));
}

TEST_F(Calibration, BadFilesAreReportedKeptAndNotApplied) {
    sim_set("cells=3.3V cell3.error=8mV");
    output_of("calibrate voltage --cell 3-4 --reference 3.3V");
    const std::string good = content_of(file());
    reload_drivers();
    const auto changed = [&](const std::string& pointer, const Json& value) {
        Json content = Json::parse(good);
        content[Json::json_pointer(pointer)] = value;
        return content.dump();
    };
    const std::vector<std::pair<std::string, std::string>> cases{
        {good.substr(0, good.size() / 2), "not valid JSON"},
        {changed("/label", "pack1"), "was made for 'pack1'"},
        {changed("/shunt_ohm", 0.002), "shunt 2 mOhm"},
        {changed("/channels/1/channel", "cell17"), "no channel 'cell17'"},
        {changed("/channels/1/offset_v", 0.5), "beyond"},
        {changed("/format", 2), "newer"},
    };
    for (const auto& [content, cause] : cases) {
        std::ofstream(file()) << content;
        EXPECT_THAT(tool("calibrate apply --if-stored"), fails(2, cause));
        EXPECT_EQ(content_of(file()), content);
        EXPECT_EQ(bias(3), 0);
    }
    EXPECT_THAT(tool("calibrate voltage --cell 3 --reference 3.3V"), fails(2, "newer"));
    EXPECT_THAT(tool("calibrate reset"), fails(2, "newer"));
    EXPECT_EQ(content_of(file()), cases.back().first);

    std::ofstream(file()) << cases[1].first;
    EXPECT_THAT(tool("calibrate voltage --cell 3 --reference 3.3V"), fails(0, "It is kept as"));
    EXPECT_EQ(content_of(file() + ".old"), cases[1].first);
}

TEST_F(Calibration, IsKeptBySerialNumberAndTheNextBootHasTheLastBoards) {
    sim_set("cells=3.3V cell3.error=8mV cell4.error=5mV");
    output_of("calibrate voltage --serial A --cell 3 --reference 3.3V");
    output_of("calibrate voltage --serial B --cell 4 --reference 3.3V");
    EXPECT_EQ(bias(3), 0);
    EXPECT_THAT(tool("calibrate apply --serial C"), fails(1, "no stored calibration"));
    output_of("calibrate apply --serial A");
    reload_drivers();
    output_of("calibrate apply --if-stored");
    EXPECT_NE(bias(3), 0);
    EXPECT_EQ(bias(4), 0);
    EXPECT_EQ(Json::parse(output_of("calibrate export --serial B"))["channels"][0]["channel"], "cell4");
}

TEST_F(Calibration, AnUncalibratedBoardNeverGetsThatOfTheOneBeforeIt) {
    sim_set("cells=3.3V cell3.error=8mV");
    output_of("calibrate voltage --serial A --cell 3 --reference 3.3V");
    output_of("calibrate export --output " + scratch("A.json"));
    for (const char* change : {"calibrate apply --if-stored", "replace-pack --yes", "calibrate reset"}) {
        output_of("calibrate apply --serial A");
        EXPECT_NE(bias(3), 0);
        EXPECT_EQ(tool(std::string(change) + " --serial B").status, 0) << change;
        EXPECT_THAT(tool("calibrate apply " + scratch("A.json")), fails(2, "in service here is 'B'"));
        output_of("calibrate apply --if-stored");
        EXPECT_EQ(bias(3), 0) << change;
    }
    output_of("calibrate voltage --cell 4 --reference 3.3V");
    EXPECT_EQ(json_of("calibrate show")["serial"], "B");
}

TEST_F(Calibration, GoesFromTheStationToItsOwnBoardOnly) {
    sim_set("cells=3.3V cell3.error=8mV");
    const std::string station = " --serial A --state-dir " + scratch("station");
    const std::string exported = scratch("A.json");
    output_of("calibrate voltage --cell 3 --reference 3.3V" + station);
    output_of("calibrate export --output " + exported + station);
    std::ofstream(scratch("shown.json")) << output_of("calibrate show --json" + station);

    unload_drivers();
    sim_set("tr=60");
    load_drivers();
    EXPECT_THAT(tool("calibrate apply " + exported), fails(2, "its TR is 57"));
    EXPECT_THAT(tool("calibrate apply --if-stored" + station), fails(2, "replace-pack"));
    sim_set("tr=57");
    EXPECT_THAT(tool("calibrate apply --serial B " + exported), fails(2, "'A', not 'B'"));
    EXPECT_EQ(bias(3), 0);

    output_of("calibrate apply " + scratch("shown.json"));
    EXPECT_EQ(content_of(file()), content_of(exported));
    sleep_for(2s);
    EXPECT_NEAR(iio_value(cell_channel(3)), 3.3, 0.001);
}

TEST_F(Calibration, OneCommandTakesAReplacedPackIntoService) {
    sim_set("cells=3.3V cell3.error=8mV cell4.error=5mV");
    const std::string station = " --serial new --state-dir " + scratch("station");
    output_of("calibrate voltage --cell 4 --reference 3.3V" + station);
    output_of("calibrate export --output " + scratch("new.json") + station);
    output_of("calibrate voltage --cell 3 --reference 3.3V");
    output_of("gauge save");
    const std::string old = content_of(file());

    const std::string replace = "replace-pack --yes --calibration " + scratch("new.json");
    EXPECT_THAT(tool(replace + " --serial other"), fails(2, "another board"));
    EXPECT_EQ(content_of(file()), old);
    EXPECT_THAT(output_of(replace), HasSubstr("pack0 is in service, with 1 channel calibrated"));
    EXPECT_EQ(bias(3), 0);
    EXPECT_NE(bias(4), 0);
    EXPECT_EQ(content_of(file() + ".old"), old);
    EXPECT_THAT(tool("gauge restore"), fails(1, "no gauge state is saved"));
}

TEST_F(Calibration, GuideAsksAgainAfterAMistake) {
    sim_set("cells=3.3V cell2.error=8mV current.error=0.1A");
    // The zero; no gain; not cell 1; cell 2 at the second try; no more cells; no thermistor.
    const std::string text = output_of("calibrate", {.input = "0\n\n\n3.3\n3,3 V\nq\nq\n", .terminal = true});
    EXPECT_THAT(text, AllOf(HasSubstr("did you mean 3.3V or 3.3mV?"), HasSubstr("Done.")));
    EXPECT_NEAR(iio_value("in_current0"), 0, 0.01);
    EXPECT_NEAR(iio_value(cell_channel(2)), 3.3, 0.001);
}

} // namespace
} // namespace bms::test
