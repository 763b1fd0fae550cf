// SPDX-License-Identifier: GPL-2.0-only
#include "support/fixture.hpp"

namespace bms::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;

class WithoutEeprom : public PackTest {};

TEST_F(WithoutEeprom, ShowSaysWhereTheSettingsComeFromUnderTheSameKeys) {
    const bool is_fixed = iio().read("pack_model") != "JW3370";
    EXPECT_THAT(bmsctl({"eeprom", "show"}).out, HasSubstr(is_fixed ? "part number" : "from the device tree"));
    EXPECT_THAT(bmsctl({"eeprom", "show", "--json"}).out,
                AllOf(HasSubstr(is_fixed ? "\"cell_count\": 5" : "\"cell_count\": 10"),
                      HasSubstr(is_fixed ? "\"source\": \"fixed\"" : "\"overvoltage_v\": 4.2"),
                      HasSubstr("\"balance_start_v\": null")));

    const Result written = bmsctl({"eeprom", "write", "--yes", "overvoltage=4.2V"});
    EXPECT_EQ(written.status, 2);
    EXPECT_THAT(written.err, HasSubstr("has no EEPROM"));
}

} // namespace
} // namespace bms::test
