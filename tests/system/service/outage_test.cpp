// SPDX-License-Identifier: GPL-2.0-only
// Shutting down, power failures, NUT and a steered charger.
#include "service.hpp"

namespace bms::test {
namespace {

class Shutdown : public ServiceTest {
protected:
    /// Each run of the command adds a line to the file.
    static std::string note_runs() {
        return "shutdown_command = echo \"$BMS_PACK: $BMS_REASON\" >>" + scratch("runs");
    }
    static std::vector<std::string> runs() { return split_at(content_of(scratch("runs")), '\n'); }
};

using Outage = Shutdown;
using Steering = ServiceTest;
using LongSteering = ServiceTest;

TEST_F(Shutdown, ItComesOnceAndOnlyForAKnownDischarge) {
    begin_with("soc=6% current=0A");
    start("shutdown_charge = 20%\n" + note_runs());
    for (const char* harmless : {"current=0A", "current=2A", "bus=dead current=-2A"}) {
        sim_set(harmless);
        sleep_for(25s);
    }
    sim_set("current=-2A bus=ok");
    sleep_for(5s);
    sim_set("current=2A");
    sleep_for(20s);
    EXPECT_THAT(runs(), testing::IsEmpty());

    sim_set("current=-2A");
    sleep_for(100s);
    EXPECT_THAT(runs(), ElementsAre(testing::MatchesRegex("pack0: [0-9] % left")));
    EXPECT_THAT(story(), testing::Contains("shutdown"));
}

TEST_F(Shutdown, TheTimeLeftCountsAndALabelStaysText) {
    const std::string label = "$(touch x);`id` 'a\"";
    tree().set_text("pack0", "label", label);
    reload_drivers();
    start("shutdown_time_left = 30min\n" + note_runs());
    sim_set("current=-40A");
    sleep_for(70s);
    EXPECT_THAT(runs(), ElementsAre(AllOf(testing::StartsWith(label + ": "), testing::EndsWith(" s left"))));
}

TEST_F(Shutdown, AFailingCommandIsToldOnceAndTriedAgain) {
    start("shutdown_charge = 90%\n" + note_runs() + "; exit 3");
    sim_set("current=-2A");
    sleep_for(150s);
    trip_and_release();
    EXPECT_EQ(runs().size(), 3U);
    const std::string told = stop();
    EXPECT_EQ(occurrences(told, "failed with status 3"), 1) << told;
    EXPECT_THAT(story(), ElementsAre("boot", "shutdown", "trip overvoltage", "release overvoltage", "stop"));
}

TEST_F(Outage, AStoredTripExplainsThePowerFailureUntilItIsCleared) {
    start();
    sim_set("cell3=2.2V");
    sleep_for(4s);
    service.reset();
    crash();
    sim_set("cell3=model current=2A");
    sleep_for(5s);
    const std::string cause = "undervoltage at cell 3";
    for (int boots = 0; boots < 2; ++boots) {
        ASSERT_TRUE(boot());
        EXPECT_THAT(output_of("faults"), AllOf(HasSubstr("power failure after 20"), HasSubstr(cause)));
        start();
        stop();
    }
    EXPECT_THAT(tool("doctor").out,
                AllOf(HasSubstr("power failure"), Not(HasSubstr("none, now or earlier"))));
    EXPECT_EQ(json_of("history")["trips"]["undervoltage"], 1);
    EXPECT_THAT(output_of("faults clear"), Not(HasSubstr("power failure")));
}

TEST_F(Outage, ATripThatLeftNoTimeIsStoredAtTheNextBootAndOnlyOnce) {
    start();
    sim_set("computer.supply=pack current=-2A");
    sleep_for(5s);
    service.reset();
    sim_set("cell3=2.2V");
    sleep_for(5s);
    ASSERT_EQ(sim_get("computer"), 0);
    sim_set("cell3=model current=2A");
    sleep_for(5s);
    for (int boots = 0; boots < 2; ++boots) {
        ASSERT_TRUE(boot());
        start();
        stop();
    }
    EXPECT_THAT(story(), ElementsAre("boot", "boot", "trip undervoltage", "release undervoltage", "stop",
                                     "boot", "stop"));
    EXPECT_EQ(iio().read("faults_latched"), "");
    EXPECT_EQ(json_of("faults")["power_failures"].at(0)["faults"].at(0)["name"], "undervoltage");
}

TEST_F(Steering, AJw3902FollowsTheLimitsAndIsHandedBack) {
    const auto set_a = [] { return supply("charger0").real("constant_charge_current") / 1e6; };
    // Narrower than the charger's own range, which would stop it first.
    tree().set("battery", "operating-range-celsius", {0, 35});
    reload_drivers();
    start("charger = charger0");
    sim_set("input=5V");
    sleep_for(20s);
    ASSERT_GT(sim_get("current"), 0.9);

    sim_set("temp=32.5C");
    sleep_for(5s);
    const double limit_a = iio().real("charge_current_limit_microamp") / 1e6;
    ASSERT_LT(limit_a, 0.8);
    EXPECT_LE(sim_get("current"), limit_a + 0.01);
    EXPECT_GT(sim_get("current"), limit_a - 0.15);

    // Less than the chip's smallest current, and then no limits at all.
    for (const char* stops : {"temp=34.8C", "adc=dead"}) {
        sim_set(stops);
        sleep_for(8s);
        EXPECT_EQ(sim_get("current"), 0) << stops;
        sim_set("temp=25C adc=ok");
        EXPECT_TRUE(wait_until([] { return sim_get("current") > 0.9; }, 200s)) << stops;
    }

    sim_set("temp=32.5C");
    sleep_for(5s);
    ASSERT_LT(set_a(), 0.8);
    EXPECT_THAT(stop(), Not(HasSubstr("warning")));
    EXPECT_EQ(set_a(), 1);
}

TEST_F(LongSteering, AnUnevenPackFillsWithoutATripOrChatter) {
    begin_with("soc=60% cell2.soc=70%");
    start("charger = charger0");
    sim_set("input=5V");
    int starts = 0;
    bool was_charging = false;
    for (int step = 0; step < 3 * 360; ++step) {
        sleep_for(10s);
        const bool is_charging = sim_get("current") > 0;
        starts += is_charging && !was_charging ? 1 : 0;
        was_charging = is_charging;
        ASSERT_LT(sim_get("cell_max"), 4.215) << step;
    }
    EXPECT_GT(sim_get("soc_max"), 97);
    EXPECT_LE(starts, 5);
    EXPECT_EQ(sim_get("fet_turnoffs"), 0);
    EXPECT_THAT(stop(), Not(HasSubstr("warning")));
}

} // namespace
} // namespace bms::test
