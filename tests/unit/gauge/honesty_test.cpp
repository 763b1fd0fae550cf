// SPDX-License-Identifier: GPL-2.0-only
// No confident error: cells that are not the model's, time unwatched, bad readings, full and wear.
#include "gauge/state.hpp"
#include "stories.hpp"

namespace bms::gauge::test {
namespace {

class Honesty : public Chemistry {};

/// The share of the samples at which the margin covered the error.
class Cover {
public:
    explicit Cover(const Rig& rig) : rig_(rig) {}

    bool watch() {
        covered_ += rig_.is_honest() ? 1 : 0;
        ++samples_;
        return false;
    }
    double share() const { return covered_ / samples_; }

private:
    const Rig& rig_;
    double covered_ = 0;
    double samples_ = 0;
};

void set_capacity(Rig& rig, double capacity_ah) {
    for (Cell& cell : rig.cells) {
        cell.capacity_ah = capacity_ah;
    }
}

TEST_P(Honesty, AForeignCellIsCoveredAndEndsAtZero) {
    for (const double bulge_v : {-0.06, 0.15}) {
        for (const double resistance : {0.4, 5.0}) {
            SCOPED_TRACE(testing::Message() << bulge_v << " V, resistance times " << resistance);
            Rig rig({.chemistry = GetParam(),
                     .cell_count = 1,
                     .soc_percent = 100,
                     .ocv_table = false,
                     .bulge_v = is_lfp() ? bulge_v / 8 : bulge_v,
                     .resistance_factor = resistance});
            Cover cover(rig);
            run_varied(rig, -0.3, 4 * hour,
                       [&] { return cover.watch() || rig.report.capacity_percent == 0; });
            EXPECT_GT(cover.share(), 0.9);
            EXPECT_GT(rig.lowest_v(), rig.trip_v());
            EXPECT_LT(rig.cells[0].soc_percent, resistance > 1 ? 20 : 6);
        }
    }
}

TEST(NmcHonesty, ManyShallowCyclesDoNotTurnAWrongCurveIntoCertainty) {
    Rig rig({.cell_count = 1, .soc_percent = 50, .step_s = 10, .ocv_table = false, .bulge_v = 0.18});
    for (int cycle = 0; cycle < 30; ++cycle) {
        rig.run(-0.2, hour);
        const Words saved = rig.save();
        rig.run_unwatched(0, 30);
        rig.boot();
        rig.restore(saved);
        rig.run(0.2, hour);
    }
    EXPECT_GT(std::abs(rig.soc_error()), 2);
    EXPECT_TRUE(rig.is_honest()) << rig.soc_error() << " +- " << rig.report.error_margin_percent;
}

TEST_P(Honesty, FollowsACellOfAQuarterOfItsCapacity) {
    for (const double capacity_ah : {6.0, 2.5}) {
        Rig rig({.chemistry = GetParam(), .soc_percent = 100, .step_s = 1, .ocv_table = false});
        set_capacity(rig, capacity_ah);
        rig.may_leap = true;
        for (int cycle = 0; cycle < 2; ++cycle) {
            EXPECT_GE(discharge_to_zero(rig, 0.02 * capacity_ah), 0) << capacity_ah;
            ASSERT_TRUE(rig.run(0.03 * capacity_ah, 6 * hour, [&] { return rig.report.full; }));
        }
        rig.run(-0.02 * capacity_ah, 2.5 * hour);
        EXPECT_NEAR(rig.report.capacity_percent, rig.cells[0].soc_percent, 6) << capacity_ah;
        EXPECT_NEAR(rig.report.health_ppm / 1e4, 10 * capacity_ah, 0.8 * capacity_ah);
    }
}

TEST_P(Honesty, HealthIsUnknownUntilLearnedAndOutlastsAReboot) {
    Rig rig({.chemistry = GetParam(), .soc_percent = 100, .resistance_factor = 2});
    set_capacity(rig, 8.5);
    rig.run(0, hour);
    EXPECT_EQ(rig.report.health_ppm, BMS_METER_UNKNOWN);
    EXPECT_EQ(rig.report.resistance_uohm, BMS_METER_UNKNOWN);

    run_varied(rig, -0.3, 4 * hour, [&] { return rig.report.capacity_percent == 0; });
    ASSERT_TRUE(charge_to_full(rig));
    const Words saved = rig.save();
    rig.boot();
    rig.restore(saved);
    EXPECT_NEAR(rig.report.health_ppm, 840'000, rig.report.health_margin_ppm);
    EXPECT_LT(rig.report.health_margin_ppm, 70'000);
    // Four cells, each with a sixth more after ten seconds.
    const double true_uohm = 4 * 2 * (is_lfp() ? 3000 : 5000) * 1.17;
    EXPECT_NEAR(rig.report.resistance_uohm, true_uohm, rig.report.resistance_margin_uohm);
    EXPECT_LT(rig.report.resistance_margin_uohm, 0.4 * true_uohm);
}

TEST_P(Honesty, AGapWidensTheMarginByWhatCouldHaveFlowed) {
    for (const double drained : {0, 10, 25, 45}) {
        Rig rig({.chemistry = GetParam(), .soc_percent = 100});
        rig.run(-0.5, 40 * minute);
        rig.run_unwatched(-drained / 400, 4 * hour);
        rig.may_leap = true;
        Cover cover(rig);
        rig.run(-0.02, 20 * minute, [&] { return cover.watch(); });
        EXPECT_EQ(cover.share(), 1) << drained;
        // On LFP's plateau the voltage may not give the loss away.
        EXPECT_LT(std::abs(rig.soc_error()), is_lfp() ? std::max(drained, 3.0) : 3) << drained;
    }
}

TEST_P(Honesty, ManyShortGapsAddUp) {
    Rig rig({.chemistry = GetParam(), .soc_percent = 100});
    rig.run(-0.5, 40 * minute);
    rig.may_leap = true;
    for (int gap = 0; gap < 150; ++gap) {
        rig.run_unwatched(-0.1, minute);
        rig.run(-0.1, 4);
    }
    EXPECT_TRUE(rig.is_honest()) << rig.soc_error() << " +- " << rig.report.error_margin_percent;
}

TEST(LfpHonesty, RebootsOnThePlateauTeachNothing) {
    for (const bool ocv_table : {false, true}) {
        Rig rig({.chemistry = BMS_CHEMISTRY_LFP, .soc_percent = 50, .ocv_table = ocv_table});
        const auto reboot = [&] {
            const Words saved = rig.save();
            rig.run_unwatched(0, 30);
            rig.boot();
            rig.restore(saved);
        };
        reboot();
        const int first_margin = rig.report.error_margin_percent;
        for (int boots = 0; boots < 20; ++boots) {
            reboot();
        }
        EXPECT_GE(rig.report.error_margin_percent, first_margin - 2) << ocv_table;
    }
}

TEST_P(Honesty, WakeUpsAtRestTeachNothing) {
    for (const double soc_percent : {6, 8, 12, 20, 50}) {
        Rig rig({.chemistry = GetParam(), .soc_percent = soc_percent, .ocv_table = false});
        rig.may_leap = true;
        rig.run(0.3, minute);
        rig.run_unwatched(0, 3 * hour);
        rig.run(0, 4);
        const double first_error = std::abs(rig.soc_error());
        for (int gap = 0; gap < 80; ++gap) {
            rig.run_unwatched(0, minute);
            rig.run(0, 4);
            ASSERT_LT(std::abs(rig.soc_error()), first_error + 5) << soc_percent << " %, gap " << gap;
            ASSERT_TRUE(rig.is_honest()) << soc_percent << " %, gap " << gap;
        }
    }
}

TEST_P(Honesty, AStaleChargeDoesNotConfirmItselfFromGapToGap) {
    for (const bool ocv_table : {false, true}) {
        Rig rig({.chemistry = GetParam(), .soc_percent = 100, .ocv_table = ocv_table});
        rig.run(-0.5, 10 * minute);
        rig.may_leap = true;
        rig.run_unwatched(-0.1, 2 * hour);
        Cover cover(rig);
        for (int gap = 0; gap < 80; ++gap) {
            rig.run_unwatched(-0.4, minute, -0.4);
            rig.run(-0.4, 4);
            cover.watch();
        }
        EXPECT_GT(cover.share(), 0.9) << ocv_table;
    }
}

TEST_P(Honesty, ShortGapsCountAChargerButNotTheComputersOwnLoad) {
    for (const auto& [awake, asleep] : {std::pair{0.3, 0.3}, {-0.2, 0.0}}) {
        Rig rig({.chemistry = GetParam(), .soc_percent = 25});
        rig.run(awake, minute);
        for (int gap = 0; gap < 60; ++gap) {
            rig.run_unwatched(asleep, minute, awake);
            rig.run(awake, 2);
        }
        EXPECT_NEAR(rig.report.capacity_percent, rig.cells[0].soc_percent, 5) << awake;
    }
}

TEST_P(Honesty, APeriodicSaveMayBeLongOutOfDate) {
    Rig rig({.chemistry = GetParam(), .soc_percent = 100});
    rig.run(-0.3, hour);
    const Words saved = rig.save();
    rig.run(-0.3, 55 * minute);
    rig.run_unwatched(0, hour);
    rig.boot();
    rig.restore(saved, true);
    EXPECT_TRUE(rig.is_honest()) << rig.soc_error() << " +- " << rig.report.error_margin_percent;
    EXPECT_LT(rig.soc_error(), 20);
}

TEST_P(Honesty, ALateRestoreKeepsWhatWasCountedMeanwhile) {
    Rig rig({.chemistry = GetParam(), .soc_percent = 100});
    rig.run(-0.5, 40 * minute);
    const Words saved = rig.save();
    rig.boot();
    rig.run(-0.5, 20 * minute);
    rig.restore(saved);
    EXPECT_NEAR(rig.soc_error(), 0, 3);
    EXPECT_NEAR(rig.report.charge_counter_uah, -5e6, 1e4);
}

TEST_P(Honesty, ALowChargeOutlastsAGapOnlyIfThePackIsStillLow) {
    struct Gap {
        double added_percent;
        double seconds;
        bool reboots;
    };
    for (const bool ocv_table : {false, true}) {
        for (const Gap gap :
             {Gap{0, minute, true}, Gap{0, 8 * hour, true}, Gap{15, hour, true}, Gap{40, hour, true},
              Gap{75, 2 * hour, true}, Gap{75, minute, true}, Gap{75, 2 * hour, false}}) {
            SCOPED_TRACE(testing::Message() << gap.added_percent << " points in " << gap.seconds
                                            << " s, table " << ocv_table << ", reboot " << gap.reboots);
            Rig rig({.chemistry = GetParam(), .soc_percent = 100, .ocv_table = ocv_table});
            ASSERT_TRUE(rig.run(-0.5, 3 * hour, [&] { return rig.report.capacity_percent <= 5; }));
            const Words saved = rig.save();
            for (Cell& cell : rig.cells) {
                cell.soc_percent += gap.added_percent;
            }
            rig.run_unwatched(0, gap.seconds, -0.2);
            if (gap.reboots) {
                rig.boot();
                rig.restore(saved);
            }
            EXPECT_EQ(rig.report.capacity_percent > 10, gap.added_percent > 0) << rig.report.capacity_percent;
            EXPECT_TRUE(rig.is_honest()) << rig.soc_error() << " +- " << rig.report.error_margin_percent;
        }
    }
}

TEST(NmcHonesty, ZeroDoesNotOutliveTheCold) {
    for (const bool reboots : {true, false}) {
        Rig rig({.soc_percent = 70, .temp_c = -20, .resistance_factor = 2});
        rig.may_leap = true;
        ASSERT_TRUE(rig.run(-1.2, hour, [&] { return rig.report.capacity_percent == 0; }));
        const double left = rig.cells[0].soc_percent;
        ASSERT_GT(left, 25);
        const Words saved = rig.save();
        rig.setup.temp_c = 22;
        if (reboots) {
            rig.run_unwatched(0, 4 * hour);
            rig.boot();
            rig.restore(saved);
        } else {
            rig.run(-0.03, 15 * minute);
        }
        EXPECT_GT(rig.report.capacity_percent, reboots ? left / 2 : 5) << reboots;
    }
}

TEST_P(Honesty, ALooseWireIsNotAnEmptyCell) {
    for (const std::size_t cell_count : {2U, 3U, 16U}) {
        for (const double shift_v : {0.1, 0.8, 3.2}) {
            SCOPED_TRACE(testing::Message() << cell_count << " cells, " << shift_v << " V");
            Rig sound({.chemistry = GetParam(), .cell_count = cell_count, .soc_percent = 85});
            Rig loose(sound.setup);
            loose.cells[0].glitch_v = shift_v;
            loose.cells[1].glitch_v = -shift_v;
            for (Rig* rig : {&sound, &loose}) {
                rig->run(0, minute);
                run_varied(*rig, -0.5, 20 * minute);
            }
            EXPECT_NEAR(loose.report.capacity_percent, sound.report.capacity_percent, 2);
        }
    }
}

TEST_P(Honesty, AWireThatIsLooseFromTheStartIsNoEmptyCellEither) {
    Rig rig({.chemistry = GetParam(), .cell_count = 8, .soc_percent = 85});
    const int sound = rig.report.capacity_percent;
    rig.cells[3].glitch_v = 0.3;
    rig.cells[4].glitch_v = -0.3;
    rig.boot();
    rig.run(0, 5 * minute);
    EXPECT_NEAR(rig.report.capacity_percent, sound, 2);
}

TEST_P(Honesty, ASwappedPackIsNoticedUnderLoad) {
    for (const auto& [before, after] : {std::pair{100, 15}, {15, 95}}) {
        Rig rig({.chemistry = GetParam(), .soc_percent = static_cast<double>(before)});
        run_varied(rig, -0.1, 30 * minute);
        for (Cell& cell : rig.cells) {
            cell.soc_percent = after;
        }
        rig.may_leap = true;
        run_varied(rig, -0.1, 10 * minute);
        EXPECT_TRUE(rig.is_honest()) << rig.soc_error() << " +- " << rig.report.error_margin_percent;
        EXPECT_NEAR(rig.report.capacity_percent, after, is_lfp() ? 25 : 6);
    }
}

TEST_P(Honesty, FullHoldsWhileAChargerWandersAndEndsWithASteadyDrain) {
    Rig rig({.chemistry = GetParam(), .soc_percent = 90});
    ASSERT_TRUE(charge_to_full(rig));
    for (int swing = 0; swing < 100; ++swing) {
        ASSERT_FALSE(rig.run(0.02, 10, [&] { return !rig.report.full; })) << swing;
        ASSERT_FALSE(rig.run(-0.03, 6, [&] { return !rig.report.full; })) << swing;
    }
    EXPECT_TRUE(rig.run(-0.02, 2 * minute, [&] { return !rig.report.full; }));
    EXPECT_FALSE(rig.run(-0.02, hour, [&] { return rig.report.full; }));
}

TEST(NmcHonesty, AChargerThatEndsEarlySetsFullButNotTheCharge) {
    Rig rig({.soc_percent = 60, .charge_limit_v = 4.05});
    rig.run(0.5, 3 * hour);
    EXPECT_FALSE(rig.report.full);
    rig.charger_done = true;
    EXPECT_TRUE(rig.run(0, 2 * minute, [&] { return rig.report.full; }));
    EXPECT_FALSE(rig.run(0, hour, [&] { return !rig.report.full; }));
    EXPECT_NEAR(rig.soc_error(), 0, 3);
    rig.charger_done = false;
    rig.run(-0.5, 10 * minute);
    EXPECT_NEAR(rig.report.capacity_percent, 90, 2);
}

TEST(NmcHonesty, AChargerThatGivesUpIsNotFull) {
    Rig rig({.soc_percent = 40});
    rig.charger_done = true;
    EXPECT_FALSE(rig.run(0, hour, [&] { return rig.report.full; }));
}

TEST(StateFormat, TheFirstOpensWhole) {
    const State state(
        from_hex("00010001002a6f480000006c0000001b116f000000640064000802ce1274003900f6012cfd330106f3f7"
                 "02890002001a0009004313e9")
            .value(),
        "test");
    EXPECT_NEAR(state.soc_percent().value, 47.24, 0.001);
    EXPECT_NEAR(state.cycles(), 1.08, 0.001);
    EXPECT_NEAR(state.capacity_ah().value, 2.9958, 0.0001);
    EXPECT_NEAR(state.resistance_ratio().value, 0.692, 0.001);
    EXPECT_NEAR(state.cell(0).soc_percent.value, 47.26, 0.001);
}

INSTANTIATE_TEST_SUITE_P(Gauge, Honesty, testing::Values(BMS_CHEMISTRY_LFP, BMS_CHEMISTRY_NMC),
                         [](const auto& test) { return bms_chemistry_names[test.param]; });

} // namespace
} // namespace bms::gauge::test
