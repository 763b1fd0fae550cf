// SPDX-License-Identifier: GPL-2.0-only
#include "tool.hpp"

#include <fmt/core.h>

// The same commands on the other chips.
namespace bms::test {
namespace {

using LongChain = PackTest;
using Chain = PackTest;
using PinsOnly = PackTest;
using WithCharger = PackTest;

TEST_F(LongChain, StatusShowsAllCellsOnOneScreen) {
    std::string settings;
    for (int cell = 1; cell <= 150; ++cell) {
        settings += fmt::format("cell{}={}mV ", cell, 3500 + 4 * cell);
    }
    sim_set(settings + "cell77=4.3V");
    sleep_for(5s);
    const std::string text = output_of("status");
    expect_one_screen(text);
    EXPECT_THAT(text, AllOf(testing::ContainsRegex("   1  3.50.v"),
                            testing::ContainsRegex(" 141  4.06.*4\\.(099|10.)\n"),
                            testing::ContainsRegex("4\\.(299|30.)!"),
                            HasSubstr("overvoltage at cell 77 (chip 7)")));
    const Json row = json_of("log --count 1");
    ASSERT_EQ(row["cells_v"].size(), 150U);
    EXPECT_NEAR(row["cells_v"][149], 4.1, 0.001);
}

TEST_F(Chain, CalibratesAndBalancesAcrossChips) {
    sim_set("cell24=3.7V cell24.error=8mV current.error=0.1A");
    output_of("calibrate voltage --cell 24 --reference 3.7V");
    output_of("calibrate current --reference 0A");
    EXPECT_NEAR(iio_value(cell_channel(24)), 3.7, 0.001);
    EXPECT_NEAR(iio_value("in_current0"), 0, 0.02);
    output_of("balance start --cells 1,26 --for 1min");
    EXPECT_TRUE(wait_until([] { return sim_get("balancing") == 2; }));
    EXPECT_THAT(output_of("doctor"), HasSubstr("0 problems"));
}

TEST_F(PinsOnly, SaysWhatItCannotKnowOrDo) {
    const Json status = json_of("status");
    EXPECT_EQ(status["cells"], Json::array());
    EXPECT_TRUE(status["voltage_v"].is_null());
    EXPECT_THAT(tool("log"), fails(1, "measures nothing"));
    EXPECT_THAT(tool("fet discharge off --yes"), fails(1, "no discharge FET that the host can switch"));
    EXPECT_THAT(tool("balance start --cells 1 --for 1min"), fails(1, "no balancing"));
    EXPECT_THAT(tool("calibrate current --reference 0A"), fails(1, "measures no current"));
    EXPECT_THAT(output_of("doctor"), HasSubstr("0 problems, 0 warnings"));
    sim_set("cell2=4.5V");
    sleep_for(4s);
    EXPECT_THAT(output_of("status"), AllOf(HasSubstr("charging blocked"), HasSubstr("Maybe    overvoltage")));
}

TEST_F(WithCharger, StatusAndListShowBoth) {
    sim_set("input=5V");
    sleep_for(5s);
    const Json status = json_of("status");
    EXPECT_EQ(status["label"], "pack0");
    EXPECT_EQ(status["charger"]["status"], "Charging");
    EXPECT_THAT(output_of("status"), HasSubstr("Charger  charger0"));
    const Json list = json_of("list");
    ASSERT_EQ(list.size(), 2U);
    EXPECT_EQ(list[0]["type"], "charger");
    EXPECT_EQ(list[0]["status"], "Charging");
    EXPECT_THAT(tool("--device charger0 faults"), fails(2, "bmsctl charger"));
}

} // namespace
} // namespace bms::test
