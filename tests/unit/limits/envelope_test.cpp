// SPDX-License-Identifier: GPL-2.0-only
// The policy of the limits, in a loop with the simulator's cells.
#include <algorithm>
#include <array>
#include <cmath>
#include <deque>
#include <string>

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "sim/world/world.hpp"

extern "C" {
#include "core/policy/envelope.h"
}

namespace bms::sim {
namespace {

constexpr int cell_count = 4;
constexpr double capacity_ah = 20;

s32 micro(double value) {
    return static_cast<s32>(std::lround(value * 1e6));
}

/// Four cells of 20 Ah, sampled four times a second. The current is read one sample late.
class Bench {
public:
    explicit Bench(Chemistry chemistry = Chemistry::nmc)
        : world({chemistry, cell_count, capacity_ah}), lfp(chemistry == Chemistry::lfp) {
        in_force.fill({BMS_UNKNOWN, BMS_UNKNOWN, BMS_UNKNOWN});
        tree = in_force;
        in_force[BMS_FAULT_OVERVOLTAGE].trip = micro(overvoltage_v());
        in_force[BMS_FAULT_UNDERVOLTAGE].trip = micro(undervoltage_v());
        in_force[BMS_FAULT_CHARGE_OVERCURRENT].trip = micro(25);
        in_force[BMS_FAULT_DISCHARGE_OVERCURRENT].trip = micro(100);
        in_force[BMS_FAULT_SHORT_CIRCUIT].trip = micro(400);
        in_force[BMS_FAULT_CHARGE_UNDERTEMPERATURE].trip = 0;
        in_force[BMS_FAULT_CHARGE_OVERTEMPERATURE].trip = 50'000;
        in_force[BMS_FAULT_DISCHARGE_UNDERTEMPERATURE].trip = -20'000;
        in_force[BMS_FAULT_DISCHARGE_OVERTEMPERATURE].trip = 65'000;
        ratings.full_uv = micro(cell_count * (lfp ? 3.55 : 4.2));
    }

    [[nodiscard]] double overvoltage_v() const { return lfp ? 3.65 : 4.25; }
    [[nodiscard]] double undervoltage_v() const { return lfp ? 2.5 : 2.8; }
    [[nodiscard]] double charge_a() const { return envelope.limits.charge_ua / 1e6; }
    [[nodiscard]] double discharge_a() const { return envelope.limits.discharge_ua / 1e6; }
    [[nodiscard]] double charge_v() const { return envelope.limits.charge_uv / 1e6; }
    [[nodiscard]] double get(std::string_view key) const { return world.get(key).value_or(NAN); }

    void set(std::string_view key, double value) {
        ASSERT_TRUE(world.set(key, fmt::format("{:.6f}", value)));
    }
    void set(std::string_view key, std::string_view value) { ASSERT_TRUE(world.set(key, value)); }

    void sample() {
        if (now_ == 0) {
            bms_envelope_init(&envelope, &ratings, cell_count);
        }
        now_ += 250'000'000;
        world.step(250ms);
        lowest_v = std::min(lowest_v, get("cell_min"));
        highest_v = std::max(highest_v, get("cell_max"));

        std::array<s32, cell_count + 3> values{};
        for (int cell = 1; cell <= cell_count; ++cell) {
            values.at(cell - 1) = micro(world.cell_v(cell));
        }
        values[cell_count] = static_cast<s32>(world.temp_c(1) * 1000);
        values[cell_count + 1] = static_cast<s32>(world.temp_c(2) * 1000);
        values[cell_count + 2] = micro(std::exchange(late_a_, world.current_a()));
        if (unknown_value >= 0) {
            values.at(unknown_value) = BMS_UNKNOWN;
        }
        bms_readings readings{.chip = &chip};
        bms_readings_set(&readings, values.data());
        const bms_envelope_input input{&readings, in_force.data(), tree.data(), faults, conducting,
                                       held,      micro(0.5),      now_};
        bms_envelope_update(&envelope, &input);
    }

