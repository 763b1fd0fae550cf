// SPDX-License-Identifier: GPL-2.0-only
// bmsctl gauge, against the real driver.
#include "gauge.hpp"
#include "unit/shared_files.hpp"

#include <nlohmann/json.hpp>

#include <cerrno>
#include <cmath>
#include <csignal>

namespace bms::test {
namespace {

using nlohmann::json;
using testing::HasSubstr;

std::string succeeds(const std::vector<std::string>& arguments, const RunOptions& options = {}) {
    const Result result = bmsctl(arguments, options);
    EXPECT_EQ(result.status, 0) << result;
    return result.out;
}

std::string fails(int status, const std::vector<std::string>& arguments, const RunOptions& options = {}) {
    const Result result = bmsctl(arguments, options);
    EXPECT_EQ(result.status, status) << result;
    return result.err;
}

class GaugeCommands : public PackTest {
protected:
    static std::string state_file() { return state_folder() + "/pack0.gauge.json"; }
};

TEST_F(GaugeCommands, ShowPointsOutAWeakCellToAnyUser) {
    reload_with("soc=25% cell5.soc=8%");
    const json shown = json::parse(succeeds({"gauge", "show", "--json"}, {.unprivileged = true}));
    ASSERT_EQ(shown["cells"].size(), 16);
    for (int cell = 1; const json& own : shown["cells"]) {
        EXPECT_NEAR(own["soc_percent"].get<double>(), cell == 5 ? 8 : 25, 3);
        EXPECT_EQ(own["weak"], cell++ == 5);
    }
    EXPECT_NEAR(shown["capacity_percent"].get<double>(), 8, 3);
    EXPECT_THAT(succeeds({"gauge", "show"}), testing::ContainsRegex("\n +5 [^\n]*weak: has less charge"));
}

TEST_F(GaugeCommands, RebootResumesWithinAPointWithTheLoadedModel) {
    reload_with("irq=lost soc=100%");
    succeeds({"gauge", "load", "lfp"});
    const std::string model = bus_device().read("gauge_model");
    sim_set("current=-90A");
    sleep_for(6min);
    succeeds({"gauge", "save"});
    const double before = soc_percent();
    const auto capacity_before = capacity();

    reload_with("current=-2A");
    EXPECT_GT(std::abs(soc_percent() - before), 5);
    EXPECT_THAT(succeeds({"gauge", "restore"}), HasSubstr("Restored the gauge"));
    EXPECT_EQ(bus_device().read("gauge_model"), model);
    EXPECT_EQ(capacity(), capacity_before);
    sleep_for(2min);
    EXPECT_NEAR(soc_percent(), before, 1);

    reload_with("current=0 soc=8%");
    EXPECT_THAT(succeeds({"gauge", "restore"}), HasSubstr("not trusted"));
    EXPECT_LT(capacity(), 15);
}

TEST_F(GaugeCommands, TheChargeLimitOutlastsARebootEvenIfTheStateIsRefused) {
    supply().write("charge_control_end_threshold", 80);
    succeeds({"gauge", "save"});
    write_file(state_file(), "rubbish");
    reload_with("soc=50%");
    EXPECT_THAT(fails(2, {"gauge", "restore"}), HasSubstr("pack0.gauge.json"));
    EXPECT_EQ(supply().number("charge_control_end_threshold"), 80);

    supply().write("charge_control_end_threshold", 100);
    succeeds({"gauge", "save", "--if-changed"});
    reload_with("soc=50%");
    succeeds({"gauge", "restore"});
    EXPECT_EQ(supply().number("charge_control_end_threshold"), 100);
}

TEST_F(GaugeCommands, ASaveRestoresWhatWouldOtherwiseBeLost) {
    sim_set("irq=lost current=-50A");
    sleep_for(1min);
    succeeds({"gauge", "save"});
    const double counted_uah = supply().real("charge_counter");

    reload_with("current=0");
    sim_set("bus=dead");
    sleep_for(10s);
    fails(1, {"gauge", "restore"});
    sim_set("bus=ok");
    sleep_for(30s);
    EXPECT_THAT(succeeds({"gauge", "save", "--if-changed"}), HasSubstr("had not been restored"));
    EXPECT_NEAR(supply().real("charge_counter"), counted_uah, 20e3);
}

TEST_F(GaugeCommands, APeriodicSaveIsTrustedLessThanAnOrderlyOne) {
    for (const bool periodic : {true, false}) {
        std::filesystem::remove(state_file());
        reload_with("irq=lost current=0 soc=100%");
        sim_set("current=-90A");
        sleep_for(2min);
        periodic ? succeeds({"gauge", "save", "--if-changed"}) : succeeds({"gauge", "save"});
        unload_drivers();
        sim_set(periodic ? "current=-90A" : "current=0");
        sleep_for(15min);
        reload_with("current=0");
        succeeds({"gauge", "restore"});
        sleep_for(2s);
        EXPECT_NEAR(soc_percent(), sim_get("soc"), periodic ? supply().real("capacity_error_margin") : 1);
        EXPECT_EQ(soc_percent() < 80, periodic);
    }
}

TEST_F(GaugeCommands, HealthIsLearnedInOneChargeAndResetForgetsIt) {
    reload_with("irq=lost soc=3% cells.wear=20%");
    EXPECT_EQ(bus_device().read_error("gauge_health_ppm"), ENODATA);
    EXPECT_TRUE(json::parse(succeeds({"gauge", "show", "--json"}))["state_of_health_percent"].is_null());
    EXPECT_THAT(succeeds({"metrics"}), testing::Not(HasSubstr("bms_state_of_health_ratio")));

    sim_set("charge_limit=56.8V");
    for (int burst = 0; burst < 90 && capacity() < 100; ++burst) {
        sim_set(burst % 2 == 0 ? "current=58A" : "current=40A");
        sleep_for(1min);
    }
    sleep_for(70s);
    const json shown = json::parse(succeeds({"gauge", "show", "--json"}));
    ASSERT_TRUE(shown["state_of_health_percent"].is_number() && shown["resistance_ohm"].is_number()) << shown;
    EXPECT_NEAR(shown["state_of_health_percent"], 80, shown["state_of_health_margin_percent"]);
    EXPECT_LT(shown["state_of_health_margin_percent"], 8);
    // After ten seconds the simulated cell has a sixth more.
    EXPECT_NEAR(shown["resistance_ohm"], 16 * 1.17 * sim_get("cell1.resistance"),
                shown["resistance_margin_ohm"]);
    EXPECT_THAT(succeeds({"metrics"}),
                testing::AllOf(HasSubstr("\nbms_state_of_health_ratio{pack=\"pack0\"} 0."),
                               HasSubstr("\nbms_resistance_ohms{")));

    succeeds({"gauge", "save"});
    EXPECT_THAT(fails(1, {"gauge", "reset"}, {.unprivileged = true}), HasSubstr("root"));
    EXPECT_THAT(succeeds({"gauge", "reset"}), HasSubstr("pack0.gauge.json.forgotten"));
    sleep_for(2s);
    EXPECT_EQ(bus_device().read_error("gauge_health_ppm"), ENODATA);
    EXPECT_NEAR(supply().real("charge_counter"), 0, 50e3);
    EXPECT_EQ(succeeds({"gauge", "restore", "--if-stored"}), "");
}

TEST_F(GaugeCommands, SaveSparesTheFlash) {
    succeeds({"gauge", "save", "--if-changed"});
    const std::string first = read_file(state_file());
    sleep_for(5s);
    succeeds({"gauge", "save", "--if-changed"});
    EXPECT_EQ(read_file(state_file()), first);
    sim_set("current=-50A");
    sleep_for(1min);
    succeeds({"gauge", "save", "--if-changed"});
    EXPECT_NE(read_file(state_file()), first);
}

TEST_F(GaugeCommands, BadFilesAreReportedKeptAndNotApplied) {
    EXPECT_THAT(fails(1, {"gauge", "restore"}), HasSubstr("no gauge state is saved"));
    EXPECT_EQ(succeeds({"gauge", "restore", "--if-stored"}), "");
    succeeds({"gauge", "save"});
    const json good = json::parse(read_file(state_file()));
    const auto with = [&](const char* key, const json& value) {
        json changed = good;
        changed[key] = value;
        return changed.dump();
    };
    for (const auto& [text, message] : std::vector<std::pair<std::string, std::string>>{
             {good.dump().substr(0, 80), "not valid JSON"},
             {with("state", good["state"].get<std::string>().replace(40, 4, "7777")), "checksum"},
             {with("label", "pack1"), "was saved for 'pack1'"},
             {with("format", 3), "newer"},
         }) {
        write_file(state_file(), text);
        EXPECT_THAT(fails(2, {"gauge", "restore", "--if-stored"}), HasSubstr(message));
        EXPECT_EQ(read_file(state_file()), text);
    }

    write_file(state_file(), good.dump());
    tree().set("battery", "charge-full-design-microamp-hours", {60'000'000});
    reload_with("soc=50%");
    EXPECT_THAT(fails(2, {"gauge", "restore"}), HasSubstr("16 cells of 50 Ah, but pack0 has 16 of 60 Ah"));
    EXPECT_EQ(bus_device().read("gauge_restore_result"), "none");
    succeeds({"gauge", "save", "--if-changed"});
    EXPECT_EQ(read_file(state_file() + ".damaged"), good.dump());
}

TEST_F(GaugeCommands, APackWhoseLabelIsLatin1KnowsItsOwnFiles) {
    unload_drivers();
    tree().set_text("pack0", "label", "Ger\xe4t");
    load_drivers();
    sleep_for(5s);
    succeeds({"gauge", "load", "lfp"});
    succeeds({"gauge", "save"});
    EXPECT_THAT(succeeds({"gauge", "restore"}),
                testing::AllOf(HasSubstr("Restored the model"), HasSubstr("Restored the gauge")));
}

TEST_F(GaugeCommands, LoadAsksBeforeAnotherChemistry) {
    EXPECT_THAT(fails(2, {"gauge", "load", "nmc"}), HasSubstr("--yes"));
    EXPECT_THAT(fails(1, {"gauge", "load", "lfp"}, {.unprivileged = true}), HasSubstr("root"));
    EXPECT_EQ(bus_device().read("gauge_model_source"), "ocv-table");
}

class GaugeRecording : public BoardTest {
protected:
    /// Plays `text`, whose cell is `capacity_ah` large and at `first_v`, beside bmsctl gauge replay.
    void expect_as_replay(const std::string& text, double capacity_ah, double first_v) {
        const std::string file = scratch("run.csv");
        write_file(file, text);
        const auto rows = split(succeeds(
            {"gauge", "replay", "--model", "nmc", "--capacity", std::to_string(capacity_ah) + "Ah", file}));

        tree().remove("battery", "ocv-capacity-table-0");
        tree().remove("battery", "ocv-capacity-celsius");
        tree().set("battery", "charge-full-design-microamp-hours", {std::llround(capacity_ah * 1e6)});
        sim_set("irq=lost cells=" + std::to_string(first_v));
        sleep_for(1s);
        load_drivers();
        ASSERT_EQ(run({"bms-sim", "play", "--background", file}).status, 0);
        const Duration start = now();
        double worst = 0;
        for (std::size_t row = 1; row < rows.size(); row += 60) {
            const auto fields = split(rows[row], ',');
            sleep_for(std::max(start + 1s * std::stoi(fields[0]) - now(), Duration{}));
            worst = std::max(worst, std::abs(soc_percent() - std::stod(fields[1])));
        }
        std::printf("largest difference: %.2f points\n", worst);
        EXPECT_LT(worst, 0.5);
        EXPECT_LT(soc_percent(), std::stod(split(rows[1], ',')[1]) - 20);
    }
};

TEST_F(GaugeRecording, LaboratoryRunGivesTheSameChargeAsReplay) {
    const auto path = shared_file("cells/lg_18650hg2/drive/us06_25c.csv");
    if (!std::filesystem::exists(path)) {
        GTEST_SKIP() << path << " is absent";
    }
    const std::string text = read_file(path);
    // Its end would trip the board's undervoltage protection.
    expect_as_replay(text.substr(0, text.find("\n2400,") + 1), 2.781,
                     std::stod(split(split(text)[1], ',')[1]));
}

TEST_F(GaugeRecording, MadeUpRunGivesTheSameChargeAsReplay) {
    std::string text = "time_s,voltage_v,current_a,temp_c\n0,4,0,25\n";
    double rest_v = 4;
    for (int second = 5; second <= 900; second += 5) {
        const double current_a = second % 60 < 40 ? -36 : 4;
        rest_v += current_a * 5 / 3600 / 20;
        text += std::to_string(second) + "," + std::to_string(rest_v + 0.005 * current_a) + "," +
                std::to_string(current_a) + ",25\n";
    }
    expect_as_replay(text, 20, 4);
}

TEST_F(GaugeRecording, LogBecomesAModelThatLoads) {
    sim_set("irq=lost soc=100%");
    load_drivers();
    Process log({"sh", "-c", "exec bmsctl log > " + scratch("log.csv")});
    sleep_for(10s);
    for (int burst = 0; burst < 5; ++burst) {
        sim_set("current=-45A");
        sleep_for(4min);
        sim_set("current=0");
        sleep_for(2min);
    }
    log.signal(SIGINT);
    log.wait();

    const json lesson =
        json::parse(succeeds({"gauge", "learn", "--json", "--model", "nca", "--capacity", "20Ah", "--output",
                              scratch("learned.json"), scratch("log.csv")}));
    EXPECT_EQ(lesson["seen_full"], true);
    EXPECT_LT(lesson["files"][0]["median_error_v"],
              lesson["files"][0]["median_error_before_v"].get<double>() / 2);
    succeeds({"gauge", "load", scratch("learned.json")});
    EXPECT_NEAR(soc_percent(), sim_get("soc"), 3);

    const json report =
        json::parse(succeeds({"gauge", "fit", "--json", "--capacity", "20Ah", "--output",
                              scratch("cell.json"), "--dts", scratch("cell.dtsi"), scratch("log.csv")}));
    EXPECT_LT(report["files"][0]["median_error_v"].get<double>(), 0.005);
    succeeds({"gauge", "load", scratch("cell.json")});
    EXPECT_EQ(bus_device().read("gauge_model_source"), "loaded");
    EXPECT_NEAR(soc_percent(), sim_get("soc"), 2);

    std::string digits;
    const std::string fragment = read_file(scratch("cell.dtsi"));
    for (auto at = fragment.find("0x"); at != std::string::npos; at = fragment.find("0x", at + 1)) {
        digits += fragment.substr(at + 2, 4);
    }
    EXPECT_EQ(digits, bus_device().read("gauge_model"));
    EXPECT_THAT(
        fails(2, {"gauge", "fit", "--capacity", "20Ah", "--output", scratch("log.csv"), scratch("log.csv")}),
        HasSubstr("would be overwritten"));
}

} // namespace
} // namespace bms::test
