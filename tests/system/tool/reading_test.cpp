// SPDX-License-Identifier: GPL-2.0-only
#include "tool.hpp"

#include <csignal>

namespace bms::test {
namespace {

using Usage = BoardTest;
using Reading = PackTest;
using Following = PackTest;
using Control = PackTest;

TEST_F(Usage, WithoutADriverItSaysWhatToDo) {
    EXPECT_THAT(tool("status"), fails(1, "modprobe"));
    const Result list = tool("list --json");
    EXPECT_THAT(list, fails(1, "no battery pack found"));
    EXPECT_EQ(list.out, "[]\n");
}

TEST_F(Usage, MistakesExitWithTwoAndAHint) {
    EXPECT_THAT(tool("stauts"), fails(2, "Did you mean 'status'?"));
    EXPECT_THAT(tool("status --jsn"), fails(2, "Did you mean '--json'?"));
    EXPECT_THAT(tool(""), fails(2, "a command is missing"));
    EXPECT_THAT(tool("status --device"), fails(2, "--device"));
    EXPECT_THAT(tool("balance start --cells 1"), fails(2, "--for TIME is missing"));
    EXPECT_THAT(tool("balance start --cells 1 --for 10"), fails(2, "did you mean 10s or 10min?"));
    EXPECT_THAT(tool("fet discharge off --yes=no"), fails(2, "yes"));
    EXPECT_THAT(tool("fet dischrage off"), fails(2, "Did you mean 'discharge'?"));
    EXPECT_THAT(tool("--uri nonsense status"), fails(2, "ip:HOST"));
    EXPECT_THAT(tool("calibrate"), fails(2, "needs a terminal"));
}

TEST_F(Usage, EveryWrongLineNamesItsCause) {
    EXPECT_THAT(tool("eeprom shwo"), fails(2, "unknown command 'shwo'. Did you mean 'show'?"));
    EXPECT_THAT(tool("eeprom"), fails(2, "a command is missing"));
    EXPECT_THAT(tool("balance start --cels 1"), fails(2, "Did you mean '--cells'?"));
    EXPECT_THAT(tool("gauge load"), fails(2, "MODEL is missing"));
    EXPECT_THAT(tool("gauge load a b"), fails(2, "unexpected 'b'"));
    EXPECT_THAT(tool("status --device a --device b"), fails(2, "--device is given more than once"));
    EXPECT_THAT(tool("log --output --json"), fails(2, "--output: its FILE is missing"));
    EXPECT_THAT(tool("log --for 0s"), fails(2, "--for: the time must be above zero"));
    EXPECT_THAT(tool("log --count 1.5"), fails(2, "--count: '1.5' is not a whole number"));
    EXPECT_THAT(tool("gauge replay --model lfp --full 6V x"), fails(2, "--full: 6 V is outside 1 V to 5 V"));
}

TEST_F(Usage, WordsMayStandWhereTheyAlwaysCould) {
    load_drivers();
    for (const char* line : {"--json balance status", "--json -- balance",
                             "balance --device pack0 status --json", "--json --device=pack0 balance"}) {
        EXPECT_EQ(Json::parse(output_of(line))["label"], "pack0") << line;
    }
    for (const char* line : {"help eeprom show", "-h eeprom show", "eeprom show --tr x --help"}) {
        EXPECT_THAT(output_of(line), AllOf(HasSubstr("bmsctl eeprom show [--json]"), HasSubstr("--device")));
    }
    // None of these files exists, so the error shows what was taken for one.
    EXPECT_THAT(tool("eeprom show -- --help"), fails(2, "cannot read --help:"));
    EXPECT_THAT(tool("eeprom show status"), fails(2, "cannot read status:"));
    EXPECT_THAT(tool("eeprom show [a,b]"), fails(2, "cannot read [a,b]:"));
}

TEST_F(Usage, ManualPageIsCurrent) {
    EXPECT_TRUE(output_of("--manual") == content_of("userspace/bmsctl/bmsctl.1"))
        << "run: build/bmsctl --manual > userspace/bmsctl/bmsctl.1";
}

TEST_F(Usage, BashCompletesCommandsOptionsAndLabels) {
    load_drivers();
    const Result result = run({"bash", "-c", R"(. userspace/bmsctl/bmsctl.bash
        try() { COMP_WORDS=(bmsctl "$@"); COMP_CWORD=$#; _bmsctl bmsctl; echo "${COMPREPLY[*]}"; }
        try cal; try --device pack0 balance st; try log --ou; try status --device ''; try log --output '')"});
    EXPECT_EQ(result.out, "calibrate\nstart status\n--output\npack0\n\n") << result;
}

TEST_F(Usage, BashCompletesOperands) {
    const Result result = run({"bash", "-c", R"(. userspace/bmsctl/bmsctl.bash
        try() { COMP_WORDS=(bmsctl "$@"); COMP_CWORD=$#; _bmsctl bmsctl; echo "${COMPREPLY[*]}"; }
        cd /run/scratch; touch cell_count.conf current.conf
        try fet charge ''; try fet --device = pack0 dis; try charger set cu; try eeprom write cell_c)"});
    EXPECT_EQ(result.out, "on off\ndischarge\ncurrent=\ncell_count= cell_count.conf\n") << result;
}

TEST_F(Reading, StatusAgreesWithTheSimulatorAndNeedsNoRoot) {
    sim_settle("cell3=3.4V cell9=3.2V current=-2.5A temp2=40C");
    const Json status = json_of("status", {.unprivileged = true});
    EXPECT_EQ(status["label"], "pack0");
    EXPECT_EQ(status["status"], "Discharging");
    EXPECT_EQ(status["health"], "Good");
    EXPECT_EQ(status["faults"], Json::array());
    EXPECT_EQ(status["capacity_percent"], supply().number("capacity"));
    EXPECT_NEAR(status["current_a"], -2.5, 0.01);
    EXPECT_NEAR(status["voltage_v"], sim_get("voltage"), 0.005);
    EXPECT_NEAR(status["temps_c"][1], 40, 0.5);
    ASSERT_EQ(status["cells"].size(), 16U);
    for (std::size_t cell = 1; cell <= 16; ++cell) {
        EXPECT_NEAR(status["cells"][cell - 1]["voltage_v"], sim_get("cell" + std::to_string(cell)), 0.001);
    }

    const std::string text = output_of("status");
    expect_one_screen(text);
    EXPECT_THAT(text, AllOf(testing::ContainsRegex(" 3  3.400 V [#.]+ highest"),
                            testing::ContainsRegex(" 9  3.200 V [#.]+ lowest")));
    EXPECT_THAT(run({EXAMPLE_CELLS}).out, HasSubstr("cell3 3.40"));
}

TEST_F(Reading, ColourOnlyOnATerminal) {
    EXPECT_THAT(output_of("status"), Not(HasSubstr("\x1b")));
    EXPECT_THAT(output_of("status", {.terminal = true, .environment = {"TERM=xterm"}}),
                HasSubstr("\x1b[32m"));
    EXPECT_THAT(output_of("status", {.terminal = true, .environment = {"TERM=xterm", "NO_COLOR=1"}}),
                Not(HasSubstr("\x1b")));
}

TEST_F(Reading, DeadBusGivesNullNotOldValues) {
    sim_set("bus=dead");
    sleep_for(5s);
    const Json status = json_of("status");
    EXPECT_EQ(status["faults"], Json::array({"communication"}));
    for (const Json& value :
         {status["voltage_v"], status["current_a"], status["capacity_percent"],
          status["cells"][0]["voltage_v"], status["temps_c"][0], status["fets"]["charge"]}) {
        EXPECT_TRUE(value.is_null()) << status;
    }
    EXPECT_THAT(output_of("status"), AllOf(HasSubstr("chip does not answer"), Not(HasSubstr("3.2"))));
}

TEST_F(Reading, DeviceGoesBeforeOrAfterTheCommand) {
    EXPECT_EQ(Json::parse(output_of("--json --device pack0 list"))[0]["chip"], "SH367309");
    EXPECT_THAT(tool("status --device=pack1"), fails(2, "Did you mean 'pack0'?"));
    EXPECT_THAT(shell("bmsctl status >/dev/full"), fails(1, "No space left"));
}

TEST_F(Following, LogHasARowForEachPollFromTheBuffer) {
    sim_settle("cell2=3.4V current=-2.5A temp3=40C");
    Process log({"bmsctl", "log", "--output", scratch("log.csv")});
    ASSERT_TRUE(wait_until([] { return iio().read("buffer/enable") == "1"; }));
    // A second reader gets its rows without the buffer, and leaves it running.
    EXPECT_EQ(json_lines(output_of("log --json --count 3")).size(), 3U);
    EXPECT_EQ(iio().read("buffer/enable"), "1");
    sleep_for(3s);
    log.signal(SIGINT);
    const Result result = log.wait();
    EXPECT_EQ(result.status, 0);
    EXPECT_EQ(result.err, "");
    EXPECT_EQ(iio().read("buffer/enable"), "0");

    const auto rows = split_at(content_of(scratch("log.csv")), '\n');
    ASSERT_GT(rows.size(), 12U);
    EXPECT_THAT(rows[0], testing::StartsWith("time_s,voltage_v,current_a,temp_c,cell1_v,cell2_v,"));
    for (std::size_t row = 1; row < rows.size(); ++row) {
        const auto fields = split_at(rows[row], ',');
        ASSERT_EQ(fields.size(), 4U + 16 + 3 + 3);
        EXPECT_NEAR(std::stod(fields[0]), static_cast<double>(row - 1) / iio().real("sampling_frequency"),
                    0.1);
        EXPECT_NEAR(std::stod(fields[2]), -2.5, 0.01);
        EXPECT_NEAR(std::stod(fields[3]), 40, 0.5);
        EXPECT_NEAR(std::stod(fields[5]), 3.4, 0.001);
    }
    EXPECT_THAT(tool("log --output " + scratch("log.csv")), fails(2, "never overwritten"));
}

TEST_F(Following, LogStopsTheBufferWhenItsReaderOrItsTerminalLeaves) {
    const Result piped = shell("bmsctl log | head -1");
    EXPECT_THAT(piped.out, testing::StartsWith("time_s,"));
    EXPECT_EQ(piped.err, "");
    EXPECT_EQ(iio().read("buffer/enable"), "0");

    Process log({"bmsctl", "log"});
    ASSERT_TRUE(wait_until([] { return iio().read("buffer/enable") == "1"; }));
    log.signal(SIGHUP);
    EXPECT_EQ(log.wait().status, 0);
    EXPECT_EQ(iio().read("buffer/enable"), "0");
}

TEST_F(Following, LogNeedsNoRootAndKeepsItsInterval) {
    const auto rows = json_lines(output_of("log --json --interval 2s --count 3", {.unprivileged = true}));
    ASSERT_EQ(rows.size(), 3U);
    EXPECT_NEAR(rows[2]["time_s"], 4, 0.3);
    EXPECT_NEAR(rows[2]["cells_v"][15], sim_get("cell16"), 0.001);
}

TEST_F(Following, LogLeavesAGapForABusOutageAndEndsWithTheDriver) {
    Process log({"bmsctl", "log", "--json"});
    sleep_for(2s);
    sim_set("bus=dead");
    sleep_for(10s);
    sim_set("bus=ok cell1=3.4V");
    sleep_for(5s);
    Binding().unbind();
    const Result result = log.wait();
    EXPECT_THAT(result, AllOf(fails(1, "no readings"), fails(1, "pack0 is gone")));
    const auto rows = json_lines(result.out);
    EXPECT_TRUE(std::ranges::none_of(rows, [](const Json& row) {
        return row["time_s"] > 2.5 && row["time_s"] < 11.5;
    })) << result;
    EXPECT_NEAR(rows.back()["cells_v"][0], 3.4, 0.001);
}

TEST_F(Following, EventsNameTheCellAtOnceWithoutRoot) {
    const Duration start = now();
    Process events({"bmsctl", "events", "--json", "--for", "12s"}, {.unprivileged = true});
    sleep_for(1s);
    sim_set("cell7=3.8V");
    sleep_for(4s);
    sim_set("cell7=3.3V");
    auto lines = json_lines(events.wait().out);
    std::erase_if(lines, [](const Json& line) { return line["event"] == "status"; });
    std::vector<std::string> kinds;
    std::ranges::transform(lines, std::back_inserter(kinds), [](const Json& line) { return line["event"]; });
    ASSERT_THAT(kinds, ElementsAre("trip", "fet", "release", "fet"));
    EXPECT_EQ(lines[0]["fault"]["name"], "overvoltage");
    EXPECT_EQ(lines[0]["fault"]["cells"], Json::array({7}));
    EXPECT_NEAR(lines[0]["time_s"], sim_get("last_trip") - std::chrono::duration<double>(start).count(),
                0.05);
    EXPECT_EQ(lines[1]["conducting"], false);
}

TEST_F(Following, WatchRedrawsOutlivesAReloadAndGivesTheScreenBack) {
    Process watch({"bmsctl", "watch"}, {.terminal = true, .environment = {"TERM=xterm"}});
    const auto shows = [&](const std::string& text) {
        return wait_until([&] { return watch.output().find(text) != std::string::npos; });
    };
    EXPECT_TRUE(shows("pack0"));
    unload_drivers();
    EXPECT_TRUE(shows("is gone"));
    sim_set("cell5=3.345V");
    load_drivers();
    EXPECT_TRUE(shows("3.345"));
    watch.type("q");
    const Result result = watch.wait();
    EXPECT_EQ(result.status, 0);
    EXPECT_THAT(result.out, testing::EndsWith("\x1b[?25h\x1b[?1049l"));
    EXPECT_EQ(json_lines(output_of("watch --json --count 2")).size(), 2U);
}

TEST_F(Control, CuttingThePowerAsksFirst) {
    EXPECT_THAT(tool("fet discharge off", {.input = "y\n"}), fails(2, "--yes"));
    EXPECT_THAT(tool("faults clear --reset-chip"), fails(2, "--yes"));
    EXPECT_EQ(tool("fet both off", {.input = "\n", .terminal = true}).status, 1);
    EXPECT_THAT(tool("fet discharge off --yes", {.unprivileged = true}), fails(1, "sudo"));
    EXPECT_EQ(sim_get("fet_turnoffs"), 0);

    EXPECT_THAT(output_of("fet discharge off", {.input = "y\n", .terminal = true}),
                HasSubstr("cuts the power"));
    EXPECT_EQ(sim_get("discharge_fet"), 0);
    EXPECT_EQ(sim_get("charge_fet"), 1);
    EXPECT_EQ(json_of("fet both off --yes")["fets"]["charge"],
              (Json{{"conducting", false}, {"enabled", false}}));
    output_of("fet both on");
    EXPECT_EQ(sim_get("discharge_fet") + sim_get("charge_fet"), 2);
}

TEST_F(Control, FaultsAreKeptUntilCleared) {
    sim_set("cell3=2.3V");
    sleep_for(4s);
    EXPECT_THAT(output_of("faults", {.unprivileged = true}),
                AllOf(HasSubstr("undervoltage at cell 3"), HasSubstr("charge the pack")));
    sim_set("cell3=3.3V");
    sleep_for(4s);
    const Json faults = json_of("faults");
    EXPECT_EQ(faults["active"], Json::array());
    EXPECT_EQ(faults["latched"][0]["cells"], Json::array({3}));
    EXPECT_THAT(tool("faults clear", {.unprivileged = true}), fails(1, "sudo"));
    EXPECT_EQ(json_of("faults clear")["latched"], Json::array());
}

TEST_F(Control, ChipIsResetOnRequest) {
    const double before = sim_get("resets");
    output_of("faults clear --reset-chip --yes");
    EXPECT_EQ(sim_get("resets"), before + 1);
}

} // namespace
} // namespace bms::test