    void pass(int seconds) {
        for (int polls = 4 * seconds; polls > 0; --polls) {
            sample();
        }
    }

    void obey_as_load(int seconds) {
        for (; seconds > 0; --seconds) {
            set("current", -discharge_a());
            pass(1);
        }
    }

    World world;
    bool lfp;
    bms_chip chip{
        .features = BMS_MEASURES_CELLS, .cell_count = cell_count, .temp_count = 2, .current_count = 1};
    bms_ratings ratings{micro(capacity_ah), BMS_UNKNOWN, BMS_UNKNOWN, BMS_UNKNOWN,
                        BMS_UNKNOWN,        BMS_UNKNOWN, BMS_UNKNOWN, BMS_UNKNOWN};
    std::array<bms_limit, BMS_LIMIT_COUNT> in_force{};
    std::array<bms_limit, BMS_LIMIT_COUNT> tree{};
    unsigned long faults = 0;
    unsigned conducting = BMS_FET_MAIN;
    unsigned held = 0;
    int unknown_value = -1;
    bms_envelope envelope{};
    double lowest_v = 9;
    double highest_v = 0;

private:
    ktime_t now_ = 0;
    double late_a_ = 0;
};

/// The largest current that a copy of these cells gives for ten seconds without a trip.
double largest_discharge_a(const Bench& bench) {
    double low_a = 0;
    double high_a = 100;
    while (high_a - low_a > 0.05) {
        const double middle_a = (low_a + high_a) / 2;
        World world = bench.world;
        world.impose(-middle_a, {}, {});
        world.step(10s);
        (world.get("cell_min") > bench.undervoltage_v() ? low_a : high_a) = middle_a;
    }
    return low_a;
}

struct Pack {
    Chemistry chemistry;
    int temp_c;
    int wear_percent; ///< of cell 2
};

std::vector<Pack> packs(std::initializer_list<int> temps_c) {
    std::vector<Pack> all;
    for (const Chemistry chemistry : {Chemistry::lfp, Chemistry::nmc}) {
        for (const int temp_c : temps_c) {
            all.push_back({chemistry, temp_c, 0});
            all.push_back({chemistry, temp_c, 20});
        }
    }
    return all;
}

std::string build(Bench& bench, const Pack& pack) {
    bench.set("temp", pack.temp_c);
    bench.set("cell2.wear", fmt::format("{}%", pack.wear_percent));
    return fmt::format("{} at {} C, {} % worn", bench.lfp ? "LFP" : "NMC", pack.temp_c, pack.wear_percent);
}

TEST(Envelope, AnObedientLoadGetsMostOfWhatThereIsAndEmptiesThePackWithoutATrip) {
    for (const Pack& pack : packs({-15, 0, 25, 45})) {
        Bench bench(pack.chemistry);
        SCOPED_TRACE(build(bench, pack));
        bench.pass(3);
        const double largest_a = largest_discharge_a(bench);
        EXPECT_LE(bench.discharge_a(), largest_a);
        bench.obey_as_load(10);
        EXPECT_GE(-bench.world.current_a(), 0.8 * largest_a);
        while (bench.discharge_a() > capacity_ah / 50) {
            bench.obey_as_load(10);
        }
        EXPECT_GT(bench.lowest_v, bench.undervoltage_v() + 0.02);
        EXPECT_LT(bench.get("soc_min"), 1.5);
    }
}

TEST(Envelope, ALoadThatComesInPulsesNeverTrips) {
    for (const Pack& pack : packs({-15, 25})) {
        Bench bench(pack.chemistry);
        SCOPED_TRACE(build(bench, pack));
        bench.set("soc", "15%");
        for (int pulse = 0; pulse < 300; ++pulse) {
            bench.set("current", 0);
            bench.pass(1 + pulse % 7);
            bench.obey_as_load(1 + pulse % 4);
        }
        EXPECT_GT(bench.lowest_v, bench.undervoltage_v());
    }
}

TEST(Envelope, AStepOfTheCurrentTeachesTheWorstCellsResistance) {
    for (const Pack& pack : packs({-15, 25})) {
        Bench bench(pack.chemistry);
        SCOPED_TRACE(build(bench, pack));
        bench.pass(3);
        bench.set("current", -20);
        bench.pass(3);
        const double true_uohm = bench.get("cell2.resistance") * 1e6;
        EXPECT_NEAR(bench.envelope.sag.learned_uohm, true_uohm, 0.08 * true_uohm);
    }
}

TEST(Envelope, AVoltageThatJumpsWithoutItsCurrentTeachesNothing) {
    Bench bench;
    bench.pass(3);
    bench.set("cell1", 3.0);
    bench.pass(3);
    bench.set("cell1", 2.0);
    bench.set("current", -2);
    bench.pass(3);
    EXPECT_EQ(bench.envelope.sag.learned_uohm, 0);
}

TEST(Envelope, AChargerThatAnswersLateFillsAnUnevenPackWithoutSwinging) {
    for (const Pack& pack : packs({5, 25, 45})) {
        Bench bench(pack.chemistry);
        SCOPED_TRACE(build(bench, pack));
        bench.set("soc", "70%");
        bench.set("cell3.soc", "80%");
        bench.pass(1);
        std::deque<double> orders_a(5, bench.charge_a());
        double least_a = bench.charge_a();
        double rebound_a = 0;
        while (bench.charge_a() > capacity_ah / 100) {
            bench.set("current", orders_a.front());
            bench.pass(1);
            orders_a.pop_front();
            orders_a.push_back(bench.charge_a());
            // Only the first step may show that the cells take more than was assumed.
            least_a = bench.get("charge_in") < 1 ? bench.charge_a() : std::min(least_a, bench.charge_a());
            rebound_a = std::max(rebound_a, bench.charge_a() - least_a);
            World unplugged = bench.world;
            unplugged.impose(0, {}, {});
            ASSERT_GE(bench.charge_v(), unplugged.pack_v());
        }
        EXPECT_LT(bench.highest_v, bench.overvoltage_v() - 0.03);
        EXPECT_LT(rebound_a, capacity_ah / 50);
        EXPECT_GT(bench.get("soc_max"), 99);
    }
}

TEST(Envelope, TheVoltageLimitAloneKeepsTheHighestCellFromItsTrip) {
    for (const Pack& pack : packs({25})) {
        Bench bench(pack.chemistry);
        SCOPED_TRACE(build(bench, pack));
        bench.set("soc", "80%");
        bench.set("cell3.soc", "90%");
        bench.pass(1);
        bench.set("current", 10);
        for (int second = 0; second < 3000; ++second) {
            bench.set("charge_limit", bench.charge_v());
            bench.pass(1);
        }
        EXPECT_LT(bench.highest_v, bench.overvoltage_v() - 0.02);
        EXPECT_GT(bench.get("soc_max"), 99);
    }
}

TEST(Envelope, TheCeilingsComeFromTheRatingsAndTheProtections) {
    Bench bench(Chemistry::lfp);
    bench.sample();
    EXPECT_EQ(bench.charge_a(), capacity_ah);
    EXPECT_EQ(bench.discharge_a(), 90);
    EXPECT_NEAR(bench.charge_v(), 4 * 3.55, 1e-5);

    bench.tree[BMS_FAULT_DISCHARGE_OVERCURRENT2].trip = micro(50);
    bench.in_force[BMS_FAULT_CHARGE_OVERCURRENT].trip = micro(10);
    bench.in_force[BMS_FAULT_OVERVOLTAGE].trip = micro(3.53);
    bench.sample();
    EXPECT_EQ(bench.charge_a(), 9);
    EXPECT_EQ(bench.discharge_a(), 45);
    EXPECT_NEAR(bench.charge_v(), 4 * 3.5, 1e-5);

    Bench unprotected;
    unprotected.in_force = unprotected.tree;
    unprotected.ratings.charge_ua = micro(3);
    unprotected.sample();
    EXPECT_EQ(unprotected.charge_a(), 3);
    EXPECT_EQ(unprotected.envelope.limits.discharge_ua, BMS_UNKNOWN);
    unprotected.envelope.ratings.empty_uv = micro(4 * 2.9);
    unprotected.pass(60);
    EXPECT_EQ(unprotected.discharge_a(), capacity_ah);
}

TEST(Envelope, TheWorstSensorTapersEachCurrent) {
    const auto limits_at = [](double temp_c, s32 rated_hottest_mc = BMS_UNKNOWN) {
        Bench bench(Chemistry::lfp);
        bench.ratings.resistance_uohm = 1000;
        bench.ratings.hottest_mc = rated_hottest_mc;
        bench.set("temp2", temp_c);
        bench.sample();
        return std::pair(bench.charge_a(), bench.discharge_a());
    };
    EXPECT_EQ(limits_at(-21), std::pair(0.0, 0.0));
    EXPECT_EQ(limits_at(-19), std::pair(0.0, 30.0));
    EXPECT_EQ(limits_at(5), std::pair(10.0, 90.0));
    EXPECT_EQ(limits_at(47.5), std::pair(10.0, 90.0));
    EXPECT_EQ(limits_at(64), std::pair(0.0, 18.0));
    EXPECT_EQ(limits_at(39, 40'000), std::pair(4.0, 18.0));
}

TEST(Envelope, AFetThatIsNotMeantToConductStopsItsCurrentAtOnceAndItReturnsSlowly) {
    const std::array<std::function<void(Bench&)>, 4> stops{
        [](Bench& bench) { bench.held = BMS_FET_CHARGE; },
        [](Bench& bench) { bench.conducting = BMS_FET_DISCHARGE; },
        [](Bench& bench) { bench.faults = BIT(BMS_FAULT_OVERVOLTAGE); },
        [](Bench& bench) { bench.faults = BIT(BMS_FAULT_OPEN_WIRE); }};
    for (const auto& stop : stops) {
        Bench bench(Chemistry::lfp);
        bench.sample();
        stop(bench);
        bench.sample();
        EXPECT_EQ(bench.charge_a(), 0);
        EXPECT_EQ(bench.discharge_a(), 90);
        EXPECT_GT(bench.charge_v(), bench.world.pack_v());

        bench.held = bench.faults = 0;
        bench.conducting = BMS_FET_MAIN;
        bench.pass(2);
        EXPECT_NEAR(bench.charge_a(), 0.1 * capacity_ah, 0.2);
        bench.pass(400);
        EXPECT_EQ(bench.charge_a(), capacity_ah);
    }
}

TEST(Envelope, AFlatCellGetsOnlyThePrechargeCurrent) {
    Bench bench;
    bench.set("cell4", 2.7);
    bench.sample();
    EXPECT_EQ(bench.charge_a(), capacity_ah / 10);
    EXPECT_EQ(bench.discharge_a(), 0);
}

TEST(Envelope, AnyUnknownReadingMakesTheLimitsUnknownAndTheyReturnFromNothing) {
    for (const int value : {0, cell_count + 1, cell_count + 2}) {
        Bench bench(Chemistry::lfp);
        bench.sample();
        bench.unknown_value = value;
        bench.pass(100);
        EXPECT_THAT(bench.envelope.limits, testing::FieldsAre(BMS_UNKNOWN, BMS_UNKNOWN, BMS_UNKNOWN));
        bench.unknown_value = -1;
        bench.sample();
        EXPECT_NEAR(bench.discharge_a(), 30, 1);
        EXPECT_GE(bench.charge_v(), bench.world.pack_v());
    }
}

TEST(Envelope, ABoardWithoutACurrentSensorIsKeptFromItsTripToo) {
    Bench bench;
    bench.chip.current_count = 0;
    bench.set("soc", "20%");
    bench.sample();
    bench.obey_as_load(3000);
    EXPECT_GT(bench.lowest_v, bench.undervoltage_v());
    EXPECT_LT(bench.get("soc"), 2);
}

} // namespace
} // namespace bms::sim
