// SPDX-License-Identifier: GPL-2.0-only
// The kernel's gauge on a simulated pack.
#include "gauge/state.hpp"
#include "stories.hpp"

#include <gtest/gtest.h>

#include <array>

namespace bms::gauge::test {
namespace {

TEST_P(Chemistry, RestedStartShowsTheTableAndStaysThere) {
    for (const double soc : {15, 50, 85}) {
        Rig rig({.chemistry = GetParam(), .soc_percent = soc});
        const int first = rig.report.capacity_percent;
        EXPECT_NEAR(first, soc - 1.5, 2.5);
        EXPECT_LE(std::abs(rig.soc_error()), rig.report.error_margin_percent);
        EXPECT_FALSE(rig.run(0, hour, [&] { return rig.report.capacity_percent != first; })) << soc;
    }
}

TEST_P(Chemistry, FollowsADischargeFromARestedStart) {
    for (const double soc : {30, 50, 65, 85}) {
        Rig rig({.chemistry = GetParam(), .soc_percent = soc});
        const int first = rig.report.capacity_percent;
        EXPECT_NEAR(rig.soc_error(), 0, 0.5);
        double worst = 0;
        rig.run(-0.4, 30 * minute, [&] {
            worst = std::max(worst, std::abs(rig.soc_error()));
            return false;
        });
        EXPECT_LT(worst, is_lfp() ? 8 : 3) << soc;
        EXPECT_NEAR(first - rig.report.capacity_percent, 20, is_lfp() ? 7 : 3) << soc;
    }
}

TEST_P(Chemistry, ChangeOfModelKeepsTheCharge) {
    Rig rig({.chemistry = GetParam(), .soc_percent = 25});
    bms_meter_model_changed(rig.meter->get());
    rig.run(0, minute);
    EXPECT_NEAR(rig.soc_error(), 0, 1);
    EXPECT_NEAR(rig.report.capacity_percent, 24, 2);
}

TEST_P(Chemistry, FullPackShowsHundredUntilItDischarges) {
    for (const bool table : {true, false}) {
        Rig rig({.chemistry = GetParam(), .soc_percent = 100, .ocv_table = table});
        EXPECT_TRUE(rig.report.full);
        EXPECT_FALSE(rig.run(0, 2 * hour, [&] { return !rig.report.full; }));
        rig.run(-0.2, 2);
        EXPECT_EQ(rig.report.capacity_percent, 99);
    }
}

TEST_P(Chemistry, ChargeEndsAtFullAndNotBefore) {
    for (const bool table : {true, false}) {
        Rig rig({.chemistry = GetParam(), .soc_percent = 45, .ocv_table = table});
        ASSERT_TRUE(charge_to_full(rig));
        EXPECT_GT(rig.cells[0].soc_percent, 98);
        EXPECT_NEAR(rig.soc_error(), 0, 1.5);
        EXPECT_LE(rig.report.error_margin_percent, 2);
    }
}

TEST_P(Chemistry, PauseInTheMiddleOfAChargeIsNotFull) {
    Rig rig({.chemistry = GetParam(), .soc_percent = 30, .temp_c = 5, .ocv_table = false});
    rig.run(0.3, 1.6 * hour);
    EXPECT_FALSE(rig.run(0.04, hour, [&] { return rig.report.full; }));
    EXPECT_FALSE(rig.run(0, hour, [&] { return rig.report.full; }));
}

TEST_P(Chemistry, ReachesZeroJustBeforeTheTrip) {
    for (const double temp : {25, 0, -15}) {
        for (const double c_rate : {0.2, 1.0}) {
            for (const bool table : {true, false}) {
                SCOPED_TRACE(testing::Message() << temp << " C, " << c_rate << "C, table " << table);
                Rig rig({.chemistry = GetParam(), .soc_percent = 100, .temp_c = temp, .ocv_table = table});
                const double at_zero = discharge_to_zero(rig, c_rate);
                EXPECT_GE(at_zero, 0);
                // In the cold the margin of 150 mV alone is worth up to 13 points.
                EXPECT_LT(at_zero - discharge_to_trip(rig, c_rate), temp > 0 ? 5 : 16);
            }
        }
    }
}

TEST_P(Chemistry, ReachesZeroBeforeTheTripWithoutAThermistor) {
    Rig rig({.chemistry = GetParam(), .soc_percent = 100, .temp_c = -10, .thermistor = false});
    EXPECT_GE(discharge_to_zero(rig, 0.5), 0);
}

TEST_P(Chemistry, ReachesZeroBeforeTheTripWithoutACurrentSensor) {
    Rig rig({.chemistry = GetParam(), .soc_percent = 100, .current_sensor = false});
    rig.run(-0.2, 2.5 * hour);
    EXPECT_NEAR(rig.soc_error(), 0, is_lfp() ? 20 : 4);
    EXPECT_GE(discharge_to_zero(rig, 0.2), 0);
    EXPECT_TRUE(charge_to_full(rig));
}

TEST_P(Chemistry, ShortPulseDoesNotDragItDown) {
    Rig calm({.chemistry = GetParam(), .soc_percent = 100, .temp_c = 0});
    Rig pulsed(calm.setup);
    for (Rig* rig : {&calm, &pulsed}) {
        rig->run(-0.2, 3 * hour);
    }
    pulsed.run(-3, 10);
    calm.run(-0.2, 150); // the same charge
    for (int minutes = 0; minutes < 20; ++minutes) {
        pulsed.run(-0.2, minute);
        calm.run(-0.2, minute);
        EXPECT_NEAR(pulsed.report.capacity_percent, calm.report.capacity_percent, 1);
    }
}

TEST_P(Chemistry, GlitchOfOneCellChangesNothing) {
    Rig rig({.chemistry = GetParam(), .cell_count = 16});
    rig.run(0, minute);
    const bms_gauge_report before = rig.report;
    rig.cells[2].glitch_v = -1;
    rig.run(0, 4);
    rig.cells[2].glitch_v = 0;
    rig.run(0, 5 * minute);
    EXPECT_EQ(rig.report.capacity_percent, before.capacity_percent);
    EXPECT_NEAR(rig.report.charge_full_uah, before.charge_full_uah, 0.01 * before.charge_full_uah);
}

TEST_P(Chemistry, RecoversFromACellThatReadWrongForLong) {
    Rig rig({.chemistry = GetParam(), .cell_count = 16});
    const int before = rig.report.capacity_percent;
    rig.may_leap = true;
    rig.cells[2].glitch_v = -1;
    rig.run(0, 5 * minute);
    EXPECT_EQ(rig.report.capacity_percent, 0);
    rig.cells[2].glitch_v = 0;
    rig.run(0, 15 * minute);
    EXPECT_NEAR(rig.report.capacity_percent, before, is_lfp() ? 12 : 2);
    EXPECT_NEAR(rig.cell_soc_percent(2), rig.cell_soc_percent(3), is_lfp() ? 3 : 1);
}

TEST_P(Chemistry, WeakestCellSetsEmptyAndFullestSetsFull) {
    Rig rig({.chemistry = GetParam(), .cell_count = 8, .soc_percent = 60});
    rig.cells[1].soc_percent = 45;
    rig.cells[6].soc_percent = 70;
    rig.boot();
    ASSERT_TRUE(charge_to_full(rig));
    EXPECT_GT(rig.cells[6].soc_percent, 98);
    const double left = discharge_to_zero(rig, 0.3);
    EXPECT_GE(left, 0);
    EXPECT_LT(left, 6);
    ASSERT_TRUE(charge_to_full(rig));
    EXPECT_NEAR(rig.report.charge_full_uah / 1e6, 7.25, 0.5);

    const State state(rig.save(), "test");
    for (std::size_t i = 0; i < rig.cells.size(); ++i) {
        // On its plateau an LFP cell says nothing, so there the gauge is held to the margins that it gives.
        const double margin = state.cell(i).soc_percent.margin + state.soc_percent().margin;
        EXPECT_NEAR(rig.cell_soc_percent(i), rig.cells[i].soc_percent, is_lfp() ? margin : 2) << i;
        EXPECT_EQ(state.cell(i).low, i == 1) << i;
    }
}

TEST_P(Chemistry, FindsACellOfLessCapacity) {
    Rig rig({.chemistry = GetParam(), .cell_count = 8, .soc_percent = 100});
    rig.cells[4].capacity_ah = 8;
    for (int cycle = 0; cycle < 2; ++cycle) {
        EXPECT_GE(discharge_to_zero(rig, 0.3), 0);
        ASSERT_TRUE(charge_to_full(rig));
    }
    const State state(rig.save(), "test");
    for (std::size_t i = 0; i < rig.cells.size(); ++i) {
        EXPECT_EQ(state.cell(i).small, i == 4) << i;
        EXPECT_NEAR(state.cell(i).capacity_ah.value, rig.cells[i].capacity_ah, 0.5) << i;
    }
    EXPECT_NEAR(rig.report.charge_full_uah / 1e6, 7.75, 0.4);
}

TEST_P(Chemistry, LearnsAWornCapacityAndCountsCycles) {
    Rig rig({.chemistry = GetParam(), .soc_percent = 100, .step_s = 1});
    for (Cell& cell : rig.cells) {
        cell.capacity_ah = 7.5;
    }
    for (int cycle = 0; cycle < 3; ++cycle) {
        EXPECT_GE(discharge_to_zero(rig, 0.3), 0);
        ASSERT_TRUE(charge_to_full(rig));
    }
    EXPECT_NEAR(State(rig.save(), "test").capacity_ah().value, 7.5, is_lfp() ? 0.4 : 0.2);
    EXPECT_EQ(rig.report.cycle_count, 2); // of the design capacity
}

TEST_P(Chemistry, MonthOfPartialCyclesWithAnOffsetDoesNotDrift) {
    // Counting alone would be 290 points off by the end.
    Rig rig({.chemistry = GetParam(),
             .cell_count = 1,
             .soc_percent = 80,
             .step_s = 30,
             .current_offset_a = 0.04});
    std::array<double, 5> worst{}; // in each six days, after which the cycles repeat
    for (int day = 0; day < 30; ++day) {
        const double depth = 0.3 + 0.05 * (day % 6);
        for (const auto& [c_rate, hours] : {std::pair{-depth / 6, 6}, {0, 7}, {depth / 3, 3}, {0, 8}}) {
            rig.run(c_rate, hours * hour);
            double& so_far = worst.at(static_cast<std::size_t>(day / 6));
            so_far = std::max(so_far, std::abs(rig.soc_error()));
        }
    }
    std::printf("worst error in each six days: %s points\n", testing::PrintToString(worst).c_str());
    EXPECT_LT(*std::max_element(worst.begin() + 1, worst.end()), is_lfp() ? 5 : 1.5);
    EXPECT_LT(worst.front(), 6);
    EXPECT_LT(worst.back(), worst[1] + 0.5);
    EXPECT_NEAR(State(rig.save(), "test").current_offset_a().value, 0.04, 0.005);
}

TEST_P(Chemistry, OrderlyRebootResumesWithinAPoint) {
    Rig rig({.chemistry = GetParam(), .soc_percent = 100});
    rig.run(-1, 25 * minute);
    const bms_gauge_report before = rig.report;
    const Words saved = rig.save();
    rig.run_unwatched(0, 30);
    rig.boot();
    EXPECT_TRUE(rig.restore(saved));
    rig.run(0, 10 * minute);
    EXPECT_NEAR(rig.report.soc_ppm, before.soc_ppm, BMS_PPM_PER_PERCENT);
    EXPECT_NEAR(rig.report.capacity_percent, before.capacity_percent, 1);
    EXPECT_NEAR(rig.report.charge_counter_uah, before.charge_counter_uah, 1000);
}

TEST_P(Chemistry, StateThatTheCellsContradictIsNotTrusted) {
    Rig rig({.chemistry = GetParam(), .soc_percent = 100});
    discharge_to_zero(rig, 1);
    rig.run(0.5, 30 * minute);
    rig.run(-0.2, 20 * minute);
    const Words saved = rig.save();
    rig.run_unwatched(0.5, 1.3 * hour);
    rig.run_unwatched(0, 2 * hour);
    rig.boot();
    const int by_voltage = rig.report.capacity_percent;
    EXPECT_FALSE(rig.restore(saved));
    EXPECT_NEAR(rig.report.capacity_percent, by_voltage, 1); // the learned resistance moves empty
    EXPECT_NEAR(State(rig.save(), "test").cycles(), State(saved, "test").cycles(), 0.01);
}

TEST_P(Chemistry, CurrentIsNotExtrapolatedAcrossAGap) {
    Rig rig({.chemistry = GetParam(), .soc_percent = 100});
    rig.run(-1, 20 * minute);
    const bms_gauge_report before = rig.report;
    rig.run_unwatched(0, 8 * hour);
    EXPECT_EQ(rig.report.charge_counter_uah, before.charge_counter_uah);
    EXPECT_NEAR(rig.report.soc_ppm, before.soc_ppm, BMS_PPM_PER_PERCENT / 2.0); // by the voltage
    EXPECT_GT(rig.report.error_margin_percent, before.error_margin_percent);
}

TEST_P(Chemistry, ChargeDuringAGapShowsAtOnce) {
    Rig rig({.chemistry = GetParam(), .soc_percent = 15});
    rig.run(0, 10 * minute);
    rig.run_unwatched(0.5, 4 * hour);
    EXPECT_GE(rig.report.capacity_percent, 99);
}

TEST_P(Chemistry, ResultDoesNotDependOnTheSampleRate) {
    std::vector<double> errors;
    for (const double step_s : {0.1, 1.0, 5.0}) {
        Rig rig({.chemistry = GetParam(), .cell_count = 1, .soc_percent = 100, .step_s = step_s});
        for (int burst = 0; burst < 20; ++burst) {
            rig.run(-1.5, 45);
            rig.run(-0.1, 55);
        }
        errors.push_back(rig.soc_error());
    }
    EXPECT_NEAR(errors[0], errors[1], 0.2);
    EXPECT_NEAR(errors[0], errors[2], 0.2);
}

INSTANTIATE_TEST_SUITE_P(Gauge, Chemistry, testing::Values(BMS_CHEMISTRY_LFP, BMS_CHEMISTRY_NMC),
                         [](const auto& test) { return bms_chemistry_names[test.param]; });

TEST(Gauge, TimesComeTrue) {
    Rig rig({.soc_percent = 100});
    rig.run(-0.5, 40 * minute);
    const double empty_at_s = rig.time_s + rig.report.time_to_empty_s;
    EXPECT_EQ(rig.report.time_to_full_s, 0);
    discharge_to_zero(rig, 0.5);
    EXPECT_NEAR(rig.time_s, empty_at_s, 5 * minute);

    rig.run(0.5, 30 * minute);
    const double full_at_s = rig.time_s + rig.report.time_to_full_s;
    EXPECT_EQ(rig.report.time_to_empty_s, 0);
    ASSERT_TRUE(charge_to_full(rig));
    EXPECT_NEAR(rig.time_s, full_at_s, 20 * minute);
}

TEST(Gauge, ColdLeavesLessToUse) {
    Rig warm({.soc_percent = 100});
    Rig cold({.soc_percent = 100, .temp_c = -15});
    for (Rig* rig : {&warm, &cold}) {
        rig->run(-1, 30 * minute);
    }
    EXPECT_NEAR(cold.report.soc_ppm, warm.report.soc_ppm, 4 * BMS_PPM_PER_PERCENT);
    EXPECT_LT(cold.report.capacity_percent, warm.report.capacity_percent - 5);
    EXPECT_LT(cold.report.charge_full_uah, warm.report.charge_full_uah - 500'000);
}

TEST(Gauge, SwappedCellsAreNoticedAtRest) {
    Rig rig({.soc_percent = 30});
    rig.run(0, hour);
    rig.may_leap = true;
    for (Cell& cell : rig.cells) {
        cell.soc_percent = 85;
    }
    rig.run(0, 10 * minute);
    EXPECT_NEAR(rig.soc_error(), 0, 2);
    EXPECT_NEAR(rig.report.capacity_percent, 84, 2);
    EXPECT_NEAR(rig.learned(BMS_STATE_OFFSET), 0, 0.1);
}

TEST(Gauge, SixteenCellsOf840AhAt300AOverflowNothing) {
    Rig rig({.chemistry = BMS_CHEMISTRY_LFP, .cell_count = 16, .capacity_ah = 840, .soc_percent = 100});
    rig.run(-300.0 / 840, 1.4 * hour);
    EXPECT_NEAR(rig.report.charge_counter_uah, -420e6, 1e4);
    EXPECT_NEAR(rig.report.charge_full_uah, 820e6, 40e6);
    EXPECT_NEAR(rig.report.capacity_percent, 49, 4);
    EXPECT_NEAR(rig.report.time_to_empty_s, 1.35 * hour, 0.2 * hour);
}

TEST(Gauge, SaveIsWorthItOnlyAfterAChange) {
    Rig rig({});
    rig.run(0, hour);
    const State first(rig.save(), "test");
    rig.run(0, hour);
    EXPECT_FALSE(State(rig.save(), "test").differs_much_from(first));
    rig.run(-0.05, 10 * minute);
    EXPECT_TRUE(State(rig.save(), "test").differs_much_from(first));
}

} // namespace
} // namespace bms::gauge::test
