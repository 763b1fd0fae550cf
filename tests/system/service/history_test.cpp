// SPDX-License-Identifier: GPL-2.0-only
#include "service.hpp"

#include "support/memory.hpp"

#include <sys/mount.h>

#include <random>

namespace bms::test {
namespace {

using History = ServiceTest;
using LongHistory = ServiceTest;
using BadInput = ServiceTest;
using Keeping = ServiceTest;
using NoCurrent = ServiceTest;

TEST_F(History, ATripIsStoredAndShownInEveryForm) {
    EXPECT_THAT(tool("history"), fails(1, "'bmsctl service' keeps one"));
    start();
    sim_set("current=-5A");
    sleep_for(70s);
    trip_and_release();
    EXPECT_THAT(stop(),
                AllOf(HasSubstr("stored event 2, trip: overvoltage at cell 3"), Not(HasSubstr("warning"))));

    const Json history = json_of("history", {.unprivileged = true});
    EXPECT_THAT(story(history), ElementsAre("boot", "trip overvoltage", "release overvoltage", "stop"));
    const Json& trip = history["events"][1];
    EXPECT_EQ(trip["cells"], Json::array({3}));
    EXPECT_NEAR(trip["value_v"].get<double>(), 4.3, 0.005);
    EXPECT_NEAR(trip["limit_v"].get<double>(),
                iio().real("events/in_voltage-voltage_thresh_rising_value") / 1e6, 0.001);
    EXPECT_GT(trip["readings"]["age_s"][0], 55);
    EXPECT_NEAR(trip["readings"]["current_a"][0].get<double>(), -5, 0.1);

    unload_drivers();
    EXPECT_THAT(output_of("history"),
                AllOf(HasSubstr("1 overvoltage"), HasSubstr("release: overvoltage at cell 3")));
    EXPECT_THAT(output_of("history --event 2 --svg " + scratch("h.svg")), HasSubstr("Highest cell"));
    EXPECT_THAT(content_of(scratch("h.svg")), HasSubstr("History of pack0"));
}

TEST_F(History, ThroughputIsWithinOnePercentThoughTheCurrentKeepsTurning) {
    iio().write("sampling_frequency", 4);
    start();
    double in_wh = 0;
    double out_wh = 0;
    const auto flow = [&](double current_a, Duration time) {
        sim_set("current=" + std::to_string(current_a));
        sleep_for(time / 2);
        (current_a > 0 ? in_wh : out_wh) +=
            std::abs(current_a) * sim_get("voltage") * std::chrono::duration<double>(time).count() / 3600;
        sleep_for(time / 2);
    };
    for (int turn = 0; turn < 3; ++turn) {
        flow(-18, 64130ms);
        flow(11, 56070ms);
    }
    flow(0, 2s);
    const Json history = json_of("history");
    const double in_ah = sim_get("charge_in");
    const double out_ah = in_ah - sim_get("charge");
    EXPECT_NEAR(history["charge_in_ah"].get<double>() / in_ah, 1, 0.01);
    EXPECT_NEAR(history["charge_out_ah"].get<double>() / out_ah, 1, 0.01);
    EXPECT_NEAR(history["energy_in_wh"].get<double>() / in_wh, 1, 0.01);
    EXPECT_NEAR(history["energy_out_wh"].get<double>() / out_wh, 1, 0.01);
    std::printf("in %.4f, out %.4f of the true charge\n", history["charge_in_ah"].get<double>() / in_ah,
                history["charge_out_ah"].get<double>() / out_ah);
}

TEST_F(History, AtRestItSeldomWakesAndWritesNothing) {
    start();
    sleep_for(30s);
    const std::string status = "/proc/" + std::to_string(service->id()) + "/status";
    const auto written = [] {
        return std::filesystem::last_write_time(state_folder() + "/pack0.history.json");
    };
    const double before = sum_lines(status, "voluntary_ctxt_switches:");
    const auto written_before = written();
    sleep_for(200s);
    EXPECT_LE(sum_lines(status, "voluntary_ctxt_switches:") - before, 20);
    EXPECT_TRUE(written() == written_before);
}

TEST_F(History, AResetWorksWhileTheServiceRuns) {
    start();
    sim_set("current=-20A");
    trip_and_release();
    sim_settle("current=0A");
    EXPECT_THAT(output_of("history reset --yes"), HasSubstr("pack0.history.json.forgotten"));
    stop();
    const Json history = json_of("history");
    EXPECT_THAT(story(history), ElementsAre("boot", "stop"));
    EXPECT_EQ(history["charge_out_ah"], 0);

    tool("replace-pack --yes");
    EXPECT_THAT(tool("history"), fails(1, "there is no history"));
}

TEST_F(LongHistory, TwoHundredPowerCutsLoseNoReportedEvent) {
    std::mt19937 random(1);
    std::vector<std::pair<std::size_t, std::string>> reported;
    for (int cut = 0; cut < 200; ++cut) {
        service.emplace(std::vector<std::string>{"bmsctl", "service"});
        for (auto steps = random() % 4; steps-- > 0;) {
            sim_set(random() % 2 != 0 ? "cell3=4.3V current=-3A" : "cell3=model");
            sleep_for(1ms * (random() % 4000));
        }
        for (const std::string& line : split_at(log(), '\n')) {
            if (const auto at = line.find("stored event "); at != std::string::npos) {
                reported.emplace_back(std::stoul(line.substr(at + 13)), line.substr(line.find(", ") + 2, 4));
            }
        }
        service.reset();
        ASSERT_TRUE(boot());
    }
    const Json events = json_of("history")["events"];
    EXPECT_GT(reported.size(), 200U);
    for (const auto& [number, kind] : reported) {
        ASSERT_EQ(events.at(number - 1)["number"], number);
        EXPECT_EQ(events.at(number - 1)["event"].get<std::string>().substr(0, 4), kind);
    }
}

TEST_F(Keeping, EverySettingAndTheGaugeOutlastABoot) {
    start();
    sim_settle("cells=3.7V cell3.error=8mV");
    output_of("calibrate voltage --cell 3 --reference 3.7V --average 1s");
    output_of("balance auto --start 3.95V --spread 6mV");
    supply().write("charge_control_end_threshold", 80);
    sim_set("cells=model current=-30A");
    sleep_for(30s);
    sim_settle("current=0A");
    const auto counter_uah = supply().real("charge_counter");
    stop();

    ASSERT_TRUE(boot());
    start();
    EXPECT_NEAR(iio().real(cell_channel(3) + "_calibbias"), -8000, 1000);
    EXPECT_EQ(iio().number("balance_auto"), 1);
    EXPECT_EQ(iio().number("balance_start_microvolt"), 3950000);
    EXPECT_EQ(iio().number("balance_spread_microvolt"), 6000);
    EXPECT_EQ(supply().number("charge_control_end_threshold"), 80);
    EXPECT_NEAR(supply().real("charge_counter"), counter_uah, 5000);

    // A restart is no boot: what the user has changed since stays.
    service.reset();
    supply().write("charge_control_end_threshold", 90);
    iio().write("balance_auto", 0);
    start();
    EXPECT_EQ(supply().number("charge_control_end_threshold"), 90);
    EXPECT_EQ(iio().number("balance_auto"), 0);
    EXPECT_THAT(log(), AllOf(Not(HasSubstr("restored")), HasSubstr("start: the last stop was not orderly")));
}

TEST_F(Keeping, ANewDeviceTreeOutranksTheStoredPolicy) {
    start();
    iio().write("balance_start_microvolt", 3950000);
    stop();
    tree().set("pack0", "balance-start-microvolt", {4050000});
    ASSERT_TRUE(boot());
    start();
    EXPECT_EQ(iio().number("balance_start_microvolt"), 4050000);
}

TEST_F(BadInput, ASecondInstanceAWrongFileAndAWrongUserAreRefused) {
    start();
    EXPECT_THAT(tool("service"), fails(1, "already running, as process " + std::to_string(service->id())));
    EXPECT_THAT(tool("service", {.unprivileged = true}), fails(1, "needs root"));
    std::ofstream(scratch("bad.conf")) << "lern = no\n";
    EXPECT_THAT(tool("service --config " + scratch("bad.conf")), fails(2, "bad.conf:1: unknown key 'lern'"));
    EXPECT_THAT(stop(), Not(HasSubstr("warning")));
}

TEST_F(BadInput, APackMayComeLateAndGoAndComeAgain) {
    unload_drivers();
    start();
    load_drivers();
    sleep_for(3s);
    supply().write("charge_control_end_threshold", 70);
    sleep_for(31s);
    unload_drivers();
    sleep_for(100s);
    load_drivers();
    sleep_for(3s);
    EXPECT_EQ(supply().number("charge_control_end_threshold"), 70);
    trip_and_release();
    EXPECT_THAT(stop(), Not(HasSubstr("warning")));
    EXPECT_THAT(story(),
                ElementsAre("boot", "gone", "back", "trip overvoltage", "release overvoltage", "stop"));
}

TEST_F(BadInput, AFullOrReadOnlyDiskIsToldOnceAndLosesNothing) {
    const std::string folder = state_folder();
    std::filesystem::create_directory(folder);
    ASSERT_EQ(mount("none", folder.c_str(), "tmpfs", 0, "size=64k"), 0);
    start();
    std::ofstream(folder + "/filler") << std::string(65536, 'x');
    trip_and_release();
    supply().write("charge_control_end_threshold", 70);
    sleep_for(60s);
    EXPECT_EQ(occurrences(log(), "No space left"), 1) << log();
    std::filesystem::remove(folder + "/filler");
    sleep_for(31s);

    EXPECT_EQ(mount("none", folder.c_str(), "tmpfs", MS_REMOUNT | MS_RDONLY, ""), 0);
    trip_and_release();
    sleep_for(60s);
    EXPECT_EQ(occurrences(log(), "Read-only"), 1) << log();
    EXPECT_EQ(occurrences(log(), "trip:"), 1);
    EXPECT_EQ(mount("none", folder.c_str(), "tmpfs", MS_REMOUNT, ""), 0);
    EXPECT_EQ(occurrences(stop(), "warning"), 2);
    EXPECT_EQ(json_of("history")["trips"]["overvoltage"], 2);
    EXPECT_EQ(story().size(), 6U);
    EXPECT_THAT(content_of(folder + "/pack0.charge-thresholds.json"), HasSubstr("70"));
    EXPECT_EQ(umount(folder.c_str()), 0);
}

TEST_F(BadInput, NewerAndDamagedFilesStayAndStopNoOtherJob) {
    const std::string newer = R"({"kind": "history", "format": 9})";
    std::filesystem::create_directory(state_folder());
    std::ofstream(state_folder() + "/pack0.history.json") << newer;
    std::ofstream(state_folder() + "/pack0.balance.json") << "{";
    start("shutdown_charge = 90%\nshutdown_command = touch " + scratch("down"));
    sim_set("current=-1A");
    sleep_for(20s);
    EXPECT_TRUE(exists(scratch("down")));
    const std::string told = stop();
    EXPECT_EQ(occurrences(told, "update bmsctl"), 1) << told;
    EXPECT_EQ(occurrences(told, "pack0.balance.json"), 1);
    EXPECT_EQ(content_of(state_folder() + "/pack0.history.json"), newer);
    EXPECT_EQ(content_of(state_folder() + "/pack0.balance.json"), "{");
    EXPECT_TRUE(exists(state_folder() + "/pack0.gauge.json"));
    EXPECT_THAT(tool("history"), fails(2, "update bmsctl"));
    EXPECT_EQ(tool("faults").status, 0);
}

TEST_F(BadInput, AClockFrom1970ThatJumpsChangesNoTotal) {
    const auto set_clock = [](std::time_t seconds) {
        const timespec time{seconds, 0};
        ASSERT_EQ(clock_settime(CLOCK_REALTIME, &time), 0);
    };
    const std::time_t real = std::time(nullptr);
    const Duration began = now();
    set_clock(std::chrono::ceil<std::chrono::seconds>(began).count() + 1);
    start();
    trip_and_release();
    EXPECT_EQ(json_of("history")["events"][1]["utc"], nullptr);
    set_clock(1'800'000'000);
    sleep_for(20s);
    set_clock(1'700'000'000);
    sleep_for(20s);
    const std::string told = stop();
    set_clock(real + 60);
    EXPECT_EQ(occurrences(told, "clock is not set"), 1) << told;
    EXPECT_EQ(occurrences(told, "clock jumped"), 1);
    const Json history = json_of("history");
    EXPECT_THAT(history["events"][1]["utc"].get<std::string>(), testing::StartsWith("2027-01-15T07:59:5"));
    EXPECT_NEAR(history["observed_s"].get<double>(), std::chrono::duration<double>(now() - began).count(), 2);
}

TEST_F(NoCurrent, AProtectorWithOnlyPinsHasAHistoryOfTrips) {
    start();
    sim_set("cell3=4.5V");
    sleep_for(5s);
    EXPECT_THAT(stop(), Not(HasSubstr("warning")));
    const Json history = json_of("history");
    EXPECT_THAT(story(history), ElementsAre("boot", HasSubstr("trip"), "stop"));
    EXPECT_EQ(history["charge_in_ah"], nullptr);
    EXPECT_THAT(output_of("history --svg /dev/stdout"), HasSubstr("not known yet"));
}

} // namespace
} // namespace bms::test
