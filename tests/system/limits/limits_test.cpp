// SPDX-License-Identifier: GPL-2.0-only
// What the pack can take and give, with a load and a charger that read it once a second.
#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "support/fixture.hpp"
#include "support/obedience.hpp"

namespace bms::test {
namespace {

using testing::HasSubstr;

void obey(const std::function<std::string()>& user, int seconds) {
    for (; seconds > 0; --seconds) {
        sim_set(user());
        sleep_for(1s);
    }
}

class Obedience : public BoardTest {
protected:
    static void start_with(const std::string& world) {
        unload_drivers();
        sim_command({"reset"});
        // ALARM's pulses cost more than all else.
        sim_set("irq=lost " + world);
        load_drivers();
        sleep_for(3s);
        turnoffs_before = sim_get("fet_turnoffs");
    }

    /// By bisection: the chip itself says which currents it bears for ten seconds.
    static double largest_discharge_a(const std::string& world, double borne_a) {
        double tripping_a = 2 * borne_a;
        for (int tries = 6; tries > 0; --tries) {
            const double tried_a = (borne_a + tripping_a) / 2;
            start_with(world);
            sim_set(fmt::format("current={}A", -tried_a));
            const bool trips = wait_until([] { return sim_get("discharge_fet") == 0; }, 10s, 1s);
            (trips ? tripping_a : borne_a) = tried_a;
        }
        return tripping_a;
    }

    static inline double turnoffs_before = 0;
};

TEST_F(Obedience, AtHalfChargeALoadGetsMostOfWhatWouldNotHaveTripped) {
    for (const int temp_c : {-15, 45}) {
        const std::string world = fmt::format("temp={}C", temp_c);
        SCOPED_TRACE(world);
        start_with(world);
        obey(obedient_load, 10);
        const double got_a = -sim_get("current");
        const double largest_a = largest_discharge_a(world, got_a);
        fmt::print("{}: {:.1f} A of {:.1f} A, {:.0f} %\n", world, got_a, largest_a, 100 * got_a / largest_a);
        EXPECT_GE(got_a, 0.8 * largest_a);
    }
}

TEST_F(Obedience, ALoadEmptiesThePackWithoutATrip) {
    for (const int temp_c : {-15, 10, 45}) {
        SCOPED_TRACE(temp_c);
        start_with(fmt::format("temp={}C soc=4% cell2.soc=3% cell2.wear=10%", temp_c));
        const double capacity_ah = sim_get("cell1.capacity");
        obey(obedient_load, 10);
        const double turnoffs = sim_get("discharge_fet.turnoffs");
        EXPECT_EQ(sim_get("discharge_fet"), 1);
        while (-sim_get("current") > capacity_ah / 10) {
            obey(obedient_load, 10);
        }
        EXPECT_LT(sim_get("soc_min"), 1);
        EXPECT_EQ(sim_get("discharge_fet.turnoffs"), turnoffs);
        EXPECT_THAT(iio().read("faults_latched"), testing::Not(testing::ContainsRegex("voltage|current")));
    }
}

class Filling : public Obedience {};

TEST_F(Filling, AChargerFillsAPackWithOneCellAheadAndBalancingClosesTheGap) {
    start_with("soc=80% cell3.soc=90%");
    const double capacity_ah = sim_get("cell1.capacity");
    obey(obedient_charger, 60);

    double least_a = sim_get("current");
    double rebound_a = 0;
    double highest_v = 0;
    const Duration begin = now();
    while (sim_get("soc_min") < 98 && now() - begin < 3h) {
        obey(obedient_charger, 1);
        least_a = std::min(least_a, sim_get("current"));
        rebound_a = std::max(rebound_a, sim_get("current") - least_a);
        highest_v = std::max(highest_v, sim_get("cell_max"));
    }
    fmt::print("{} min, highest cell {:.3f} V, current rose again by {:.3f} C, {:.1f} points apart\n",
               (now() - begin) / 1min, highest_v, rebound_a / capacity_ah, sim_get("spread"));
    EXPECT_GE(sim_get("soc_min"), 98);
    EXPECT_LT(sim_get("spread"), 2.5);
    EXPECT_LT(rebound_a, capacity_ah / 20);
    EXPECT_EQ(iio().read("faults_latched"), "");
    EXPECT_EQ(sim_get("fet_turnoffs"), turnoffs_before);
}

class Shown : public PackTest {};

TEST_F(Shown, InIioAndByEachReadingCommand) {
    EXPECT_EQ(iio().number("charge_current_limit_microamp"), 50'000'000);
    EXPECT_EQ(iio().number("discharge_current_limit_microamp"), 90'000'000);
    EXPECT_NEAR(iio().real("charge_voltage_limit_microvolt"), 56.8e6, 1e3);
    EXPECT_EQ(iio().write_error("charge_current_limit_microamp", "1"), EACCES);

    EXPECT_THAT(bmsctl({"status"}).out,
                HasSubstr("Limits   charge 50.00 A up to 56.80 V   discharge 90.00 A"));
    EXPECT_THAT(bmsctl({"watch", "--json", "--count", "1"}).out,
                HasSubstr(R"("charge_current_limit_a":50.0,"discharge_current_limit_a":90.0,)"
                          R"("charge_voltage_limit_v":56.8)"));
    EXPECT_THAT(bmsctl({"log", "--count", "1"}).out,
                testing::ContainsRegex(",charge_current_limit_a,discharge_current_limit_a,"
                                       "charge_voltage_limit_v\n.*,50.000,90.000,56.800\n"));
    EXPECT_THAT(bmsctl({"metrics"}).out,
                testing::AllOf(HasSubstr("bms_charge_current_limit_amperes{pack=\"pack0\"} 50\n"),
                               HasSubstr("bms_discharge_current_limit_amperes{pack=\"pack0\"} 90\n"),
                               HasSubstr("bms_charge_voltage_limit_volts{pack=\"pack0\"} 56.8\n")));
}

TEST_F(Shown, AsZeroWhileChargingIsInhibitedThoughALoadHasTheFetOn) {
    sim_set("current=-20A");
    supply().write("charge_behaviour", "inhibit-charge");
    sleep_for(3s);
    EXPECT_EQ(sim_get("charge_fet"), 1);
    EXPECT_EQ(iio().number("charge_current_limit_microamp"), 0);
    EXPECT_GT(iio().number("charge_voltage_limit_microvolt"), supply().number("voltage_now"));
}

TEST_F(Shown, AsUnknownWhileTheChipIsSilent) {
    sim_set("bus=dead");
    sleep_for(4s);
    EXPECT_EQ(iio().read_error("discharge_current_limit_microamp"), ENODATA);
    EXPECT_THAT(bmsctl({"status", "--json"}).out, HasSubstr(R"("charge_current_limit_a": null)"));
    sim_set("bus=ok");
    EXPECT_TRUE(wait_until([] { return iio().read_error("discharge_current_limit_microamp") == 0; }));
    EXPECT_LT(iio().number("discharge_current_limit_microamp"), 45'000'000);
}

} // namespace
} // namespace bms::test
