// SPDX-License-Identifier: GPL-2.0-only
// The balancing policy, under every combination of faults and direction.
#include <array>
#include <memory>

#include <gmock/gmock.h>

extern "C" {
#include "core/policy/balance.h"
#include "core/policy/wire-drop.h"
}

namespace balance_test {
namespace {

constexpr unsigned int cell_count = 6;
constexpr unsigned long third_cell = BIT(2);

/// Six cells, of which the third is ahead, a thermistor and a current.
struct Pack {
    Pack() {
        const bms_balance_policy policy{3'000'000, 3'900'000, 20'000, 10'000, 45'000};
        bms_balance_init(balance.get(), &policy, true);
    }

    /// Returns the selected cells.
    unsigned long run(int seconds) {
        for (int sample = 0; sample < 4 * seconds; ++sample) {
            std::array<s32, cell_count + 2> values{};
            for (unsigned int i = 0; i < cell_count; ++i) {
                values.at(i) = rest_uv.at(i) + current_ua / 1000 * resistance_mohm.at(i);
            }
            values[cell_count] = temp_mc;
            values[cell_count + 1] = current_ua;
            bms_readings_set(&readings, online ? values.data() : nullptr);
            now = ktime_add_ms(now, 250);
            bms_flow_update(&flow, readings.current_ua, BMS_FET_MAIN, now);
            const bms_balance_input input{&readings, faults, &flow, now, true};
            bms_balance_update(balance.get(), &input);
        }
        return balance->plan.selected[0];
    }

    std::array<s32, cell_count> rest_uv{4'000'000, 4'000'000, 4'040'000, 4'000'000, 4'000'000, 4'000'000};
    std::array<s32, cell_count> resistance_mohm{3, 3, 3, 3, 3, 3};
    s32 current_ua = 0;
    s32 temp_mc = 25'000;
    unsigned long faults = 0;
    bool online = true;

    bms_chip chip{
        .features = BMS_MEASURES_CELLS, .cell_count = cell_count, .temp_count = 1, .current_count = 1};
    bms_readings readings{.chip = &chip};
    bms_flow flow{.bands = {.rest_ua = 100'000, .creep_ua = 25'000, .clear_ua = 500'000}};
    std::unique_ptr<bms_balance> balance = std::make_unique<bms_balance>();
    ktime_t now = 0;
};

TEST(BalancePolicy, BleedsExactlyWhenNothingSpeaksAgainstIt) {
    constexpr unsigned long harmless =
        BIT(BMS_FAULT_OVERVOLTAGE) | BMS_FET_FAILURES | BIT(BMS_FAULT_COMMUNICATION);
    for (unsigned int fault = 0; fault <= BMS_FAULT_COUNT; ++fault) {
        for (const s32 current_ua : {-5'000'000, -600'000, -215'000, 0, 215'000, 5'000'000}) {
            for (unsigned int states = 0; states < 16; ++states) {
                const bool hot = (states & 1) != 0;
                const bool paused = (states & 2) != 0;
                const bool automatic = (states & 4) != 0;
                Pack pack;
                ASSERT_EQ(pack.run(1), third_cell);

                pack.online = (states & 8) != 0;
                pack.faults = BIT(fault) >> 1;
                pack.current_ua = current_ua;
                pack.temp_mc = hot ? 46'000 : 25'000;
                bms_balance_pause(pack.balance.get(), paused ? 60 : 0, pack.now);
                bms_balance_set_automatic(pack.balance.get(), automatic);
                const bool may = pack.online && automatic && !hot && !paused && current_ua > -500'000 &&
                                 (pack.faults & ~harmless) == 0;
                ASSERT_EQ(pack.run(2), may ? third_cell : 0)
                    << "faults " << pack.faults << ", " << current_ua << " uA, states " << states;
            }
        }
    }
}

TEST(BalancePolicy, AHighResistanceIsNoHighCharge) {
    Pack pack;
    pack.resistance_mohm[4] = 12;
    pack.run(2);
    pack.current_ua = 10'000'000;
    for (int second = 0; second < 60; ++second) {
        ASSERT_EQ(pack.run(1), third_cell) << "after " << second << " s";
    }
}

TEST(BalancePolicy, AChargeThatWasNeverSeenToBeginChoosesNoCell) {
    Pack pack;
    pack.resistance_mohm[4] = 12;
    pack.current_ua = 10'000'000;
    EXPECT_EQ(pack.run(60), 0U);
}

TEST(WireDrop, IsLearnedFromTheFirstSwitchAndTakenOutOfTheReadings) {
    const auto wires = std::make_unique<bms_wire_drop>();
    const std::array<unsigned long, BITS_TO_LONGS(BMS_MAX_CELLS)> bleeding{third_cell};
    std::array<s32, cell_count> read_uv{};
    read_uv.fill(4'000'000);
    bms_wire_drop_correct(wires.get(), read_uv.data(), cell_count, 0);
    bms_wire_drop_switch(wires.get(), bleeding.data(), 0);

    for (int ms = 100; ms < 2000; ms += 250) {
        read_uv = {4'000'000, 4'020'000, 3'960'000, 4'020'000, 4'000'000, 4'000'000};
        bms_wire_drop_correct(wires.get(), read_uv.data(), cell_count, ktime_add_ms(0, ms));
        EXPECT_THAT(read_uv, testing::Each(4'000'000)) << "after " << ms << " ms";
    }
    EXPECT_FALSE(bms_wire_drop_needs_pause(wires.get(), true));
}

TEST(WireDrop, AStepOfAnotherShapeTeachesNothing) {
    const auto wires = std::make_unique<bms_wire_drop>();
    const std::array<unsigned long, BITS_TO_LONGS(BMS_MAX_CELLS)> bleeding{third_cell};
    std::array<s32, cell_count> read_uv{};
    read_uv.fill(4'000'000);
    bms_wire_drop_correct(wires.get(), read_uv.data(), cell_count, 0);
    bms_wire_drop_switch(wires.get(), bleeding.data(), 0);

    read_uv[2] = 3'900'000;
    bms_wire_drop_correct(wires.get(), read_uv.data(), cell_count, ktime_add_ms(0, 500));
    EXPECT_EQ(read_uv[2], 3'900'000);
    EXPECT_TRUE(bms_wire_drop_needs_pause(wires.get(), true));
}

} // namespace
} // namespace balance_test
