// SPDX-License-Identifier: GPL-2.0-only
// The self-test, with the simulator as its fixture, on sound and on miswired boards.
#include "tool/tool.hpp"

#include <bms/selftest.hpp>
#include <fmt/format.h>

#include <csignal>
#include <filesystem>

namespace bms::test {
namespace {

using testing::ContainsRegex;

/// What `--fixture bms-sim` does, without a process for each move.
Fixture simulator_as_fixture() {
    return {
        .set =
            [](const BenchQuantity& quantity, double value) {
                sim_set(fmt::format("{}={}", quantity.key, value));
                return value;
            },
        .release =
            [](const BenchQuantity& quantity) {
                sim_set(quantity.key + "=normal");
                return true;
            },
        .measure = [](const BenchQuantity& quantity) { return sim_get(quantity.key); },
        .reset_chip =
            [] {
                sim_set("chip=reset");
                return true;
            },
    };
}

class AnyBoard : public BoardTest {
protected:
    /// Loads the drivers afresh on a board with these simulator settings.
    static void power_up(const std::string& settings = "") {
        unload_drivers();
        sim_command({"reset"});
        if (!settings.empty()) {
            sim_set(settings);
        }
        load_drivers();
        sleep_for(3s);
    }

    /// "VERDICT SUBJECT: MESSAGE REMEDY" for each result. No steps mean all.
    std::string selftest(const std::string& steps = "") {
        options.steps = split_at(steps, ',');
        report = run_selftest(Pack::open("pack0"), options, {state_folder()});
        std::string text;
        for (const auto& result : report.results) {
            EXPECT_TRUE(result.verdict != SelftestResult::Verdict::failed || !result.remedy.empty())
                << result.message;
            text += fmt::format("{} {}: {} {}\n", verdict_name(result.verdict), result.subject,
                                result.message, result.remedy);
        }
        return text;
    }

    static auto passes() { return AllOf(Not(ContainsRegex("(^|\n)failed ")), HasSubstr("passed state")); }

    /// The world, and the driver's settings.
    static std::string state() {
        return sim_command({"get", "charge_fet", "discharge_fet", "balancing", "current", "temp1", "input"}) +
               iio().read("faults_latched") + iio().read("settings") +
               (iio().has("balance_auto")
                    ? iio().read("balance_auto") + iio().read(cell_channel(1) + "_balance_switch_timer")
                    : "");
    }

