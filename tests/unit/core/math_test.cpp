// SPDX-License-Identifier: GPL-2.0-only
#include <array>
#include <vector>

#include <gmock/gmock.h>

extern "C" {
#include "core/math/ntc.h"
#include "core/policy/balance-choice.h"
}

namespace {

using testing::ElementsAre;

TEST(Ntc, EveryTemperatureSurvivesTheRoundTrip) {
    u32 colder_ohm = UINT32_MAX;
    for (s32 temp_mc = BMS_NTC_MIN_MC; temp_mc <= BMS_NTC_MAX_MC; temp_mc += 250) {
        const u32 ohm = bms_ntc_resistance(temp_mc);
        s32 back_mc = 0;
        ASSERT_TRUE(bms_ntc_temperature(ohm, &back_mc));
        EXPECT_NEAR(back_mc, temp_mc, 100);
        EXPECT_LT(ohm, colder_ohm);
        colder_ohm = ohm;
    }
}

TEST(Ntc, AnOpenOrShortedSensorHasNoTemperature) {
    s32 temp_mc = 0;
    EXPECT_FALSE(bms_ntc_temperature(0, &temp_mc));
    EXPECT_FALSE(bms_ntc_temperature(UINT32_MAX, &temp_mc));
}

constexpr bms_balance_policy policy{
    .floor_uv = 3000000, .start_uv = 3400000, .spread_uv = 30000, .stop_spread_uv = 10000};

TEST(BalancePolicy, ACellStartsAtTheSpreadAndStopsAtTheSmallerOne) {
    std::array<bool, 3> chosen{};
    const auto choose = [&](std::array<s32, 3> cell_uv) {
        bms_balance_choose(&policy, cell_uv.data(), cell_uv.data(), 3, chosen.data());
        return chosen;
    };
    EXPECT_THAT(choose({3400000, 3430000, 3430001}), ElementsAre(false, false, true));
    EXPECT_THAT(choose({3400000, 3420000, 3410001}), ElementsAre(false, false, true));
    EXPECT_THAT(choose({3400000, 3420000, 3410000}), ElementsAre(false, false, false));
}

TEST(BalancePolicy, NothingStartsBelowTheStartVoltageOrGoesOnBelowTheFloor) {
    std::array<bool, 3> chosen{};
    const std::array<s32, 3> cell_uv{2600000, 3399999, 2999999};
    bms_balance_choose(&policy, cell_uv.data(), cell_uv.data(), 3, chosen.data());
    EXPECT_THAT(chosen, ElementsAre(false, false, false));

    bms_balance_policy low_start = policy;
    low_start.start_uv = policy.floor_uv;
    chosen = {false, true, true};
    bms_balance_choose(&low_start, cell_uv.data(), cell_uv.data(), 3, chosen.data());
    EXPECT_THAT(chosen, ElementsAre(false, true, false));
}

TEST(BalancePolicy, NeighboursTakeTurnsFairlyInEveryPattern) {
    constexpr unsigned count = 10;
    for (unsigned pattern = 0; pattern < 1U << count; ++pattern) {
        std::array<int, count> turns_had{};
        for (unsigned turn = 0; turn < 4; ++turn) {
            std::array<bool, count> cells{};
            for (unsigned i = 0; i < count; ++i) {
                cells[i] = (pattern >> i & 1) != 0;
            }
            bms_balance_take_turns(cells.data(), count, 3, turn);
            int run = 0;
            for (unsigned i = 0; i < count; ++i) {
                run = cells[i] ? run + 1 : 0;
                ASSERT_LE(run, 3) << pattern;
                turns_had[i] += cells[i] ? 1 : 0;
            }
        }
        for (unsigned i = 0; i < count; ++i) {
            ASSERT_EQ(turns_had[i] >= 3, (pattern >> i & 1) != 0) << pattern;
            ASSERT_EQ(turns_had[i] == 0, (pattern >> i & 1) == 0) << pattern;
        }
    }
}

unsigned bad_wire(const std::vector<s32>& cell_mv) {
    std::vector<s32> cell_uv;
    for (const s32 mv : cell_mv) {
        cell_uv.push_back(mv * 1000);
    }
    return bms_find_bad_sense_wire(cell_uv.data(), cell_uv.size());
}

TEST(SenseWire, OneCellUpAndItsNeighbourDownNamesTheWireBetween) {
    EXPECT_EQ(bad_wire({3300, 3300, 3400, 3200, 3300}), 3U);
    EXPECT_EQ(bad_wire({3200, 3400, 3300, 3300, 3300}), 1U);
}

TEST(SenseWire, PlainImbalanceIsNotBlamedOnAWire) {
    EXPECT_EQ(bad_wire({3300, 3300, 3600, 3300, 3300}), 0U);
    EXPECT_EQ(bad_wire({3400, 3300, 3200, 3300, 3300}), 0U);
    EXPECT_EQ(bad_wire({3300, 3330, 3270, 3300, 3300}), 0U);
    EXPECT_EQ(bad_wire({3600, 3900}), 0U);
}

} // namespace
