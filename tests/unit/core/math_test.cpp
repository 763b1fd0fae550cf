// SPDX-License-Identifier: GPL-2.0-only
#include <array>
#include <cmath>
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
        const u32 ohm = bms_ntc_resistance(&bms_ntc_103at, temp_mc);
        s32 back_mc = 0;
        ASSERT_TRUE(bms_ntc_temperature(&bms_ntc_103at, ohm, &back_mc));
        EXPECT_NEAR(back_mc, temp_mc, 100);
        EXPECT_LT(ohm, colder_ohm);
        colder_ohm = ohm;
    }
}

TEST(Ntc, AnOpenOrShortedSensorHasNoTemperature) {
    s32 temp_mc = 0;
    EXPECT_FALSE(bms_ntc_temperature(&bms_ntc_103at, 0, &temp_mc));
    EXPECT_FALSE(bms_ntc_temperature(&bms_ntc_103at, UINT32_MAX, &temp_mc));
}

double beta_ohms(double nominal_ohms, double beta, double celsius) {
    return nominal_ohms * std::exp(beta * (1 / (celsius + 273.15) - 1 / 298.15));
}

TEST(Ntc, EveryBetaThatTheBindingAllowsFollowsItsEquation) {
    for (const u32 nominal_ohm : {2'000U, 10'000U, 220'000U}) {
        for (const u32 beta : {2000U, 3950U, 5000U}) {
            bms_ntc ntc{};
            ASSERT_TRUE(bms_ntc_from_beta(&ntc, nominal_ohm, beta)) << nominal_ohm << " " << beta;
            for (int celsius = -50; celsius <= 110; ++celsius) {
                const double ohms = beta_ohms(nominal_ohm, beta, celsius);
                EXPECT_NEAR(bms_ntc_resistance(&ntc, celsius * 1000), ohms, 0.6 + ohms / 20'000);
            }
            const auto between = static_cast<u32>(beta_ohms(nominal_ohm, beta, -49.5));
            EXPECT_NEAR(bms_ntc_nearest_temperature(&ntc, between), -49'500, 20);
        }
    }
}

TEST(Ntc, AFewRowsOfATableGiveTheWholeCurve) {
    const auto rows =
        std::to_array<bms_ntc_point>({{-20, 67770}, {0, 27280}, {25, 10000}, {50, 4160}, {85, 1450}});
    bms_ntc ntc{};
    ASSERT_TRUE(bms_ntc_from_points(&ntc, rows.data(), rows.size()));
    for (const auto& row : rows) {
        EXPECT_EQ(bms_ntc_resistance(&ntc, row.temp_c * 1000), row.ohm);
    }
    for (s32 temp_mc = -30'000; temp_mc <= 100'000; temp_mc += 5000) {
        EXPECT_NEAR(bms_ntc_from_103at(&ntc, temp_mc), temp_mc, 500);
    }
}

TEST(Ntc, ATableThatIsNoFallingCurveIsRefused) {
    for (const auto& rows : std::vector<std::vector<bms_ntc_point>>{
             {{25, 10000}},
             {{50, 4160}, {25, 10000}},
             {{25, 10000}, {25, 9000}},
             {{25, 10000}, {50, 12000}},
             {{25, 10}, {50, 4}},
             {{25, 10000}, {50, 0}},
             {{-274, 10000}, {50, 4160}},
             {{299, UINT32_MAX}, {300, 1}},
         }) {
        bms_ntc ntc{};
        EXPECT_FALSE(bms_ntc_from_points(&ntc, rows.data(), static_cast<unsigned>(rows.size())))
            << rows[0].temp_c;
    }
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
