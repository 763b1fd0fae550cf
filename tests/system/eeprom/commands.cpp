// SPDX-License-Identifier: GPL-2.0-only
#include "chip.hpp"

#include <nlohmann/json.hpp>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/user.h>
#include <sys/wait.h>

#include <csignal>
#include <utility>

namespace bms::test {
namespace {

using nlohmann::json;
using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

Result eeprom(const std::string& words, const RunOptions& options = {}) {
    std::vector<std::string> arguments{"eeprom"};
    std::istringstream stream(words);
    for (std::string word; stream >> word;) {
        arguments.push_back(word);
    }
    return bmsctl(arguments, options);
}

/// With its lines joined, as it wraps them.
Result doctor() {
    Result result = bmsctl({"doctor"});
    std::istringstream words(std::exchange(result.out, {}));
    for (std::string word; words >> word;) {
        result.out += word + ' ';
    }
    return result;
}

MATCHER(Succeeds, "") {
    return arg.status == 0;
}

MATCHER_P2(FailsWith, status, text, "") {
    return arg.status == status && arg.err.find(text) != std::string::npos &&
           arg.out.find("verified") == std::string::npos;
}

/// Three bytes, one a field.
constexpr const char* three_changes =
    "write --yes overvoltage=3.7V undervoltage=2.6V undervoltage_release=3V";

class Eeprom : public PackTest {
protected:
    void TearDown() override {
        EXPECT_EQ(sim_get("vpro_switch"), 0);
        PackTest::TearDown();
    }

    /// A chip that held this before the driver came.
    static void start_with(const std::string& settings) {
        const Binding binding;
        binding.unbind();
        sim_set(settings);
        binding.bind();
    }

