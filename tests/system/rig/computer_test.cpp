// SPDX-License-Identifier: GPL-2.0-only
// The computer's wake-ups, its pins and its controllers, on a board with a JW3902.
#include "support/fixture.hpp"

namespace bms::test {
namespace {

using Computer = PackTest;

double seconds_asleep(std::chrono::seconds most) {
    const Duration start = now();
    EXPECT_EQ(suspend_for(most), 0);
    return std::chrono::duration<double>(now() - start).count();
}

TEST_F(Computer, AnInterruptEndsASuspendOnlyIfItMay) {
    sim_command({"after", "100s", "input=5V"});
    EXPECT_NEAR(seconds_asleep(600s), 101, 1);

    sleep_for(5s);
    EXPECT_NEAR(seconds_asleep(600s), 600, 2);

    bus_device("charger0").write("power/wakeup", "disabled");
    sim_command({"after", "100s", "input=0V"});
    EXPECT_NEAR(seconds_asleep(600s), 600, 2);
}

TEST_F(Computer, ItsPinsFloatAfterACrashUntilTheNextProbe) {
    sim_set("input=5V");
    sleep_for(3s);
    ASSERT_EQ(sim_get("charger_en"), 1);
    crash();
    EXPECT_EQ(sim_get("charger_en"), 0);
    live_for(5s);
    EXPECT_EQ(sim_get("charger_en"), 1);
    EXPECT_EQ(supply().read("status"), "Charging");
}

TEST_F(Computer, ItsAdcCanLoseItsScale) {
    const Folder adc = iio("bridge-adc");
    EXPECT_EQ(adc.read_error("in_voltage_scale"), 0);
    sim_set("adc=no-scale");
    EXPECT_EQ(adc.read_error("in_voltage_scale"), EINVAL);
    EXPECT_EQ(adc.read_error("in_voltage0_raw"), 0);
}

} // namespace
} // namespace bms::test
