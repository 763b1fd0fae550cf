// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <unistd.h>

#include <filesystem>

#include <fmt/core.h>

#include "pack.hpp"

namespace bms::test {
namespace {

using Readings = Sh367309Board;
using Calibration = PackTest;

TEST_F(Readings, EachCellAppearsUnderItsOwnNumberWithinAMillivolt) {
    tree().remove("pack0", "monitored-battery");
    for (const int count : {16, 5}) {
        unload_drivers();
        tree().set("pack0", "cell-count", {count});
        load_drivers();
        double sum_v = 0;
        for (int cell = 1; cell <= count; ++cell) {
            sim_set(fmt::format("cell{}={}mV", cell, 3001 + 23 * cell));
            sum_v += 3.001 + 0.023 * cell;
        }
        sleep_for(1s);
        for (int cell = 1; cell <= count; ++cell) {
            EXPECT_NEAR(iio_value(cell_channel(cell)), 3.001 + 0.023 * cell, 0.001) << cell;
            EXPECT_EQ(iio().read(cell_channel(cell) + "_label"), fmt::format("cell{}", cell));
        }
        EXPECT_FALSE(iio().has(cell_channel(count + 1) + "_raw"));
        EXPECT_NEAR(supply().real("voltage_now") / 1e6, sum_v, 0.003);
    }
}

TEST_F(Readings, TemperaturesAreWithinHalfADegreeWhateverTheChipsReference) {
    for (const int tr : {0, 57, 127}) {
        unload_drivers();
        sim_set(fmt::format("tr={} irq=lost", tr));
        load_drivers();
        for (int celsius = -40; celsius <= 85; celsius += 25) {
            change_and_settle(
                fmt::format("temp1={}C temp2={}C temp3={}C", celsius, celsius + 2.4, celsius - 6), 1500ms);
            EXPECT_NEAR(iio_value("in_temp1"), celsius, 0.5) << "TR " << tr;
            EXPECT_NEAR(iio_value("in_temp2"), celsius + 2.4, 0.5) << "TR " << tr;
            EXPECT_NEAR(iio_value("in_temp3"), celsius - 6, 0.5) << "TR " << tr;
            EXPECT_NEAR(supply().real("temp") / 10, celsius + 2.4, 0.5) << "TR " << tr;
        }
    }
}

TEST_F(Readings, CurrentIsPositiveWhenChargingOnBothConverters) {
    load_drivers();
    for (const auto& [amperes, status] : {std::pair{12.5, "Charging"}, {-37.0, "Discharging"}}) {
        change_and_settle(fmt::format("current={}A", amperes));
        EXPECT_NEAR(iio_value("in_current0"), amperes, 0.01);
        EXPECT_NEAR(iio_value("in_current1"), amperes, 0.01);
        EXPECT_NEAR(supply().real("current_now") / 1e6, amperes, 0.01);
        EXPECT_NEAR(supply().real("current_avg") / 1e6, amperes, 0.01);
        EXPECT_EQ(supply().read("status"), status);
    }
    change_and_settle("current=0A");
    EXPECT_EQ(supply().read("status"), "Not charging");
}

TEST_F(Readings, TheAverageCurrentSmoothsAPulsedLoad) {
    load_without_alarm();
    for (int pulse = 0; pulse < 20; ++pulse) {
        change_and_settle("current=-2A", 1s);
        change_and_settle("current=-10A", 1s);
    }
    EXPECT_NEAR(supply().real("current_now") / 1e6, -10, 0.01);
    EXPECT_NEAR(supply().real("current_avg") / 1e6, -6, 0.5);
}

TEST_F(Readings, ASmallSteadyLoadIsADischarge) {
    load_drivers();
    change_and_settle("current=-150mA");
    EXPECT_EQ(supply().read("status"), "Discharging");
    EXPECT_NEAR(supply().real("current_now"), -150000, 10000);
}

TEST_F(Readings, TenMinutesOfNoiseSendNoUeventAndNoNegativeCurrent) {
    load_without_alarm();
    change_and_settle("current.noise=120mA");
    Uevents uevents;
    const Folder pack = supply();
    const Folder channels = iio();
    bool noise_arrived = false;
    for (int second = 0; second < 600; ++second) {
        sleep_for(1s);
        ASSERT_GE(pack.number("current_now"), 0) << second;
        noise_arrived = noise_arrived || channels.number("in_current0_raw") < -100000;
    }
    EXPECT_TRUE(noise_arrived);
    EXPECT_THAT(uevents.take(), IsEmpty());
}

TEST_F(Readings, ReadersCauseNoTransfer) {
    tree().set("pack0", "poll-interval-ms", {1000});
    load_without_alarm();
    const std::vector<Folder> folders = {supply(), iio(), bus_device()};
    const double first = sim_get("transfers");
    ASSERT_TRUE(wait_until([&] { return sim_get("transfers") > first; }, 2s, 10ms));

    const double before = sim_get("transfers");
    int files_read = 0;
    for (const Folder& folder : folders) {
        for (const auto& entry : std::filesystem::directory_iterator(folder.path())) {
            files_read += entry.is_regular_file() && folder.read_error(entry.path().filename()) == 0 ? 1 : 0;
        }
    }
    EXPECT_GT(files_read, 150);
    EXPECT_EQ(sim_get("transfers"), before);
}

TEST_F(Readings, ASampleIsOneBlockRead) {
    load_without_alarm();
    sleep_for(1100ms);
    const double transfers = sim_get("transfers");
    const double bytes = sim_get("bus_bytes");
    sleep_for(10s);
    EXPECT_EQ(sim_get("transfers") - transfers, 40);
    EXPECT_EQ(sim_get("bus_bytes") - bytes, 40 * (4 + 51 + 1));
}

TEST_F(Readings, TheRateIsBounded) {
    load_without_alarm();
    EXPECT_EQ(iio().write_error("sampling_frequency", "0.5"), ERANGE);
    EXPECT_EQ(iio().write_error("sampling_frequency", "11"), ERANGE);
    iio().write("sampling_frequency", "10");
    const double transfers = sim_get("transfers");
    sleep_for(5s);
    EXPECT_NEAR(sim_get("transfers") - transfers, 50, 1);
}

TEST_F(Readings, TheBufferHoldsTheChosenChannelsOnceAPoll) {
    load_drivers();
    change_and_settle("cell3=3.111V temp2=open current=-5A");
    const Folder device = iio();
    for (const std::string& channel : {cell_channel(3), std::string("in_temp2"), std::string("in_current0"),
                                       std::string("in_timestamp")}) {
        device.write("scan_elements/" + channel + "_en", 1);
    }
    device.write("buffer/length", 64);
    device.write("buffer/enable", 1);
    sleep_for(1900ms);

    struct Scan {
        std::int32_t cell_uv, temp_mc, current_ua;
        alignas(8) std::int64_t time_ns;
    };
    std::array<Scan, 16> scans{};
    const std::string node = "/dev/" + std::filesystem::path(device.path()).filename().string();
    const int file = open(node.c_str(), O_RDONLY | O_NONBLOCK);
    const ssize_t bytes = read(file, scans.data(), sizeof(scans));
    close(file);

    EXPECT_THAT(bytes, testing::AnyOf(7 * sizeof(Scan), 8 * sizeof(Scan)));
    EXPECT_NEAR(scans[0].cell_uv, 3111000, 1000);
    EXPECT_EQ(scans[0].temp_mc, INT32_MIN);
    EXPECT_NEAR(scans[0].current_ua, -5000000, 10000);
    EXPECT_NEAR(static_cast<double>(scans[4].time_ns - scans[0].time_ns), 1e9, 2e7);
}

TEST_F(Readings, AThermistorThatIsNotFittedIsLeftOut) {
    tree().set("pack0", "thermistors", {1, 3});
    load_drivers();
    change_and_settle("temp1=20C temp2=40C temp3=30C");
    EXPECT_FALSE(iio().has("in_temp2_raw"));
    EXPECT_EQ(iio().read("in_temp3_label"), "temp3");
    EXPECT_NEAR(supply().real("temp"), 300, 5);
}

TEST_F(Readings, WithoutABatteryNodeThePackIsNotTheSystems) {
    tree().remove("pack0", "monitored-battery");
    load_drivers();
    EXPECT_EQ(supply().read("scope"), "Device");
    EXPECT_FALSE(supply().has("capacity"));
    EXPECT_NEAR(supply().real("voltage_now"), sim_get("voltage") * 1e6, 16000);
}

TEST_F(Readings, TheBatteryNodesTemperaturesAreInTenths) {
    tree().set("battery", "alert-celsius", {-5, 45});
    tree().set("battery", "ambient-celsius", {0, 40});
    load_drivers();
    EXPECT_EQ(supply().number("temp_alert_min"), -50);
    EXPECT_EQ(supply().number("temp_alert_max"), 450);
    EXPECT_EQ(supply().number("temp_ambient_alert_max"), 400);
}

TEST_F(Readings, TheTracepointShowsTheFrames) {
    load_without_alarm();
    const Result trace = shell("t=/sys/kernel/tracing; [ -e $t/trace ] || mount -t tracefs none $t; "
                               "echo 1 >$t/events/bms/enable; sleep 1; "
                               "echo 0 >$t/events/bms/enable; cat $t/trace");
    EXPECT_THAT(trace.out, HasSubstr("tx=[40 33] rx=[78 00 00 ")) << trace;
}

TEST_F(Calibration, AppliesToTheChannelAndTheSupplyAlike) {
    sim_set("cells=3.3V current=-10A");
    iio().write(cell_channel(2) + "_calibscale", "1.01");
    iio().write(cell_channel(2) + "_calibbias", -3000);
    iio().write("in_current0_calibbias", 500000);
    sleep_for(1s);
    EXPECT_NEAR(iio_value(cell_channel(2)), 3.330, 0.0002);
    EXPECT_NEAR(supply().real("voltage_now") / 1e6, 16 * 3.3 + 0.030, 0.002);
    EXPECT_NEAR(supply().real("current_now") / 1e6, -9.5, 0.01);
}

TEST_F(Calibration, IsBounded) {
    const std::string cell = cell_channel(1);
    for (const auto& [name, value] :
         std::vector<std::pair<std::string, std::string>>{{cell + "_calibscale", "1.020001"},
                                                          {cell + "_calibscale", "0.979999"},
                                                          {cell + "_calibscale", "-1"},
                                                          {cell + "_calibbias", "50001"},
                                                          {cell + "_calibbias", "-2147483648"},
                                                          {"in_temp1_calibbias", "-5001"},
                                                          {"in_current0_calibscale", "1.2"},
                                                          {"in_current0_calibbias", "2000001"}}) {
        const std::string before = iio().read(name);
        EXPECT_EQ(iio().write_error(name, value), ERANGE) << name << '=' << value;
        EXPECT_EQ(iio().read(name), before);
    }
}

} // namespace
} // namespace bms::test
