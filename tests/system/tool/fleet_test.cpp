// SPDX-License-Identifier: GPL-2.0-only
#include "tool.hpp"

#include <filesystem>

namespace bms::test {
namespace {

class Fleet : public BoardTest {
protected:
    static void expect_promtool_accepts(const std::string& metrics) {
        const Result result = run({"promtool", "check", "metrics"}, {.input = metrics});
        EXPECT_EQ(result.status, 0) << result;
    }
};

// Only the checked kernel has a network.
using Network = Fleet;

TEST_F(Network, NodeExporterServesTheCellsBesideThePowerSupply) {
    sim_set("cell3=3.8V");
    load_drivers();
    sleep_for(4s);
    output_of("metrics --output " + scratch("bms.prom"), {.unprivileged = true});
    expect_promtool_accepts(content_of(scratch("bms.prom")));

    Process exporter({"node_exporter", "--web.listen-address=127.0.0.1:9100", "--collector.disable-defaults",
                      "--collector.powersupplyclass", "--collector.textfile",
                      "--collector.textfile.directory=" + scratch("")});
    ASSERT_TRUE(wait_until([&] { return exporter.errors().find("Listening on") != std::string::npos; }, 30s))
        << exporter.errors();
    sleep_for(1s);
    const Result page =
        run({"bash", "-c",
             R"(exec 3<>/dev/tcp/127.0.0.1/9100; printf 'GET /metrics HTTP/1.0\r\n\r\n' >&3; cat <&3)"});
    EXPECT_THAT(page.out, AllOf(HasSubstr("bms_cell_voltage_volts{cell=\"3\",pack=\"pack0\"} 3.8\n"),
                                HasSubstr("bms_fault_active{fault=\"overvoltage\",pack=\"pack0\"} 1\n"),
                                HasSubstr("bms_bus_errors_total{pack=\"pack0\"} "),
                                HasSubstr("node_textfile_scrape_error 0\n"),
                                HasSubstr("node_power_supply_voltage_volt{power_supply=\"pack0\"} 53.")));
}

TEST_F(Fleet, MetricsNeverKeepOldValues) {
    load_drivers();
    sim_set("bus=dead");
    sleep_for(5s);
    output_of("metrics --output " + scratch("bms.prom"));
    EXPECT_THAT(content_of(scratch("bms.prom")),
                AllOf(HasSubstr("bms_up{pack=\"pack0\"} 0\n"), Not(HasSubstr("volts"))));
    unload_drivers();
    EXPECT_THAT(tool("metrics --output " + scratch("bms.prom")), fails(1, "no battery pack"));
    EXPECT_THAT(content_of(scratch("bms.prom")), AllOf(HasSubstr("bms_packs 0\n"), Not(HasSubstr("pack0"))));
}

TEST_F(Fleet, MetricsMakeTheirFolder) {
    load_drivers();
    output_of("metrics --output " + scratch("new/folder/bms.prom"));
    EXPECT_THAT(content_of(scratch("new/folder/bms.prom")), HasSubstr("bms_packs 1\n"));
    EXPECT_THAT(tool("metrics --output " + scratch("new/folder/bms.prom/below")),
                fails(1, "cannot make the folder"));
}

TEST_F(Fleet, ExampleAlertsFireOnlyForABadPack) {
    const Result result = run({"promtool", "test", "rules", "tests/system/tool/alerts-test.yml"});
    EXPECT_EQ(result.status, 0) << result;
}

TEST_F(Fleet, AwkwardLabelStaysText) {
    const std::string label = "..a\"b\\\n\x1b[2J,c";
    tree().set_text("pack0", "label", label);
    load_drivers();
    EXPECT_EQ(Json::parse(bmsctl({"--device", label, "status", "--json"}).out)["label"], label);
    EXPECT_EQ(json_of("log --count 1")["label"], label);
    EXPECT_THAT(output_of("list") + output_of("status"),
                AllOf(HasSubstr(R"(..a"b\\n\x1b[2J,c)"), Not(HasSubstr("\x1b"))));
    const std::string metrics = output_of("metrics");
    EXPECT_THAT(metrics, HasSubstr(R"(bms_up{pack="..a\"b\\\n)"));
    expect_promtool_accepts(metrics);
    output_of("calibrate temp --reference 26C");
    EXPECT_TRUE(std::filesystem::exists(state_folder() + "/%2E%2Ea%22b%5C%0A%1B%5B2J%2Cc.calibration.json"));
    output_of("calibrate apply");
}

TEST_F(Network, IiodServesReadingsAndTheRestSaysSo) {
    sim_set("cell3=3.4V current=-2.5A");
    load_drivers();
    const std::string remote = "--uri ip:127.0.0.1 ";
    EXPECT_THAT(tool(remote + "status"), fails(1, "Is iiod running"));
    Process server({"iiod"});
    ASSERT_TRUE(wait_until([&] { return tool(remote + "list").status == 0; }, 20s, 2s)) << server.errors();

    const Json status = json_of(remote + "status");
    EXPECT_EQ(status["status"], "Discharging");
    EXPECT_EQ(status["capacity_percent"], supply().number("capacity"));
    EXPECT_NEAR(status["current_a"], -2.5, 0.01);
    EXPECT_NEAR(status["cells"][2]["voltage_v"], 3.4, 0.001);
    const auto rows = json_lines(output_of(remote + "log --json --count 4"));
    ASSERT_EQ(rows.size(), 4U);
    EXPECT_NEAR(rows[3]["cells_v"][2], 3.4, 0.001);
    output_of(remote + "balance start --cells 3 --for 1min");
    EXPECT_EQ(sim_get("balancing"), 1);
    EXPECT_THAT(output_of(remote + "doctor"), HasSubstr("skipped"));
    sim_set("cell3=3.8V");
    EXPECT_THAT(output_of(remote + "events --for 4s"), HasSubstr("overvoltage at cell 3"));

    for (const char* command :
         {"fet discharge off --yes", "faults clear", "calibrate current --reference 0A", "calibrate apply"}) {
        EXPECT_THAT(tool(remote + command), fails(2, "only on the pack's own machine")) << command;
    }
    EXPECT_EQ(sim_get("discharge_fet"), 1);
}

} // namespace
} // namespace bms::test
