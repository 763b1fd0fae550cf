// SPDX-License-Identifier: GPL-2.0-only
#include "charger.hpp"

#include <nlohmann/json.hpp>

namespace bms::test {
namespace {

using testing::HasSubstr;

using ChargerCommand = PackTest;

TEST_F(ChargerCommand, ShowsChargerAndBatteryTogether) {
    plug();
    EXPECT_THAT(bmsctl({"charger"}).out, HasSubstr("charger0 JW3902, 2 cells of pack0   charging"));
    EXPECT_THAT(bmsctl({"list"}).out, HasSubstr("charger0"));

    auto status = nlohmann::json::parse(bmsctl({"status", "--json"}).out);
    EXPECT_EQ(status["label"], "pack0");
    EXPECT_EQ(status["charger"]["phase"], "fast");
    EXPECT_EQ(status["charger"]["setpoints"]["voltage_v"], 8.15);
    EXPECT_EQ(status["charger"]["setpoints"]["voltage_max_v"], 8.2);
    EXPECT_EQ(status["charger"]["options"]["charge_overtemperature_c"], 45);
}

TEST_F(ChargerCommand, SetsAllOrNothing) {
    plug();
    const auto refused = bmsctl({"charger", "set", "current=500mA", "voltage=8.4V"});
    EXPECT_EQ(refused.status, 2);
    EXPECT_THAT(refused.err, HasSubstr("8.15 V to 8.2 V"));
    expect_board_limits();

    EXPECT_EQ(bmsctl({"--device", "pack0", "charger", "set", "current=520mA"}).out,
              "Charge current is 500 mA, the chip's step below 520 mA.\n");
    EXPECT_EQ(sim_get("charger_current_ua"), 500'000);
}

TEST_F(ChargerCommand, SwitchesOffAndOnForRootAlone) {
    plug();
    const auto denied = bmsctl({"charger", "off"}, {.unprivileged = true});
    EXPECT_EQ(denied.status, 1);
    EXPECT_THAT(denied.err, HasSubstr("root"));

    EXPECT_THAT(bmsctl({"charger", "off"}).out, HasSubstr("switched off"));
    EXPECT_EQ(sim_get("charger_output_ua"), 0);
    EXPECT_EQ(bmsctl({"charger", "on"}).status, 0);
    EXPECT_TRUE(wait_until([] { return sim_get("charger_output_ua") > 0; }));
}

} // namespace
} // namespace bms::test
