// SPDX-License-Identifier: GPL-2.0-only
#include "tool.hpp"

namespace bms::test {
namespace {

using Balancing = PackTest;

TEST_F(Balancing, ByHandBleedsTheNamedCellsUntilTheTimeIsUp) {
    const Json cells = json_of("balance start --cells 1,5 --for 2min")["cells"];
    EXPECT_EQ(cells[4]["balancing"], true);
    EXPECT_EQ(cells[1]["balancing"], false);
    EXPECT_NEAR(cells[4]["remaining_s"], 120, 1);
    sleep_for(115s);
    EXPECT_EQ(sim_get("balancing"), 2);
    EXPECT_GT(sim_get("cell5.bleed"), 0);
    sleep_for(10s);
    EXPECT_EQ(sim_get("balancing"), 0);
}

TEST_F(Balancing, OffEndsBothKinds) {
    sim_settle("cells=3.42V cell9=3.5V");
    output_of("balance start --cells 2 --for 1h");
    ASSERT_TRUE(wait_until([] { return sim_get("balancing") == 2; }, 30s));
    EXPECT_THAT(output_of("balance status", {.unprivileged = true}),
                AllOf(HasSubstr("cell 9"), HasSubstr("cell 2 (")));
    EXPECT_EQ(json_of("balance off")["auto"], false);
    EXPECT_EQ(sim_get("balancing"), 0);
}

TEST_F(Balancing, RefusalsStartNothing) {
    EXPECT_THAT(tool("balance start --cells 1,17 --for 1min"), fails(2, "17 is outside 1 to 16"));
    EXPECT_THAT(tool("balance start --cells 1 --for 9h"), fails(2, "from 1 s to 8 h"));
    EXPECT_THAT(tool("balance start --cells 1 --for 1min", {.unprivileged = true}), fails(1, "sudo"));
    sim_settle("cell5=2.8V");
    EXPECT_THAT(tool("balance start --cells 1,5 --for 1min"),
                fails(1, "cell 5 is at 2.800 V, below the floor"));
    sim_settle("cell5=3.3V temp1=48C");
    EXPECT_THAT(tool("balance start --cells 1 --for 1min"), fails(1, "temperature limit"));
    EXPECT_EQ(sim_get("balancing"), 0);
}

TEST_F(Balancing, PolicyChangesWholeOrNotAtAll) {
    Json policy = json_of("balance auto --start 3.35V --spread 200mV --stop-spread 100mV --max-temp 40C");
    EXPECT_EQ(iio().number("balance_start_microvolt"), 3350000);
    EXPECT_EQ(policy["stop_spread_v"], 0.1);
    EXPECT_EQ(policy["max_temp_c"], 40);
    policy = json_of("balance auto --spread 6mV");
    EXPECT_EQ(policy["stop_spread_v"], 0.002);
    EXPECT_THAT(tool("balance auto --start 3.5V --stop-spread 10mV"), fails(2, "from 1 mV to 6 mV"));
    EXPECT_THAT(tool("balance auto --start 3.5V --max-temp 90C"), fails(2, "device tree"));
    EXPECT_EQ(json_of("balance status"), policy);
}

TEST_F(Balancing, SaysHowToTakeItFromTheChip) {
    output_of("balance off");
    EXPECT_EQ(tool("eeprom write --yes balance_control=chip").status, 0);
    EXPECT_THAT(tool("balance auto"), fails(1, "bmsctl eeprom write balance_control=host"));
    EXPECT_EQ(tool("eeprom write --yes balance_control=host").status, 0);
    EXPECT_EQ(json_of("balance auto")["control"], "host");
}

// Small cells, so that it takes minutes and not days. LFP shows its charge only near the top.
TEST_F(Balancing, FivePercentOfSpreadConvergesAndUnloadingStopsIt) {
    sim_set("irq=lost capacity=0.1Ah soc=96.5% spread=5%");
    ASSERT_NEAR(sim_get("spread"), 5, 0.01);
    output_of("balance auto --start 3.3V --spread 4mV --stop-spread 2mV");
    ASSERT_TRUE(wait_until([] { return sim_get("balancing") > 0; }, 1min));
    sim_set("charge_limit=55V current=20mA");
    EXPECT_TRUE(wait_until([] { return sim_get("spread") < 1; }, 1h, 10s)) << sim_get("spread");
    EXPECT_GT(sim_get("soc_min"), 93.9);

    sim_set("current=0A soc=96.5% spread=5%");
    ASSERT_TRUE(wait_until([] { return sim_get("balancing") > 0; }, 1min));
    unload_drivers();
    EXPECT_EQ(sim_get("balancing"), 0);
}

} // namespace
} // namespace bms::test
