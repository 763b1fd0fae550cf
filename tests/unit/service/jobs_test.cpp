// SPDX-License-Identifier: GPL-2.0-only
// The decisions of the service's jobs.
#include "common.hpp"

#include "service/nut.hpp"
#include "service/recorder.hpp"
#include "service/shutdown.hpp"
#include "service/steering.hpp"

#include <bms/cell_model.hpp>
#include <sys/wait.h>

#include <cerrno>

namespace bms::service {
namespace {

TEST(Notices, TroubleIsToldOnceAndAFullDiskOnceForAllJobs) {
    Log log;
    for (int round = 0; round < 3; ++round) {
        log.notices.attempt("pack0", "read", [] { throw Error("no"); });
        log.notices.attempt("pack0", "save", [] { throw SystemError(ENOSPC, "full"); });
        log.notices.attempt("pack1", "record", [] { throw SystemError(ENOSPC, "full"); });
    }
    EXPECT_THAT(log.warnings, ElementsAre("pack0: failed to read: no", HasSubstr("full")));
    EXPECT_TRUE(log.notices.attempt("pack0", "read", [] {}));
    EXPECT_FALSE(log.notices.attempt("pack0", "read", [] { throw Error("again"); }));
    EXPECT_EQ(log.warnings.size(), 3U);
}

TEST(Shutdown, OnlyAKnownDischargeIsAReason) {
    const ServiceSettings settings{.shutdown_command = "poweroff", .shutdown_time_left_s = 120};
    const auto reason = [&](const char* status, std::optional<double> percent, std::optional<double> left_s) {
        return reason_to_shut_down({.status = status, .capacity_percent = percent, .time_to_empty_s = left_s},
                                   settings)
            .value_or("none");
    };
    EXPECT_EQ(reason("Discharging", 5, 900), "5 % left");
    EXPECT_EQ(reason("Discharging", 30, 100), "100 s left");
    EXPECT_EQ(reason("Discharging", 6, 121), "none");
    EXPECT_EQ(reason("Discharging", 30, 0), "none");
    EXPECT_EQ(reason("Discharging", std::nullopt, std::nullopt), "none");
    for (const char* status : {"Charging", "Not charging", "Unknown", "Full"}) {
        EXPECT_EQ(reason(status, 0, 10), "none");
    }
    EXPECT_FALSE(reason_to_shut_down({.status = "Discharging", .capacity_percent = 0}, {}));
}

TEST(Shutdown, AMistypedProgramIsToldAtTheStart) {
    Log log;
    for (const char* command : {"", "true now", "A=b false", "powerofff -f"}) {
        const Shutdown shutdown("pack0", {.shutdown_command = command}, log.notices, {});
    }
    EXPECT_THAT(log.warnings,
                ElementsAre(HasSubstr("cannot find the program of the shutdown command 'powerofff -f'")));
}

/// A command that succeeds, on a computer that stays up.
class IgnoredShutdown : public testing::Test {
protected:
    IgnoredShutdown() { pass(20, "Discharging", 5); }

    void pass(int seconds, const char* status, double percent) {
        history::Observation seen{.status = status, .capacity_percent = percent};
        for (const int end_s = now_s + seconds; now_s < end_s; now_s += 5) {
            seen.moment.uptime_s = now_s;
            shutdown.step(seen);
            // Waits for the command, and leaves it to be collected.
            siginfo_t info{};
            ::waitid(P_ALL, 0, &info, WEXITED | WNOWAIT);
        }
    }

    Log log;
    int now_s = 0;
    int runs = 0;
    bool is_armed = false;
    Shutdown shutdown{"pack0",
                      {.shutdown_command = "true", .cut_output = true},
                      log.notices,
                      {.prepare = [this](const std::string&) { ++runs; },
                       .cut_output = [this](bool enable) { is_armed = enable; }}};
};

TEST_F(IgnoredShutdown, AShortChargeArmsItAgain) {
    pass(400, "Charging", 19);
    EXPECT_TRUE(is_armed);
    pass(300, "Discharging", 12);
    EXPECT_FALSE(is_armed);
    EXPECT_EQ(runs, 1);
    pass(20, "Discharging", 5);
    EXPECT_EQ(runs, 2);
    EXPECT_TRUE(is_armed);
}

TEST_F(IgnoredShutdown, APackThatIsSoonLowAgainDoesNotWait) {
    pass(60, "Charging", 7);
    pass(20, "Discharging", 5);
    EXPECT_EQ(runs, 2);
    pass(900, "Discharging", 4);
    EXPECT_EQ(runs, 2);
}

TEST_F(IgnoredShutdown, AStopKeepsTheCutOnlyWhileTheShutdownMayBeUnderWay) {
    pass(100, "Discharging", 4);
    shutdown.stop();
    EXPECT_TRUE(is_armed);
    pass(600, "Discharging", 3);
    shutdown.stop();
    EXPECT_FALSE(is_armed);
}

TEST(Nut, UnknownReadingsVanishAndHaltNobody) {
    ImaginedPack pack;
    NutView view(pack.identity, {});
    EXPECT_THAT(view.variables({}, false), IsEmpty());
    EXPECT_EQ(view.variables(pack.pass(1, 0), false).at("ups.status"), "OL");
    EXPECT_EQ(view.variables(pack.pass(1, -1), false).at("ups.status"), "OB DISCHRG");
    EXPECT_EQ(view.variables(pack.seen, true).at("ups.status"), "OB DISCHRG LB");
    pack.seen.capacity_percent = 15;
    EXPECT_EQ(view.variables(pack.seen, false).at("ups.status"), "OB DISCHRG LB");
    const NutVariables blind = view.variables({}, false);
    EXPECT_EQ(blind.at("ups.status"), "ALARM OB");
    EXPECT_FALSE(blind.contains("battery.charge") || blind.contains("battery.voltage"));
    EXPECT_EQ(view.variables(pack.pass(1, 1), false).at("ups.status"), "OL CHRG");
}

/// A power supply made of plain files.
class Steered : public testing::Test {
protected:
    Steered() {
        set("constant_charge_current", "2000000");
        set("constant_charge_voltage", "8400000");
        set("charge_behaviour", "auto");
        restart();
    }