    SelftestOptions options{.fixture = simulator_as_fixture(), .max_current_a = 150};
    SelftestReport report;
};

using MonitorBoard = AnyBoard;
using Sh367309Board = AnyBoard;
using Jw3370Board = AnyBoard;
using ChainBoard = AnyBoard;
using ProtectorBoard = AnyBoard;
using ChargerBoard = AnyBoard;
using EachOption = AnyBoard;
using SelftestCommand = AnyBoard;
using SelftestTrace = AnyBoard;

TEST_F(AnyBoard, ASoundBoardPassesAndIsLeftAsItWas) {
    power_up();
    const std::string before = state();
    const std::string text = selftest();
    EXPECT_THAT(text, AllOf(passes(), HasSubstr("passed charge FET"), HasSubstr("passed discharge FET"),
                            HasSubstr("passed cells 1-"), HasSubstr("passed thermistor 1")));
    for (const char* protection :
         {"overvoltage", "undervoltage", "charge_overtemperature", "charge_undertemperature",
          "discharge_overtemperature", "discharge_undertemperature", "charge_overcurrent",
          "discharge_overcurrent"}) {
        EXPECT_THAT(text, HasSubstr(fmt::format("passed {}: it trips between", protection)));
    }
    EXPECT_TRUE(report.complete);
    EXPECT_EQ(state(), before);
}

TEST_F(AnyBoard, SwappedShuntWiresAreFound) {
    power_up("current.gain=-200%");
    EXPECT_THAT(selftest("current"), ContainsRegex("failed discharge current: [^\n]*The sign is reversed"));
}

TEST_F(AnyBoard, AWrongShuntOrZeroIsFound) {
    power_up("current.gain=100%");
    EXPECT_THAT(selftest("current"), HasSubstr("The shunt behaves as"));
    EXPECT_NEAR(report.results.at(1).measured.value_or(0) / report.results.at(1).expected.value_or(1), 2,
                0.05);
    power_up("current.error=0.8A");
    EXPECT_THAT(selftest("current"), HasSubstr("failed zero"));
}

TEST_F(AnyBoard, SwappedCellsAreFound) {
    power_up("crossed_cells=2,3");
    EXPECT_THAT(selftest("cells"),
                AllOf(HasSubstr("failed cell 2: it is measured as cell 3"),
                      HasSubstr("failed cell 3: it is measured as cell 2"), Not(HasSubstr("failed cell 1"))));
}

TEST_F(AnyBoard, AFetThatNeverConductsIsFound) {
    power_up("discharge_fet=open");
    EXPECT_THAT(selftest("current"),
                AllOf(HasSubstr("the discharge FET is dead"), HasSubstr("passed charge current")));
}

TEST_F(AnyBoard, TheWrongThermistorIsFoundAndDescribed) {
    power_up("temps.beta=3950");
    EXPECT_THAT(selftest("thermistors"),
                ContainsRegex("failed thermistor 1: [^\n]*thermistor-beta = <(39|40)[0-9]0>"));
    tree().set("pack0", "thermistor-beta", {3950});
    power_up("temps.beta=3950");
    EXPECT_THAT(selftest("thermistors"), passes());
}

TEST_F(MonitorBoard, AShortedFetIsFound) {
    for (const std::string fet : {"charge", "discharge"}) {
        power_up(fet + "_fet=short");
        EXPECT_THAT(selftest("fets"), ContainsRegex("failed " + fet + " FET: [^\n]* flow while it is off"));
        EXPECT_EQ(report.count(SelftestResult::Verdict::failed), 1U);
    }
}

TEST_F(MonitorBoard, SwappedThermistorsAndFailedBalanceSwitchesAreFound) {
    power_up("crossed_temps=1,2 cell2.bleed=0A cell4.bleed=40mA");
    EXPECT_THAT(selftest("thermistors,balance"),
                AllOf(HasSubstr("failed thermistor 1: it is measured as thermistor 2"),
                      HasSubstr("failed cell 2: its switch is on, but nothing bleeds"),
                      HasSubstr("failed cell 4: it bleeds while its switch is off"),
                      HasSubstr("passed cells 1, 3, 5")));
}

TEST_F(MonitorBoard, ANoisyBusAndAFloatingAlarmAreFound) {
    power_up();
    sim_set("bus=noisy irq.storm=100");
    EXPECT_THAT(selftest("bus,alarm"), AllOf(HasSubstr("failed transfers"), HasSubstr("which is too many")));
}

TEST_F(MonitorBoard, AFetThatTheUserTurnedOffStaysOff) {
    power_up();
    bus_device().write("charge_fet_enable", 0);
    EXPECT_THAT(selftest("reset,fets,protections"), AllOf(passes(), HasSubstr("untried charge FET")));
    EXPECT_EQ(sim_get("charge_fet"), 0);
    EXPECT_EQ(sim_get("fet_turnoffs"), 1);
}

TEST_F(MonitorBoard, ALoadThatMayBeTheComputerIsNotCut) {
    power_up("current=-1A");
    options.fixture.set = [](const BenchQuantity&, double value) {
        sim_set(fmt::format("current={}", value - 1));
        return value;
    };
    EXPECT_THAT(selftest("current,fets"), HasSubstr("untried discharge FET: something draws"));
    EXPECT_EQ(sim_get("discharge_fet.turnoffs"), 0);
}

TEST_F(MonitorBoard, AnInterruptionAnywhereLeavesAllAsItWas) {
    const auto is_low_power = [] { return !bus_device().read("power_state").starts_with("[active]"); };
    for (const auto& [step, moment] : std::vector<std::pair<std::string, std::function<bool()>>>{
             {"fets", [] { return sim_get("charge_fet") == 0; }},
             {"fets", [] { return sim_get("discharge_fet") == 0; }},
             {"low-power", is_low_power},
             {"balance", [] { return sim_get("balancing") > 0; }},
             {"protections", [] { return sim_get("charge_fet") == 0; }},
         }) {
        power_up();
        const std::string before = state();
        options.interrupted = moment;
        EXPECT_THAT(selftest(step), passes());
        EXPECT_FALSE(report.complete) << step;
        EXPECT_FALSE(is_low_power());
        EXPECT_EQ(state(), before) << step;
    }
}

TEST_F(Sh367309Board, AnAlarmWithoutItsPullUpIsFound) {
    power_up("irq=lost");
    EXPECT_THAT(selftest("alarm"), HasSubstr("failed ALARM: 0 interrupts a second"));
}

TEST_F(Sh367309Board, ItSettlesTheWarmUpAndTheWakingTransfer) {
    power_up("option.warm_up=60ms option.waking_transfer_fails=1");
    EXPECT_THAT(selftest("reset,low-power"),
                AllOf(passes(), ContainsRegex("after a reset\\?: at most [6-9][0-9] ms"),
                      HasSubstr("wakes the chip lost?: yes")));
    power_up();
    EXPECT_THAT(selftest("reset,low-power"),
                AllOf(passes(), ContainsRegex("after a reset\\?: at most 2[5-9][0-9] ms"),
                      HasSubstr("wakes the chip lost?: no")));
    EXPECT_EQ(sim_get("eeprom_writes") + sim_get("vpro_rises"), 0);
}

TEST_F(Sh367309Board, ItSettlesWhetherAOneSetsAFlag) {
    options.fixture.by_hand = true;
    power_up("irq=lost");
    EXPECT_THAT(selftest("protections"), HasSubstr("to a flag set it?: no"));
    sim_set("option.one_sets_flag=1");
    EXPECT_THAT(selftest("protections"), HasSubstr("to a flag set it?: yes"));
    power_up("option.one_sets_flag=1");
    EXPECT_THAT(selftest("alarm"), HasSubstr("to a flag set it?: perhaps"));
}

TEST_F(Sh367309Board, AThresholdThatIsReallyElsewhereFails) {
    power_up("irq=lost cell1.error=-60mV temp1.error=6C");
    options.fixture.by_hand = true;
    options.max_current_a.reset();
    EXPECT_THAT(selftest("protections"),
                AllOf(HasSubstr("failed overvoltage: it has not tripped at 3.69 V"),
                      HasSubstr("passed undervoltage"),
                      HasSubstr("failed charge_overtemperature: it trips already at"),
                      HasSubstr("untried discharge_overcurrent: it needs --max-current 121A")));
}

TEST_F(Jw3370Board, AnAlarmWithoutItsPullUpIsFound) {
    power_up("irq=lost");
    options.fixture.by_hand = true;
    EXPECT_THAT(selftest("protections"), HasSubstr("failed ALARM: no interrupt came"));
}

TEST_F(Jw3370Board, ItSettlesWhatAppliesAtRestAndTheFirstCellsOffset) {
    options.fixture.by_hand = true;
    power_up("option.cell1_offset=plus");
    iio().write(cell_channel(1) + "_calibbias", 100);
    EXPECT_THAT(selftest("fets,cells,protections"),
                AllOf(passes(), HasSubstr("temperature limits apply in the chip at rest?: no"),
                      HasSubstr("voltage limits apply in the chip at rest?: yes"),
                      ContainsRegex("offset\\?: \\+2\\.[0-9] mV"), HasSubstr("passed predischarge FET")));
    EXPECT_EQ(iio().number(cell_channel(1) + "_calibbias"), 100);
    power_up("option.rest_limits=charge option.undervoltage=discharging");
    EXPECT_THAT(selftest("protections"),
                AllOf(passes(), HasSubstr("temperature limits apply in the chip at rest?: yes"),
                      HasSubstr("no: only overvoltage")));
}

TEST_F(Jw3370Board, ACurrentThatTripsAVoltageLimitProvesNothing) {
    power_up("resistance=30mOhm");
    options.fixture.by_hand = true;
    EXPECT_THAT(selftest("protections"),
                AllOf(passes(), HasSubstr("untried charge_overcurrent: overvoltage tripped first")));
}

TEST_F(Jw3370Board, ALooseSenseWireIsFound) {
    power_up("wire3=open");
    EXPECT_THAT(selftest("doctor"), HasSubstr("failed wires"));
}

TEST_F(ChainBoard, ACascadePasses) {
    power_up();
    options.fixture.by_hand = true;
    EXPECT_THAT(selftest("bus,reset,cells,protections"),
                AllOf(passes(), HasSubstr("a cascade's addresses"), HasSubstr("passed cells 1-8"),
                      HasSubstr("passed the chip alone")));
}

TEST_F(ProtectorBoard, AShortedFetIsFound) {
    power_up("charge_fet=short");
    EXPECT_THAT(selftest("protections"),
                AllOf(HasSubstr("failed charge FET"), HasSubstr("passed discharge FET"),
                      HasSubstr("failed charge_overcurrent")));
}

TEST_F(ChargerBoard, ItPassesAndFindsADeadInt) {
    power_up();
    EXPECT_THAT(selftest(), AllOf(passes(), HasSubstr("passed INT"), HasSubstr("passed charging"),
                                  HasSubstr("passed off"), HasSubstr("passed reset"),
                                  HasSubstr("once it has input?: yes")));
    power_up("charger_int=lost");
    EXPECT_THAT(selftest("charger"), HasSubstr("failed INT"));
}

TEST_F(ChargerBoard, ItSettlesWhichCellEachSwitchBleeds) {
    tree().set_text("charger0", "joulwatt,balancing", "host");
    power_up();
    EXPECT_THAT(selftest("balance"), AllOf(passes(), HasSubstr("device tree says?: yes")));
    power_up("option.bat0=upper");
    EXPECT_THAT(selftest("balance"), HasSubstr("no: change joulwatt,bat0-is-upper-cell"));
}

/// Each reading of a datasheet other than the simulator's first. Those of programming do not bear on the
/// test.
std::string options_of(const std::string& chip) {
    if (chip == "SH367309") {
        return "warm_up=1ms watchdog_resets_conf=1 start_sets_wake_flag=0 waking_transfer_fails=1 "
               "sleep_refused_with_charger=1 crossing_read_forbidden=1 one_sets_flag=1";
    }
    if (chip == "JW3370") {
        return "set_ok=read set_ok=bad_frame set_ok=next_block fet_disabled=unchanged fault_blocks=both "
               "retrip=at_once "
               "relay=live over_temperature=high_voltage rest_limits=charge rest_limits=last summary_sum=yes "
               "cell1_offset=minus offset_channel=channel1 ts_hold=shared scan_done=clear_flags "
               "scan_shift=yes "
               "vm_with_dsg=low address=command sleep_clock=tenth select_wakes_bottom=yes ship_settings=lost "
               "idle_miso=low mosi_idle=high overvoltage=charging undervoltage=discharging chse=chg_on "
               "load_detection=bouncing";
    }
    if (chip == "JW3902") {
        return "unplugged=once unplug_int=no unplug_rest=reverts watchdog_balance=reverts shutdown=kept "
               "timer_int=yes "
               "event_flags=read action_bits=stay charge_stop=enabled bat0=upper idle_balance=no "
               "cv_status=off "
               "cv_status=done";
    }
    return chip.starts_with("JW3312") ? "ady_release=features wire_release=load_removed"
                                      : "dead_cell=blocks wire_release=load_removed";
}

TEST_F(EachOption, ASoundBoardPassesHoweverItsDatasheetIsRead) {
    power_up();
    options.fixture.by_hand = true;
    for (const auto& option : split_at(options_of(iio().read("pack_model")), ' ')) {
        power_up("option." + option);
        EXPECT_THAT(selftest(), passes()) << option;
    }
}

TEST_F(SelftestCommand, ItAsksFirstAndChangesNothingIfItCannotRun) {
    power_up();
    const std::string output = " --output " + scratch("report.json");
    EXPECT_THAT(tool("selftest" + output), fails(2, "needs a supply of its own"));
    EXPECT_THAT(tool("selftest --yes --only fet" + output), fails(2, "Did you mean 'fets'?"));
    EXPECT_THAT(tool("selftest --yes --output /nowhere/report.json"), fails(2, "cannot write the report"));
    EXPECT_THAT(tool("selftest --yes" + output, {.unprivileged = true}), fails(1, "root"));
    EXPECT_FALSE(std::filesystem::exists(scratch("report.json")));
    std::ofstream(scratch("report.json")) << "kept";
    EXPECT_THAT(tool("selftest --yes" + output), fails(2, "never replaces"));
    EXPECT_EQ(sim_get("fet_turnoffs") + sim_get("resets"), 0);
}

TEST_F(SelftestCommand, AReportGetsANumberIfItsNameIsTaken) {
    power_up();
    const Result result = shell("cd " + scratch("") + R"sh( && now=$(date +%s) &&
        for later in $(seq 0 9); do
            touch "$(date -u -d "@$((now + later))" +pack0-selftest-%FT%H%M%SZ.json)"
        done && bmsctl selftest --yes --only bus)sh");
    EXPECT_EQ(result.status, 0) << result;
    EXPECT_THAT(result.out, HasSubstr("Z-2.json"));
}

TEST_F(SelftestCommand, AloneItClaimsOnlyWhatItSaw) {
    power_up();
    const Json all = json_of("selftest --yes --output " + scratch("report.json"));
    EXPECT_EQ(all, Json::parse(content_of(scratch("report.json"))));
    EXPECT_EQ(all["failed"], 0);
    EXPECT_TRUE(all["trace_missing"].is_string());
    for (const auto& result : all["results"]) {
        const std::string step = result["step"];
        if (step == "fets" || step == "balance" || step == "cells" || step == "protections") {
            EXPECT_EQ(result["verdict"], "untried") << result;
        }
    }
}

TEST_F(SelftestCommand, AFixtureIsAProgramAndAFailureSetsTheStatus) {
    power_up("current.gain=-200%");
    const Result result =
        tool("selftest --yes --fixture bms-sim --only current --output " + scratch("report.json"));
    EXPECT_THAT(result, fails(1, "pack0 failed its self-test"));
    EXPECT_THAT(result.out, HasSubstr("The sign is reversed"));
    EXPECT_EQ(sim_get("current"), 0);
    EXPECT_THAT(tool("selftest --yes --fixture /nowhere --only current --output /dev/null").out,
                HasSubstr("cannot run the fixture"));
}

TEST_F(SelftestCommand, SignalsDoNotLeaveAFetOff) {
    power_up();
    Process test({"bmsctl", "selftest", "--yes", "--only", "fets", "--output", scratch("report.json")});
    ASSERT_TRUE(wait_until([] { return sim_get("discharge_fet") == 0; }, 60s, 100ms));
    for (const int signal : {SIGINT, SIGHUP, SIGINT}) {
        test.signal(signal);
    }
    EXPECT_THAT(test.wait(), fails(1, "interrupted"));
    EXPECT_EQ(sim_get("discharge_fet"), 1);
    EXPECT_EQ(Json::parse(content_of(scratch("report.json")))["complete"], false);
}

TEST_F(SelftestCommand, AtATerminalTheUserIsTheFixture) {
    power_up();
    Process test({"bmsctl", "selftest", "--only", "current", "--output", scratch("report.json")},
                 {.terminal = true});
    for (const auto& [question, world, answer] : std::vector<std::array<std::string, 3>>{
             {"Go on?", "current=0A", "y"},
             {"Take off every load", "current=0A", ""},
             {"Draw 2 A", "current=-3A", "3 A"},
             {"Charge with 2 A", "current=0A", "s"},
         }) {
        ASSERT_TRUE(wait_until(
            [&test, part = question] { return test.output().find(part) != std::string::npos; }, 30s))
            << test.output();
        sim_set(world);
        test.type(answer + "\n");
    }
    const Result result = test.wait();
    EXPECT_EQ(result.status, 0) << result;
    EXPECT_THAT(result.out, AllOf(HasSubstr("-3 A reads as"), HasSubstr("1 untried")));
}

TEST_F(SelftestTrace, TheReportHasTheBusTraceAndTheKernelsLog) {
    ASSERT_EQ(shell("t=/sys/kernel/tracing; [ -e $t/trace ] || mount -t tracefs none $t").status, 0);
    tree().set("pack0", "colour", {1});
    power_up();
    selftest("reset");
    const Json all = Json::parse(report.json);
    EXPECT_THAT(all["trace"]["reset"].dump(), HasSubstr("tx=[ea c0"));
    EXPECT_THAT(all["kernel_log"].dump(), HasSubstr("colour is unknown"));
    EXPECT_TRUE(std::filesystem::is_empty("/sys/kernel/tracing/instances"));
}

} // namespace
} // namespace bms::test
