// SPDX-License-Identifier: GPL-2.0-only
// Fixed point against floating point, and seeded rubbish against the whole gauge. UBSan watches for overflow.
#include "gauge/meter.hpp"
#include "gauge/words.hpp"

#include <gtest/gtest.h>

#include <array>
#include <random>

namespace bms::gauge {
namespace {

class Dice {
public:
    explicit Dice(unsigned seed) : engine_(seed) {}

    s64 between(s64 low, s64 high) {
        return low + static_cast<s64>(engine_() % static_cast<u64>(high - low + 1));
    }
    bool one_in(s64 count) { return between(1, count) == 1; }

    /// Of any size up to `bits`, either sign.
    s64 any_size(s64 bits) {
        const s64 limit = s64{1} << between(0, bits);
        return between(-limit, limit);
    }

    /// Mostly within its usual range, or else anything at all.
    s32 sample(s32 low, s32 high, s64 wild_one_in) {
        constexpr std::array<s32, 5> edges{S32_MIN, S32_MIN + 1, -1, 0, S32_MAX};
        if (!one_in(wild_one_in)) {
            return static_cast<s32>(between(low, high));
        }
        return one_in(2) ? edges.at(static_cast<std::size_t>(between(0, 4))) : static_cast<s32>(any_size(30));
    }

private:
    std::mt19937_64 engine_;
};

TEST(FixedPoint, MultipliesAndDividesAsRealNumbersDoUntilItSaturates) {
    Dice dice(1);
    const double most = to_real(Q_MAX);
    for (int i = 0; i < 20000; ++i) {
        const s64 a = dice.any_size(61);
        const s64 b = dice.any_size(61);
        const double product = std::clamp(to_real(a) * to_real(b), -most, most);
        ASSERT_NEAR(to_real(bms_q_mul(a, b)), product, 3e-10 + std::abs(product) * 1e-12) << a << " " << b;
        if (b != 0) {
            const double quotient = std::clamp(to_real(a) / to_real(b), -most, most);
            const double precision = 1e-12 + std::abs(quotient) * 5e-10;
            ASSERT_NEAR(to_real(bms_q_div(a, b)), quotient, 3e-10 + std::abs(quotient) * precision)
                << a << " " << b;
        }
    }
    EXPECT_EQ(bms_q_div(-Q_ONE, 0), -Q_MAX);
}

TEST(FixedPoint, FunctionsAgreeWithTheCLibrary) {
    for (int i = -200; i < 250; ++i) {
        const double x = std::pow(1.07, i);
        EXPECT_NEAR(to_real(bms_q_sqrt(to_fixed(x))), std::sqrt(x), 2e-5);
        EXPECT_NEAR(to_real(bms_q_log(to_fixed(x))), std::log(x), 2e-4);
        EXPECT_NEAR(to_real(bms_q_decay(to_fixed(x))), std::exp(-x), 2e-7);
    }
}

TEST(FixedPoint, ConvertsToTheNearestCount) {
    EXPECT_EQ(bms_q_to(to_fixed(2.26), 10), 23);
    EXPECT_EQ(bms_q_to(to_fixed(-2.24), 10), -22);
    EXPECT_EQ(bms_q_to(Q_MAX, 1000), S32_MAX);
    EXPECT_EQ(bms_q_to(bms_q_from(-3'300'123, 1000), 1000), -3'300'123);
}

TEST(Checksum, IsCrc16CcittFalse) {
    // Of "12345678".
    constexpr std::array<u16, 4> words{0x3132, 0x3334, 0x3536, 0x3738};
    EXPECT_EQ(bms_checksum(words.data(), words.size()), 0xa12b);
}

bms_model any_valid_model(Dice& dice) {
    bms_model model{};
    bms_model_builtin(&model, static_cast<bms_chemistry>(dice.between(0, BMS_CHEMISTRY_COUNT - 1)));
    if (dice.one_in(2)) {
        return model;
    }
    model.resistance_doubt_percent = static_cast<u16>(dice.between(1, 100));
    for (u16& ocv : model.ocv) {
        ocv = static_cast<u16>(dice.one_in(2) ? 10000 : dice.between(10000, 50000));
    }
    model.ocv[0] = 50000;
    std::ranges::sort(model.ocv);
    for (unsigned table = 0; table < BMS_TABLE_COUNT; ++table) {
        const s64 least = table == BMS_TABLE_ERROR ? BMS_MODEL_TABLE_PER_MV : 0;
        for (auto& row : model.table[table]) {
            for (s16& word : row) {
                word = static_cast<s16>(
                    std::clamp<s64>(dice.any_size(17), bms_term_is_signed(table) ? S16_MIN : least, S16_MAX));
            }
        }
    }
    bms_model_seal(&model);
    return model;
}

void restore_any_valid_state(Dice& dice, Meter& meter, std::size_t cell_count) {
    Words words(bms_state_words(static_cast<unsigned>(cell_count)));
    bms_state_save(meter.get(), words.data());
    ASSERT_EQ(bms_state_check(words.data(), words.size()), nullptr);
    for (int change = 0; change < 12; ++change) {
        Words changed = words;
        const auto index = static_cast<std::size_t>(dice.between(BMS_WORD_DISCHARGED, std::ssize(words) - 2));
        changed[index] = static_cast<u16>(dice.one_in(3) ? S16_MAX : dice.any_size(15));
        changed.back() = bms_checksum(changed.data(), changed.size() - 1);
        if (bms_state_check(changed.data(), changed.size()) == nullptr) {
            words = changed;
        }
    }
    bms_state_restore(meter.get(), words.data());
}

bool is_sane(const bms_gauge_report& report) {
    return report.capacity_percent >= 0 && report.capacity_percent <= 100 && report.soc_ppm >= 0 &&
           report.soc_ppm <= 1'000'000 && report.error_margin_percent >= 0 &&
           report.error_margin_percent <= 100 && report.full == (report.capacity_percent == 100) &&
           report.charge_now_uah >= 0 && report.charge_now_uah <= report.charge_full_uah &&
           report.cycle_count >= 0 && report.time_to_empty_s >= 0 && report.time_to_full_s >= 0;
}

TEST(AnyInput, OverflowsNothingAndStaysInRange) {
    for (unsigned seed = 0; seed < 150; ++seed) {
        Dice dice(seed);
        const bms_model model = any_valid_model(dice);
        ASSERT_EQ(bms_model_check(&model), nullptr) << "seed " << seed;
        const s64 wild = s64{1} << dice.between(0, 8);
        const bms_meter_config config{std::max(dice.sample(1'000'000, 9'000'000, 3), 1),
                                      dice.sample(2'000'000, 3'000'000, 3),
                                      dice.sample(3'400'000, 4'300'000, 3), dice.sample(1, 500'000, 3)};
        std::vector<s32> cell_uv(static_cast<std::size_t>(seed == 0 ? 150 : dice.between(1, 5)));
        Meter meter(model, config, cell_uv.size());

        // Each input lasts for a while, so that its effect can pile up.
        bms_gauge_input input{.cell_uv = cell_uv.data()};
        for (int step = 0; step < 300; ++step) {
            if (step == 0 || dice.one_in(1 + seed % 40)) {
                std::ranges::generate(cell_uv, [&] { return dice.sample(2'500'000, 4'200'000, wild); });
                input = {.elapsed_ms =
                             static_cast<u32>(dice.sample(0, dice.one_in(4) ? 3'600'000 : 20'000, wild)),
                         .after_gap = dice.one_in(20),
                         .cell_uv = cell_uv.data(),
                         .current_ua = dice.one_in(4) ? 0 : dice.sample(-9'000'000, 9'000'000, wild),
                         .temp_mc = dice.sample(-30'000, 60'000, wild),
                         .direction = dice.sample(-1, 1, wild),
                         .overvoltage_uv = dice.sample(4'250'000, 4'250'000, wild),
                         .undervoltage_uv = dice.sample(2'500'000, 2'500'000, wild)};
            }
            ASSERT_TRUE(is_sane(meter.update(input))) << "seed " << seed << ", step " << step;
            if (dice.one_in(100)) {
                restore_any_valid_state(dice, meter, cell_uv.size());
                ASSERT_TRUE(is_sane(meter.report())) << "seed " << seed << ", restore at step " << step;
            }
        }
    }
}

TEST(AnyInput, OcvTablesGiveAValidModelOrAReason) {
    int accepted = 0;
    for (unsigned seed = 0; seed < 300; ++seed) {
        Dice dice(seed);
        std::array<std::array<bms_ocv_row, 3>, 2> rows{};
        std::vector<bms_ocv_table> tables;
        for (auto& own : rows) {
            for (s32 i = 0; bms_ocv_row & row : own) {
                row = {
                    static_cast<u32>(dice.sample(4'000'000 - 1'000'000 * i, 4'999'999 - 1'000'000 * i, 20)),
                    static_cast<u32>(dice.sample(67 - 33 * i, 99 - 33 * i, 20))};
                ++i;
            }
            tables.push_back({dice.sample(-20, 60, 3), static_cast<unsigned>(own.size()), own.data()});
        }
        bms_model model{};
        bms_model_builtin(&model, BMS_CHEMISTRY_NMC);
        bms_model_use_resistance(&model, std::abs(dice.any_size(53)));
        if (bms_model_use_ocv(&model, tables.data(), 2, 1) == nullptr) {
            ++accepted;
            EXPECT_EQ(bms_model_check(&model), nullptr) << "seed " << seed;
        }
    }
    EXPECT_GT(accepted, 100);
    EXPECT_LT(accepted, 300);
}

TEST(Validation, AnyChangedBitOfAModelOrAStateIsRefused) {
    bms_model model{};
    bms_model_builtin(&model, BMS_CHEMISTRY_NCA);
    Meter meter(model, {3'000'000, 0, 0, 0}, 1);
    const s32 cell_uv = 3'700'000;
    meter.update({.cell_uv = &cell_uv});
    Words state(bms_state_words(1));
    bms_state_save(meter.get(), state.data());
    for (std::size_t bit = 0; bit < 16 * state.size(); ++bit) {
        Words damaged = state;
        damaged[bit / 16] ^= 1U << bit % 16;
        EXPECT_NE(bms_state_check(damaged.data(), damaged.size()), nullptr) << bit;
    }
    for (std::size_t size = 0; size < state.size(); ++size) {
        EXPECT_NE(bms_state_check(state.data(), size), nullptr);
    }
    model.table[BMS_TERM_OFFSET][3][2] ^= 1;
    EXPECT_STREQ(bms_model_check(&model), "its checksum is wrong");
}

TEST(Model, TablesAtTwoTemperaturesAreInterpolated) {
    constexpr std::array<bms_ocv_row, 2> cold{{{8'000'000, 100}, {6'000'000, 0}}};
    constexpr std::array<bms_ocv_row, 2> warm{{{8'200'000, 100}, {6'200'000, 0}}};
    const std::array<bms_ocv_table, 2> tables{{{45, 2, warm.data()}, {-5, 2, cold.data()}}};
    bms_model model{};
    bms_model_builtin(&model, BMS_CHEMISTRY_NMC);
    ASSERT_EQ(bms_model_use_ocv(&model, tables.data(), 2, 2), nullptr);
    std::array<s64, BMS_TERM_COUNT> terms{};
    bms_load_steady_terms(0, Q_ONE, terms.data());
    for (const auto& [temp, mv] : {std::pair{-20, 3500}, {10, 3530}, {25, 3560}, {60, 3600}}) {
        EXPECT_NEAR(to_real(bms_model_voltage(&model, Q(50), Q(temp), terms.data())), mv, 0.3);
    }
}

TEST(Model, TakesTheMakersResistance) {
    bms_model model{};
    bms_model_builtin(&model, BMS_CHEMISTRY_LFP);
    bms_model_use_resistance(&model, Q(80));
    std::array<s64, BMS_TERM_COUNT> terms{};
    bms_load_steady_terms(-Q_ONE, 0, terms.data());
    bms_model_point point{};
    bms_model_look_up(&model, Q(50), BMS_ROOM_TEMP, &point);
    EXPECT_NEAR(to_real(bms_model_sum(&point, terms.data(), BMS_TERM_OHMIC, BMS_TERM_TRANSFER)), -80, 0.5);
}

} // namespace
} // namespace bms::gauge