    void restart() { steering.emplace(supply.folder(), store.folder() / "charger.json", log.notices); }
    void set(const std::string& name, const std::string& value) const { supply.file(name, value); }

    /// As sysfs would, a write replaces the value.
    std::string follow(double current_a, std::optional<double> voltage_v = 8.4) {
        steering->follow({current_a, voltage_v}, now_s += 61);
        return shown();
    }

    std::string shown() const {
        const auto get = [&](const char* name) { return read_bytes(supply.folder() / name); };
        const std::string behaviour = get("charge_behaviour").substr(0, 4);
        set("charge_behaviour", behaviour == "auto" ? "auto" : "inhibit-charge");
        return get("constant_charge_current") + ' ' + get("constant_charge_voltage") + ' ' + behaviour;
    }

    Scratch supply;
    Scratch store;
    Log log;
    std::optional<Steering> steering;
    double now_s = 0;
};

TEST_F(Steered, ItFollowsBothLimitsButNeverPassesTheUsersSetting) {
    EXPECT_EQ(follow(5, 9), "2000000 8400000 auto");
    EXPECT_EQ(follow(1.5, 8.3), "1500000 8300000 auto");
    EXPECT_EQ(follow(0, std::nullopt), "1500000 8300000 inhi");
    EXPECT_EQ(follow(5), "2000000 8400000 auto");
    set("constant_charge_current", "1200000");
    EXPECT_EQ(follow(5), "1200000 8400000 auto");
    EXPECT_THAT(log.warnings, IsEmpty());
}

TEST_F(Steered, TheUsersStopIsNotUndone) {
    set("charge_behaviour", "inhibit-charge");
    follow(0);
    EXPECT_EQ(follow(5), "2000000 8400000 inhi");
    steering->hand_back();
    EXPECT_EQ(shown(), "2000000 8400000 inhi");
}

TEST_F(Steered, ItsOwnSettingsOutlastACrash) {
    follow(1, 8.2);
    EXPECT_EQ(follow(0, 8.2), "1000000 8200000 inhi");
    restart();
    EXPECT_EQ(follow(1.5), "1500000 8400000 auto");
    steering->hand_back();
    EXPECT_EQ(shown(), "2000000 8400000 auto");
    EXPECT_TRUE(std::filesystem::is_empty(store.folder()));
}

TEST_F(Steered, AMissingChargerIsToldOnce) {
    steering.emplace(supply.folder() / "absent", store.folder() / "charger.json", log.notices);
    follow(1);
    follow(1);
    EXPECT_THAT(log.warnings, ElementsAre(HasSubstr("does not exist")));
}

class Recorded : public testing::Test {
protected:
    /// Returns how many cycles were completed.
    int run(double hours, double current_a) {
        int cycles = 0;
        pack.seen.voltage_v = 7.4 + current_a / 50;
        for (int step = 0; step < hours * 240; ++step) {
            recorder->take(pack.pass(15, current_a));
            cycles += recorder->write() ? 1 : 0;
        }
        return cycles;
    }

    Scratch scratch;
    ImaginedPack pack;
    std::optional<Recorder> recorder{std::in_place, Store{scratch.folder()}, "pack0", 2, 10};
};

TEST_F(Recorded, ADeepCycleOutlastsAPowerCutAndCanBeRead) {
    EXPECT_EQ(run(1, -3) + run(1, 3) + run(1, -3), 0);
    recorder->write(true);
    std::ofstream(scratch.folder() / "pack0.recording-0.csv", std::ios::app) << "99999.0,3.";
    recorder.emplace(Store{scratch.folder()}, "pack0", 2, 10);
    EXPECT_EQ(run(1, -3), 0);
    EXPECT_EQ(run(1, 3), 1);
    ASSERT_EQ(recorder->cycles().size(), 1U);
    int gaps = 0;
    int rows = 0;
    replay_rows(recorder->cycles()[0], *CellModel::builtin("nmc"), {.capacity_ah = 10},
                [&](const ReplayRow& row) { ++(row.soc_percent ? rows : gaps); });
    EXPECT_EQ(gaps, 1);
    EXPECT_GT(rows, 400);
}

TEST_F(Recorded, OnlyTheLastCyclesAreKeptAndALongRestAddsNothing) {
    for (int cycle = 0; cycle < 5; ++cycle) {
        EXPECT_EQ(run(0.6, -10) + run(0.6, 10), 1);
    }
    EXPECT_EQ(recorder->cycles().size(), Recorder::kept_cycles);
    const auto bytes_after_rest = [&](double hours) {
        run(hours, 0);
        recorder->write(true);
        return std::filesystem::file_size(scratch.folder() / "pack0.recording-0.csv");
    };
    const auto bytes = bytes_after_rest(5);
    EXPECT_EQ(bytes_after_rest(10), bytes);
}

} // namespace
} // namespace bms::service