    static std::string save(const std::string& name, const std::string& content) {
        std::ofstream(scratch(name), std::ios::binary) << content;
        return scratch(name);
    }
};

TEST_F(Eeprom, ShowsEveryFieldInItsUnit) {
    const json shown = json::parse(eeprom("show --json", {.unprivileged = true}).out);
    const json expected{{"cell_count", 16},
                        {"overvoltage_v", 3.65},
                        {"overvoltage_release_v", 3.45},
                        {"overvoltage_delay_s", 1},
                        {"undervoltage_v", 2.5},
                        {"undervoltage_release_v", 2.8},
                        {"undervoltage_delay_s", 1},
                        {"balance_start_v", 3.4},
                        {"balance_control", "host"},
                        {"discharge_overcurrent_a", 100},
                        {"discharge_overcurrent_shunt_v", 0.1},
                        {"short_circuit_delay_s", 256e-6},
                        {"secondary_protection", true},
                        {"tr", 57},
                        {"programming_runs", 0},
                        {"warnings", json::array()}};
    for (const auto& [key, value] : expected.items()) {
        EXPECT_EQ(shown.at(key), value) << key;
    }
    EXPECT_NEAR(shown.at("charge_overtemperature_c").get<double>(), 50, 0.5);
    EXPECT_THAT(eeprom("write --yes overvoltage=3.6V", {.unprivileged = true}), FailsWith(1, "root"));
}

TEST_F(Eeprom, OneThresholdCostsOneByteAndUnderTwoSecondsAndThenTrips) {
    const Duration start = now();
    const Result result = eeprom("write --yes overvoltage=3.604V");
    const Duration taken = now() - start;
    fmt::print("changing one threshold took {} ms\n", taken / 1ms);
    ASSERT_THAT(result, Succeeds());
    EXPECT_LT(taken, 2s);
    EXPECT_THAT(result.out, testing::ContainsRegex("overvoltage +3.65 V +3.604 V +3.6 V"));
    EXPECT_THAT(result.err, HasSubstr("loses power"));
    EXPECT_EQ(sim_get("eeprom_writes"), 1);

    // With no driver, only the chip can turn the FET off.
    const Binding binding;
    binding.unbind();
    sim_set("cell3=3.59V");
    sleep_for(3s);
    EXPECT_EQ(sim_get("charge_fet"), 1);
    sim_set("cell3=3.61V");
    EXPECT_TRUE(wait_until([] { return sim_get("charge_fet") == 0; }, 2s));
    binding.bind();
}

TEST_F(Eeprom, WritingWhatTheChipHoldsNeverRaisesVpro) {
    for (const char* source : {"dump", "dump --raw", "dump --hex", "dump --json", "show --json"}) {
        const Result result = eeprom("write " + save("dumped", eeprom(source).out));
        EXPECT_THAT(result, Succeeds()) << source;
        EXPECT_THAT(result.out, HasSubstr("Nothing to write")) << source;
    }
    EXPECT_THAT(eeprom("write --dry-run overvoltage=3.6V").out, HasSubstr("1 byte would be programmed"));
    EXPECT_EQ(sim_get("vpro_rises"), 0);
    EXPECT_FALSE(std::filesystem::exists(state_folder()));
}

TEST_F(Eeprom, RefusesBeforeVproRisesAndNamesTheField) {
    sim_set("cell5=2.9V");
    sleep_for(2s);
    EXPECT_THAT(eeprom("write --yes overvoltage=4.6V"), FailsWith(2, "overvoltage: 4.6 V is outside"));
    EXPECT_THAT(eeprom("write --yes undervoltage=3V undervoltage_release=3.2V"),
                FailsWith(2, "undervoltage: 3 V would trip at once: cell 5"));
    EXPECT_THAT(eeprom("write --yes deep_discharge_lockout=on"), FailsWith(2, "--allow-unchargeable"));
    EXPECT_THAT(eeprom("write --yes " + save("p.conf", "overvoltage = 3.6V\nundervoltage = 2.6\n")),
                FailsWith(2, "p.conf:2: undervoltage"));
    EXPECT_THAT(eeprom("write overvoltage=3.6V"), FailsWith(2, "--yes"));
    EXPECT_EQ(sim_get("vpro_rises"), 0);

    EXPECT_THAT(eeprom("write --yes --allow-unchargeable deep_discharge_lockout=on"), Succeeds());
    EXPECT_GE(sim_get("eeprom.0x01"), 0x80);
}

TEST_F(Eeprom, AsksOnATerminalAndKeepsASecondWriterOut) {
    for (const char* answer : {"n\n", "y\n"}) {
        Process tool({"bmsctl", "eeprom", "write", "--preset", "lfp"}, {.terminal = true});
        ASSERT_TRUE(wait_until([&] { return tool.output().find("[y/N]") != std::string::npos; }));
        EXPECT_THAT(eeprom(three_changes), FailsWith(1, "another bmsctl"));
        EXPECT_EQ(sim_get("vpro_rises"), 0);
        tool.type(answer);
        const Result result = tool.wait();
        EXPECT_EQ(result.status, *answer == 'y' ? 0 : 1);
        EXPECT_THAT(result.out, HasSubstr(*answer == 'y' ? "Programming" : "cancelled"));
    }
    EXPECT_EQ(sim_get("vpro_rises"), 1);
}

TEST_F(Eeprom, AProfileKeepsItsTemperaturesOnAChipWithAnotherTr) {
    ASSERT_THAT(eeprom("write --yes discharge_overtemperature=65C"), Succeeds());
    const std::string profile = save("p.conf", eeprom("dump").out);
    start_with("tr=110");
    ASSERT_THAT(eeprom("write --yes " + profile), Succeeds());

    const Binding binding;
    binding.unbind();
    sim_set("temp1=64C");
    sleep_for(5s);
    EXPECT_EQ(sim_get("discharge_fet"), 1);
    sim_set("temp1=65.2C");
    EXPECT_TRUE(wait_until([] { return sim_get("discharge_fet") == 0; }));
    binding.bind();
}

TEST_F(Eeprom, DoctorFindsWhereTheChipAndTheTreeDifferAndItsRemedyWorks) {
    start_with("eeprom.0x00=0x1f eeprom.0x03=0xe4");
    const Result before = doctor();
    EXPECT_EQ(before.status, 1);
    EXPECT_THAT(before.out, AllOf(HasSubstr("cell_count is 15 in the EEPROM and 16"),
                                  HasSubstr("overvoltage is 3.7 V in the EEPROM and 3.65 V"),
                                  HasSubstr("--device-tree")));
    EXPECT_THAT(eeprom("diff --check --device-tree"), FailsWith(1, "difference"));
    EXPECT_EQ(sim_get("vpro_rises"), 0);
    ASSERT_THAT(eeprom("write --yes --device-tree"), Succeeds());
    EXPECT_THAT(doctor().out, Not(HasSubstr("in the EEPROM and")));
}

TEST_F(Eeprom, WithVproMissingSaysThatNothingChanged) {
    const std::string earlier = chip_image();
    sim_set("vpro=missing");
    const Result result = eeprom(three_changes);
    EXPECT_THAT(result, AllOf(FailsWith(1, "VPRO pin"), FailsWith(1, "still holds the earlier image")));
    EXPECT_THAT(eeprom("restore --yes"), Succeeds());
    EXPECT_EQ(chip_image(), earlier);
}

TEST_F(Eeprom, WithTheBusLostAfterAnyByteSaysWhatDiffersAndRestores) {
    const std::string earlier = chip_image();
    for (int bytes = 1; bytes <= 3; ++bytes) {
        SCOPED_TRACE(bytes);
        sim_set(fmt::format("eeprom.silent_after={}", bytes));
        const Result result = eeprom(three_changes);
        EXPECT_THAT(result, AllOf(FailsWith(1, "stopped answering"), FailsWith(1, "eeprom restore")));
        EXPECT_THAT(result.err, HasSubstr(bytes > 1 ? "overvoltage is 3.7 V (was 3.65 V)"
                                                    : "overvoltage may or may not be 3.7 V"));
        EXPECT_EQ(sim_get("vpro"), 0);

        sim_set("eeprom.silent_after=none");
        ASSERT_TRUE(wait_until(driver_is_current));
        EXPECT_EQ(json::parse(eeprom("diff --json").out).at("differences").size(), bytes);
        EXPECT_THAT(eeprom("restore --yes"), Succeeds());
        EXPECT_EQ(chip_image(), earlier);
    }
    EXPECT_TRUE(wait_until(conducts));
}

/// Kills a write as it enters its Nth system call that leaves a trace, counted from taking the lock. Returns
/// false if it ended first.
bool kill_at_call(int number, const std::string& output) {
    const pid_t tool = ::fork();
    if (tool == 0) {
        if (std::freopen(output.c_str(), "w", stdout) != nullptr && ::dup2(1, 2) == 2 &&
            ::ptrace(PTRACE_TRACEME, 0, 0, 0) == 0) {
            ::execlp("bmsctl", "bmsctl", "eeprom", "write", "--yes", "overvoltage=3.7V", "undervoltage=2.6V",
                     nullptr);
        }
        ::_exit(127);
    }
    int status = 0;
    ::waitpid(tool, &status, 0);
    ::ptrace(PTRACE_SETOPTIONS, tool, 0, PTRACE_O_TRACESYSGOOD | PTRACE_O_EXITKILL);
    bool locked = false;
    while (WIFSTOPPED(status)) {
        // On x86, a call that has not run yet holds ENOSYS as its result.
        user_regs_struct registers{};
        if (::ptrace(PTRACE_GETREGS, tool, 0, &registers) == 0 &&
            static_cast<int>(registers.rax) == -ENOSYS) {
            const auto id = registers.orig_rax;
            locked = locked || id == SYS_flock;
            const bool is_warning = id == SYS_write && registers.rdi == STDERR_FILENO;
            if (locked && !is_warning && (id == SYS_write || id == SYS_rename || id == SYS_clone3) &&
                --number == 0) {
                ::kill(tool, SIGKILL);
            }
        }
        ::ptrace(PTRACE_SYSCALL, tool, 0, 0);
        ::waitpid(tool, &status, 0);
    }
    return WIFSIGNALED(status);
}

TEST_F(Eeprom, KilledAtAnyStepItClaimsNothingAndCanBeUndone) {
    const std::string earlier = chip_image();
    int step = 1;
    int programmed = 0;
    for (; kill_at_call(step, scratch("output")); ++step) {
        SCOPED_TRACE(step);
        EXPECT_THAT(content_of(scratch("output")), Not(HasSubstr("verified")));
        EXPECT_EQ(sim_get("vpro"), 0);
        if (chip_image() != earlier) {
            ++programmed;
            EXPECT_THAT(eeprom("restore --yes"), Succeeds());
            ASSERT_EQ(chip_image(), earlier);
        }
    }
    EXPECT_GT(step, 8);
    EXPECT_GT(programmed, 1);
    EXPECT_THAT(content_of(scratch("output")), HasSubstr("verified"));
}

TEST_F(Eeprom, KilledWhileVproIsUpTheBackupIsOnDiskAndTheKernelFinishes) {
    const std::string earlier = chip_image();
    for (int bytes = 0; bytes <= 2; ++bytes) {
        SCOPED_TRACE(bytes);
        const double writes = sim_get("eeprom_writes") + bytes;
        Process tool({"bmsctl", "eeprom", "write", "--yes", "overvoltage=3.7V", "undervoltage=2.6V"});
        ASSERT_TRUE(
            wait_until([&] { return sim_get("vpro") == 1 && sim_get("eeprom_writes") == writes; }, 3s, 10ms));
        const json runs = json::parse(content_of(state_folder() + "/pack0.eeprom.json")).at("runs");
        EXPECT_EQ(runs.size(), sim_get("vpro_rises"));
        EXPECT_TRUE(
            std::filesystem::exists(state_folder() + '/' + runs.back().at("backup").get<std::string>()));

        tool.signal(bytes == 1 ? SIGINT : SIGKILL);
        const Result result = tool.wait();
        EXPECT_GT(result.status, 128);
        EXPECT_THAT(result.out, Not(HasSubstr("verified")));
        EXPECT_EQ(sim_get("vpro"), 0);
        EXPECT_THAT(eeprom("show").err,
                    AllOf(HasSubstr("not confirmed"), HasSubstr("undervoltage is 2.6 V (was 2.5 V)")));
        EXPECT_THAT(eeprom("restore --yes"), Succeeds());
        EXPECT_EQ(chip_image(), earlier);
    }
}

TEST_F(Eeprom, RestoresAnImageThatBreaksTheOrderOnlyIfThisChipHeldIt) {
    start_with("eeprom.0x09=145"); // precharge at 2.9 V, above undervoltage
    const std::string earlier = chip_image();
    ASSERT_THAT(eeprom("write --yes precharge_threshold=2V"), Succeeds());

    std::string forged = earlier;
    forged[0x09] = static_cast<char>(146);
    EXPECT_THAT(eeprom("restore --yes " + save("forged.bin", forged)), FailsWith(2, "precharge_threshold"));
    EXPECT_THAT(eeprom("write --yes " + save("earlier.bin", earlier)), FailsWith(2, "precharge_threshold"));

    EXPECT_THAT(eeprom("restore --yes"), Succeeds());
    EXPECT_EQ(chip_image(), earlier);
    EXPECT_THAT(eeprom("restore --yes").out, HasSubstr("Nothing to write"));
}

TEST_F(Eeprom, GoesBackToABlankChipFreelyOnlyFromAHalfWrittenOne) {
    start_with("eeprom=blank");
    const std::string blank = chip_image();
    sim_set("eeprom.stuck=0x0a");
    EXPECT_THAT(eeprom("write --yes --preset lfp"), FailsWith(1, "now differs"));
    sim_set("eeprom.stuck=none");
    EXPECT_THAT(doctor().out, HasSubstr("did not finish"));
    EXPECT_THAT(eeprom("restore --yes"), Succeeds());
    EXPECT_EQ(chip_image(), blank);

    ASSERT_THAT(eeprom("write --yes --preset lfp"), Succeeds());
    EXPECT_THAT(eeprom("restore --yes"), FailsWith(2, "--allow-protection-off"));
}

TEST_F(Eeprom, StopsAtTheHundredthRunAndAtAJournalThatItCannotKeep) {
    ASSERT_THAT(eeprom("write --yes overvoltage=3.6V"), Succeeds());
    const std::string path = state_folder() + "/pack0.eeprom.json";
    json journal = json::parse(content_of(path));
    journal["runs"] = json(100, journal["runs"][0]);
    std::ofstream(path) << journal;
    EXPECT_THAT(eeprom(three_changes), FailsWith(2, "--allow-worn"));

    journal["format"] = 2;
    std::ofstream(path) << journal;
    EXPECT_THAT(eeprom(three_changes), FailsWith(2, "newer"));
    EXPECT_EQ(json::parse(content_of(path)), journal);
    EXPECT_THAT(eeprom(std::string(three_changes) + " --state-dir " + save("file", "") + "/state"),
                FailsWith(1, "folder"));
    EXPECT_EQ(sim_get("vpro_rises"), 1);
}

TEST_F(Eeprom, WorksWithAFixtureThatAppliesVpro) {
    tree().remove("pack0", "vpro-supply");
    rebind();
    sim_set("vpro=external");
    sleep_for(100ms);
    const Result result = eeprom(three_changes);
    EXPECT_THAT(result, Succeeds());
    EXPECT_THAT(result.err, HasSubstr("until the fixture removes VPRO"));
    sim_set("vpro=ok");
    EXPECT_TRUE(wait_until(conducts));
    EXPECT_EQ(sim_get("eeprom.0x06.loaded"), 130);
    EXPECT_TRUE(wait_until([] { return supply().read("health") == "Good"; }));
}

TEST_F(Eeprom, TheOtherChemistrysPresetNeedsAFlag) {
    EXPECT_THAT(eeprom("write --yes --preset nmc"), FailsWith(2, "this pack is LFP"));
    EXPECT_THAT(eeprom("write --dry-run --preset nmc --allow-other-chemistry"), Succeeds());
    EXPECT_EQ(sim_get("vpro_rises"), 0);
}

TEST_F(Eeprom, ABlankChipTakesItsChemistryFromAnySignInTheTree) {
    const auto write_on_blank = [](const std::string& preset) {
        start_with("eeprom=blank cells=3.3V");
        return eeprom("write --dry-run --preset " + preset);
    };
    tree().remove("pack0", "cell-overvoltage-microvolt");
    tree().remove("battery", "device-chemistry");
    EXPECT_THAT(write_on_blank("nmc"), FailsWith(2, "this pack is LFP"));
    EXPECT_THAT(write_on_blank("lfp"), Succeeds());
    tree().set("battery", "voltage-max-design-microvolt", {67'200'000});
    EXPECT_THAT(write_on_blank("nmc"), Succeeds());
    EXPECT_THAT(write_on_blank("lfp"), FailsWith(2, "this pack is not LFP"));
    tree().set_text("battery", "device-chemistry", "LiFePO4");
    EXPECT_THAT(write_on_blank("nmc"), FailsWith(2, "this pack is LFP"));
}

TEST_F(Eeprom, AProductsImageIsClonedOnRequestAndThenTakesOtherChanges) {
    std::string image = chip_image();
    image[0x09] = static_cast<char>(145); // precharge, which is off, above undervoltage
    image[0x12] = image[0x11];            // a release at its limit
    const std::string file = save("product.bin", image);
    EXPECT_THAT(eeprom("write --yes " + file), FailsWith(2, "add --clone"));
    EXPECT_THAT(eeprom("write --yes --clone overvoltage=4.6V " + file),
                FailsWith(2, "one file and nothing else"));
    ASSERT_THAT(eeprom("write --yes --clone " + file), Succeeds());
    EXPECT_EQ(chip_image(), image);

    const Result later = eeprom("write --yes overvoltage=3.6V");
    EXPECT_THAT(later, Succeeds());
    EXPECT_THAT(later.err, AllOf(HasSubstr("charge_overtemperature_release, as the chip has it"),
                                 Not(HasSubstr("precharge"))));
}

TEST_F(Eeprom, OneBoardsBackupNeverGoesIntoAnotherUnasked) {
    const std::string first = chip_image();
    ASSERT_THAT(eeprom("write --yes --serial A overvoltage=3.6V"), Succeeds());
    start_with("eeprom.0x03=0xe4");
    ASSERT_THAT(eeprom("write --yes overvoltage=3.6V"), Succeeds());

    // Both boards now hold the same, and A is back in the fixture.
    const std::string backup = state_folder() + "/pack0.A.eeprom-backup-1.json";
    EXPECT_THAT(eeprom("restore --yes"), FailsWith(2, "--serial"));
    EXPECT_THAT(eeprom("restore --yes --serial B " + backup), FailsWith(2, "is from board 'A', not 'B'"));
    EXPECT_THAT(eeprom("restore --yes --serial A"), Succeeds());
    EXPECT_EQ(chip_image(), first);
    start_with("tr=70");
    EXPECT_THAT(eeprom("restore --yes " + state_folder() + "/pack0.eeprom-backup-1.json"),
                FailsWith(2, "its TR is 57"));
}

TEST_F(Eeprom, APresetIsShownWithoutABoardAndDumpKeepsWhatItReplaces) {
    const std::string file = scratch("pack.conf");
    EXPECT_EQ(eeprom("dump --output " + file).err, "");
    EXPECT_EQ(eeprom("dump --output " + file).err, "");
    const std::string earlier = content_of(file);
    unload_drivers();
    EXPECT_EQ(json::parse(eeprom("show --json --preset nmc").out).at("overvoltage_v"), 4.25);
    EXPECT_THAT(eeprom("dump --preset nmc --cells 10 --output " + file).err,
                HasSubstr("kept as " + file + ".old"));
    EXPECT_EQ(content_of(file + ".old"), earlier);
    EXPECT_THAT(content_of(file), HasSubstr("cell_count = 10"));
    load_drivers();
}

class Line : public Eeprom {
protected:
    /// Runs the manual's script on a board that has had time to trip on everything that it can.
    Result make(const std::string& serial, const std::string& board) {
        const std::string manual = content_of("docs/eeprom.md");
        const auto start = manual.find("#!/bin/sh");
        const std::string script = save("line.sh", manual.substr(start, manual.find("```", start) - start));
        save("fixture.sh", R"sh(set_cells() { bms-sim set "cells=$1"; }
                                set_current() { bms-sim set "current=$1"; }
                                read_cells() { echo 3.3V; }
                                read_current() { echo "$(bms-sim get current)A"; }
                                read_temp() { echo 25C; })sh");
        // Each board has a chip of its own, with its own wear.
        TearDown();
        sim_command({"reset"});
        sim_set(board);
        load_drivers();
        sleep_for(10s);
        return shell(fmt::format("cd {} && sh {} {}", scratch(""), script, serial));
    }

