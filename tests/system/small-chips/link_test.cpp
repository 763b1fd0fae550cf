// SPDX-License-Identifier: GPL-2.0-only
// A protector's pack and the charger that its power-supplies names.
#include "charger.hpp"

namespace bms::test {
namespace {

using Linked = BoardTest;
using WithoutShunt = PackTest;

TEST_F(Linked, ThePackAppearsWithoutItsChargersDriverAndOutlivesIt) {
    load_module("jw331x");
    ASSERT_TRUE(supply().exists());
    EXPECT_FALSE(charger().exists());

    load_module("jw3902");
    plug();
    EXPECT_TRUE(wait_until([] { return supply().read("status") == "Charging"; }));

    Binding("charger0").unbind();
    sleep_for(5s);
    ASSERT_TRUE(supply().exists());
    EXPECT_EQ(supply().read("status"), "Not charging");
    rebind();
    EXPECT_EQ(supply().read("health"), "Good");
}

TEST_F(Linked, ABlockedChargerIsNeverFull) {
    load_drivers();
    plug();
    Uevents events("charger0");
    sim_set("cell2=4.3V");
    sleep_for(5s);
    ASSERT_EQ(sim_get("charge_fet"), 0);
    EXPECT_EQ(charger().read("status"), "Not charging");

    sim_set("cell2=model");
    EXPECT_TRUE(wait_until([] { return charger().read("status") == "Charging"; }, 10s));
    for (const Uevent& event : events.take()) {
        EXPECT_NE(event["POWER_SUPPLY_STATUS"], "Full");
    }

    sim_set("cells=4.2V");
    EXPECT_TRUE(wait_until([] { return charger().read("status") == "Full"; }, 10s));
}

TEST_F(WithoutShunt, TheStatusFollowsTheCharger) {
    const auto becomes = [](const std::string& status) {
        return wait_until([&] { return supply().read("status") == status; });
    };
    EXPECT_TRUE(becomes("Discharging"));
    EXPECT_GT(supply().number("capacity"), 30);
    plug();
    EXPECT_TRUE(becomes("Charging"));
    charger().write("charge_behaviour", "inhibit-charge");
    EXPECT_TRUE(becomes("Not charging"));
    Binding("charger0").unbind();
    EXPECT_TRUE(becomes("Unknown"));
}

} // namespace
} // namespace bms::test
