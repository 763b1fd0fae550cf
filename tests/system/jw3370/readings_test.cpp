// SPDX-License-Identifier: GPL-2.0-only
#include "pack.hpp"

#include <algorithm>
#include <cmath>

namespace bms::test {
namespace {

using OneChip = PackTest;
using Chain = PackTest;
using LongChain = PackTest;
using Corruption = PackTest;
using LongCorruption = PackTest;
using Balancing = PackTest;
using Wires = PackTest;
using Tool = PackTest;

void expect_temperatures(int count) {
    for (const int base : {-40, 0, 40, 85 - count}) {
        for (int sensor = 1; sensor <= count; ++sensor) {
            sim_set(fmt::format("temp{}={}C", sensor, base + sensor));
        }
        sleep_for(3s);
        for (int sensor = 1; sensor <= count; ++sensor) {
            EXPECT_NEAR(iio_value(fmt::format("in_temp{}", sensor)), base + sensor, 0.5) << sensor;
        }
    }
}

TEST_F(OneChip, ReadsCellsTemperaturesAndCurrent) {
    expect_each_cell_under_its_number(10);
    for (const double amperes : {-12.5, 7.0}) {
        sim_set(fmt::format("current={}A", amperes));
        sleep_for(1500ms);
        EXPECT_NEAR(iio_value("in_current0"), amperes, 0.01);
        EXPECT_NEAR(supply().real("current_now") / 1e6, amperes, 0.01);
    }
    EXPECT_EQ(iio().read("charger_present"), "1");
    expect_temperatures(3);
}

TEST_F(OneChip, AChangingLoadCostsFewExtraBytes) {
    const double overhead = bus_overhead([] {
        for (int step = 0; step < 40; ++step) {
            sim_set(fmt::format("current=-{}A", step * 7 % 30));
            sleep_for(500ms);
        }
    });
    EXPECT_GT(overhead, 0.95);
    EXPECT_LE(overhead, 1.15);
    fmt::print("{:.3f} times the bytes needed\n", overhead);
}

TEST_F(OneChip, ASpikeIsNeverShownOrCounted) {
    const double before_uah = supply().real("charge_counter");
    for (const char* spike : {"-80A", "150A", "-0.3A"}) {
        sim_set(fmt::format("spike={}", spike));
        EXPECT_FALSE(wait_until([] { return std::abs(iio_value("in_current0")) > 0.01; }, 1500ms, 50ms));
    }
    EXPECT_EQ(sim_get("spikes"), 3);
    EXPECT_NEAR(supply().real("charge_counter"), before_uah, 10);
    EXPECT_EQ(latched_faults(), "");
}

// A step of the current makes the scan wait for a conversion between the alarm and the voltages.
TEST_F(OneChip, AResetWithinAScanIsNeverShownAsEmptyCells) {
    const auto shows_empty_cells = [] {
        return supply().read_error("voltage_now") == 0 && supply().number("voltage_now") < 30'000'000;
    };
    for (int step = 0; step < 12; ++step) {
        sim_set(step % 2 == 0 ? "current=-5A" : "current=-10A");
        sleep_for(100ms + step * 50ms);
        sim_set("chip=reset");
        EXPECT_FALSE(wait_until(shows_empty_cells, 2500ms, 50ms)) << "step " << step;
        EXPECT_EQ(sim_get("discharge_fet"), 1);
    }
}

TEST_F(Chain, NumbersCellsThroughTheShortChip) {
    EXPECT_EQ(iio().read("chain_cells"), "10 10 6");
    expect_each_cell_under_its_number(26);
}

TEST_F(Chain, ReadsEveryChipsThermistors) {
    expect_temperatures(9);
}

TEST_F(Chain, TellsTheUpperChipsTheDirection) {
    sim_set("current=5A");
    EXPECT_TRUE(wait_until([] { return sim_get("chip2.charging") == 1; }, 1s));
    sim_set("current=-5A");
    EXPECT_TRUE(wait_until([] { return sim_get("chip2.charging") == 0; }, 1s));
}

TEST_F(Chain, AnOpenOrShortedThermistorIsASensorFault) {
    for (const char* state : {"open", "short"}) {
        sim_set(fmt::format("temp8={}", state));
        sleep_for(4s);
        EXPECT_THAT(active_faults(), HasSubstr("temperature_sensor temps=8 chips=2"));
        EXPECT_EQ(iio().read_error("in_temp8_raw"), ENODATA);
        EXPECT_EQ(sim_get("discharge_fet"), 0);
        sim_set("temp8=model");
        EXPECT_TRUE(recovers());
    }
}

TEST_F(LongChain, ShowsEachCellUnderItsNumber) {
    expect_each_cell_under_its_number(150);
}

TEST_F(LongChain, RefreshesEveryThermistorWithinFiveSeconds) {
    sim_set("temp=35C");
    sleep_for(5s);
    for (int sensor = 1; sensor <= 45; ++sensor) {
        EXPECT_NEAR(iio_value(fmt::format("in_temp{}", sensor)), 35, 0.5) << sensor;
    }
}

TEST_F(LongChain, ScansWithFewExtraBytesAndReadersAddNone) {
    const Folder device = iio();
    const double overhead = bus_overhead([&] {
        for (int cell = 1; cell <= 150; ++cell) {
            EXPECT_GT(device.number(cell_channel(cell) + "_raw"), 0);
            EXPECT_THAT(supply().read("uevent"), HasSubstr("VOLTAGE_NOW"));
            sleep_for(100ms);
        }
    });
    EXPECT_NEAR(overhead, 1, 0.03);
    fmt::print("{:.3f} times the bytes needed\n", overhead);
}

TEST_F(LongChain, ReportsATripOnTheTopChip) {
    IioEvents events;
    sim_set("cell150=4.3V");
    EXPECT_TRUE(settles("overvoltage cells=150 chips=14", "-D", 2s));
    const auto event = events.next();
    ASSERT_TRUE(event);
    EXPECT_EQ(event.value_or(IioEvent{}).channel, 150);
    sim_set("cell150=4.1V");
    EXPECT_TRUE(recovers());
}

TEST_F(LongChain, LatchesAllCellsThatTripAtOnce) {
    IioEvents events;
    sim_set("cells=2.7V");
    EXPECT_TRUE(settles("undervoltage cells=1-150 chips=0-14", "C-", 2s));
    EXPECT_EQ(events.take().size(), 16);
    sim_set("cells=3.7V");
    EXPECT_TRUE(recovers());
    EXPECT_EQ(latched_faults(), "undervoltage cells=1-150 chips=0-14");
}

TEST_F(LongChain, StatusStaysShort) {
    const Result status = bmsctl({"status"});
    ASSERT_EQ(status.status, 0) << status;
    EXPECT_LE(std::ranges::count(status.out, '\n'), 40) << status;
}

/// Looks at every poll while one reply in 20 is corrupt with a valid sum. Returns what was read wrongly.
std::vector<std::string> wrong_readings(int polls) {
    struct Expected {
        std::string file;
        double value;
        double tolerance;
    };
    std::vector<Expected> readings{{"in_current0_raw", -3e6, 200000}};
    for (int cell = 1; cell <= 26; ++cell) {
        const double volts = 3.4 + 0.023 * cell;
        sim_set(fmt::format("cell{}={}V", cell, volts));
        readings.push_back({cell_channel(cell) + "_raw", volts * 1e6, 10000});
    }
    for (int sensor = 1; sensor <= 9; ++sensor) {
        readings.push_back({fmt::format("in_temp{}_raw", sensor), 25000, 500});
    }
    sim_set("current=-3A");
    sleep_for(2s);
    sim_set("corrupt_every=20");

    const Folder device = iio();
    std::vector<std::string> wrong;
    for (int poll = 0; poll < polls; ++poll) {
        sleep_for(250ms);
        for (const auto& [file, value, tolerance] : readings) {
            try {
                if (const double read = device.real(file); std::abs(read - value) > tolerance) {
                    wrong.push_back(fmt::format("poll {}: {} is {}", poll, file, read));
                }
            } catch (const std::exception&) {
                wrong.push_back(fmt::format("poll {}: {} is unknown", poll, file));
            }
        }
    }
    fmt::print("{} corruptions in {} polls; {} wrong readings\n", sim_get("corruptions"), polls,
               wrong.size());
    EXPECT_GT(sim_get("corruptions"), polls / 4);
    return wrong;
}

TEST_F(Corruption, ThatKeepsTheSumDoesNotReachAReader) {
    EXPECT_THAT(wrong_readings(80), testing::IsEmpty());
    EXPECT_EQ(latched_faults(), "");
    EXPECT_EQ(sim_get("fet_turnoffs"), 0);
}

TEST_F(LongCorruption, ThatKeepsTheSumDoesNotReachAReader) {
    EXPECT_THAT(wrong_readings(600), testing::IsEmpty());
    EXPECT_EQ(latched_faults(), "");
    EXPECT_EQ(sim_get("fet_turnoffs"), 0);
}

TEST_F(Corruption, ChecksHideNoRealFault) {
    sim_set("corrupt_every=5 cell14=0.5V");
    EXPECT_TRUE(wait_until([] { return std::abs(cell_v(14) - 0.5) < 0.01; }, 600ms));
    EXPECT_TRUE(settles("undervoltage cells=14 chips=1", "C-", 2s));
}

TEST_F(Balancing, ReachesTheRightChannelOfAShortChip) {
    bleed(21);
    bleed(10);
    EXPECT_EQ(sim_get("chip2.balance_mask"), 0x010);
    EXPECT_EQ(sim_get("chip0.balance_mask"), 0x200);
    EXPECT_EQ(sim_get("balancing"), 2);
    EXPECT_EQ(sim_get("chip2.watchdog_us"), 5120000);
    unload_drivers();
    EXPECT_EQ(sim_get("balancing"), 0);
}

TEST_F(Balancing, NeighboursTakeFairTurns) {
    std::array<int, 10> turns{};
    for (int cell = 11; cell <= 20; ++cell) {
        bleed(cell);
    }
    for (int look = 0; look < 40; ++look) {
        sleep_for(1s);
        for (int cell = 11; cell <= 20; ++cell) {
            turns.at(cell - 11) += static_cast<int>(sim_get(fmt::format("cell{}.balancing", cell)));
        }
    }
    EXPECT_THAT(turns, testing::Each(testing::AllOf(testing::Ge(28), testing::Le(32))));
}

TEST_F(Balancing, StopsOnBothSidesOfABreakAndStaysStopped) {
    bleed(2);
    bleed(25);
    sim_set("chain=2");
    EXPECT_TRUE(wait_until([] { return sim_get("cell2.balancing") == 0; }, 2s));
    EXPECT_TRUE(wait_until([] { return sim_get("cell25.balancing") == 0; }, 6s));
    sim_set("chain=all");
    EXPECT_TRUE(recovers());
    EXPECT_EQ(sim_get("balancing"), 0);
}

TEST_F(Balancing, SurvivesAChipsReset) {
    bleed(25);
    sim_set("chip2.reset=1");
    sleep_for(2s);
    EXPECT_EQ(sim_get("cell25.balancing"), iio().number(cell_channel(25) + "_balance_switch_en"));
}

TEST_F(Wires, NamesTheCellsBesideEachLooseWire) {
    const std::vector<std::pair<int, std::string>> cases{{0, "cells=1 chips=0"},
                                                         {4, "cells=4-5 chips=0"},
                                                         {10, "cells=10-11 chips=0-1"},
                                                         {21, "cells=21-22 chips=2"},
                                                         {26, "cells=26 chips=2"}};
    for (const auto& [wire, where] : cases) {
        sim_set(fmt::format("wire{}=open", wire));
        bus_device().write("wire_test", 1);
        EXPECT_EQ(active_faults(), "open_wire " + where);
        sim_set(fmt::format("wire{}=ok", wire));
        bus_device().write("clear_faults", 1);
        EXPECT_EQ(latched_faults(), "");
    }
    EXPECT_EQ(sim_get("fet_turnoffs"), 0);
}

TEST_F(Wires, ASoundPackNearItsLimitsNeitherTripsNorShowsTheTest) {
    sim_set("option.scan_shift=yes cell2=2.85V cell3=4.22V");
    sleep_for(1s);
    for (int run = 0; run < 5; ++run) {
        bus_device().write("wire_test", 1);
        EXPECT_NEAR(cell_v(2), 2.85, 0.001);
    }
    sleep_for(2s);
    EXPECT_EQ(sim_get("wire_scans"), 15);
    EXPECT_EQ(sim_get("chip0.wire_scan"), 0);
    EXPECT_EQ(latched_faults(), "");
    EXPECT_EQ(sim_get("fet_turnoffs"), 0);
}

TEST_F(Wires, ALoadStepIsNotALooseWire) {
    Process step({"sh", "-c", "sleep 0.1; bms-sim set cell5=3.4V"});
    bus_device().write("wire_test", 1);
    EXPECT_EQ(step.wait().status, 0);
    EXPECT_EQ(sim_get("wire_scans"), 4) << "one chip is scanned again";
    EXPECT_EQ(latched_faults(), "");
}

TEST_F(Wires, AreNotTestedWhereThatCouldTrip) {
    tree().set("pack0", "cell-overvoltage-delay-ms", {128});
    reload_drivers();
    EXPECT_EQ(bus_device().write_error("wire_test", "1"), EOPNOTSUPP);
    EXPECT_EQ(bus_device().write_error("wire_test", "yes"), EINVAL);
    EXPECT_EQ(sim_get("wire_scans"), 0);
    EXPECT_THAT(bmsctl({"doctor"}).out, HasSubstr("cell-overvoltage-delay-ms"));
}

TEST_F(Tool, DoctorTestsTheWires) {
    EXPECT_THAT(bmsctl({"doctor"}).out, HasSubstr("no loose sense wire"));
    EXPECT_THAT(bmsctl({"doctor"}, {.unprivileged = true}).out, HasSubstr("only root"));
    sim_set("wire26=open");
    const Result result = bmsctl({"doctor"});
    EXPECT_EQ(result.status, 1);
    EXPECT_THAT(result.out, HasSubstr("loose sense wire at cell 26"));
}

TEST_F(Tool, EepromShowExplainsAndListsTheSettings) {
    const Result result = bmsctl({"eeprom", "show"});
    EXPECT_EQ(result.status, 0) << result;
    EXPECT_THAT(result.out, testing::AllOf(HasSubstr("device tree"), HasSubstr("4.238")));
}

TEST_F(Tool, CalibratesACellOfTheTopChip) {
    sim_set("cell24=3.7V cell24.error=8mV");
    sleep_for(1s);
    const Result result = bmsctl({"calibrate", "voltage", "--cell", "24", "--reference", "3.7V"});
    ASSERT_EQ(result.status, 0) << result;
    sleep_for(1s);
    EXPECT_NEAR(cell_v(24), 3.7, 0.001);
}

} // namespace
} // namespace bms::test