    static json record(const std::string& serial, const std::string& name) {
        return json::parse(content_of(scratch(fmt::format("records/{}/{}.json", serial, name))));
    }

    /// Blank boards with the same TR, each with errors of its own.
    void make_boards(int count) {
        const auto error_mv = [](int board) { return board % 31 - 15; };
        for (int board = 1; board <= count; ++board) {
            ASSERT_THAT(make(fmt::format("B{}", board),
                             fmt::format("eeprom=blank cells.error={}mV", error_mv(board))),
                        Succeeds())
                << board;
        }
        for (int board = 1; board <= count; ++board) {
            const std::string serial = fmt::format("B{}", board);
            EXPECT_EQ(record(serial, "eeprom").at("programming_runs"), 1) << serial;
            EXPECT_EQ(record(serial, "calibration").at("serial"), serial);
            EXPECT_NEAR(record(serial, "calibration").at("channels").at(0).at("offset_v"),
                        -error_mv(board) / 1000.0, 0.0005);
            EXPECT_EQ(content_of(scratch("records/" + serial + "/result")), "pass\n");
        }
        // The first board, in its product.
        start_with(fmt::format("cells.error={}mV", error_mv(1)));
        EXPECT_THAT(bmsctl({"--state-dir", scratch("product"), "--serial", "B1", "calibrate", "apply",
                            scratch("records/B1/calibration.json")}),
                    Succeeds());
        sleep_for(2s);
        EXPECT_NEAR(iio_value(cell_channel(16)), 3.3, 0.001);
    }
};

TEST_F(Line, KeepsARecordOfEachBoard) {
    make_boards(2);
}

TEST_F(Line, RejectsAThermistorThatIsNineDegreesOut) {
    EXPECT_THAT(make("B1", "eeprom=blank temp2.error=9C").err, HasSubstr("temp2 reads"));
    EXPECT_EQ(content_of(scratch("records/B1/result")), "fail\n");
}

TEST_F(Line, RejectsABadFetOrShuntSaysWhyAndTurnsTheCurrentOff) {
    for (const auto& [fault, reason] : std::initializer_list<std::pair<std::string, const char*>>{
             {"discharge_fet=open", "the discharge FET does not conduct"},
             {"discharge_fet=short", "the discharge FET does not block"},
             {"charge_fet=open", "the charge FET does not conduct"},
             {"charge_fet=short", "the charge FET does not block"},
             {"current.gain=-200%", "current reads 20 A"},
         }) {
        EXPECT_THAT(make(fault, "eeprom=blank " + fault).err, HasSubstr(reason));
        EXPECT_EQ(content_of(scratch("records/" + fault + "/result")), "fail\n");
        EXPECT_THAT(content_of(scratch("records/" + fault + "/errors.txt")), HasSubstr(reason));
        EXPECT_EQ(sim_get("current"), 0) << fault;
    }
}

using LongLine = Line;

TEST_F(LongLine, TakesAHundredAndOneBoards) {
    make_boards(101);
}

class EepromLine : public Line, public testing::WithParamInterface<const char*> {};

TEST_P(EepromLine, TheManualsScriptTakesABlankBoardToAVerifiedOne) {
    ASSERT_THAT(make("B1", fmt::format("eeprom={} tr=70 cells.error=8mV current.error=0.1A current.gain=2%",
                                       GetParam())),
                Succeeds());

    EXPECT_EQ(sim_get("vpro_rises"), 1);
    sim_set("current=-5A");
    sleep_for(2s);
    EXPECT_TRUE(conducts());
    EXPECT_EQ(supply().read("health"), "Good");
    EXPECT_NEAR(iio_value(cell_channel(16)), sim_get("cell16"), 0.001);
    EXPECT_NEAR(iio_value("in_current0"), -5, 0.02);
    EXPECT_EQ(record("B1", "eeprom").at("discharge_overcurrent_a"), 100);
    EXPECT_EQ(record("B1", "calibration").at("tr"), 70);
}

INSTANTIATE_TEST_SUITE_P(Eeprom, EepromLine,
                         testing::Values("blank", "zero",
                                         "A7C3195E02F1886B3D90E4571CB2690FD8437A21C5EE9034B8"));

} // namespace
} // namespace bms::test
