// SPDX-License-Identifier: GPL-2.0-only
// What a real board and its SPI controller may do to a JW3370.
#include "boards.hpp"

namespace bms::sim {
namespace {

using RealJw3370 = Jw3370Board;

TEST_F(RealJw3370, ASelectThatFollowsTheDataReachesOnlyAChipThatIsAwake) {
    start({10, 10});
    sim.set("spi.select=with_data");
    timing.setup = 80ms;
    EXPECT_EQ(input_mv(11), 0) << "the thermistors' hold is dropped";
    timing.setup = 75us;
    exchange({0xF1});
    exchange({0xF2});
    EXPECT_EQ(get("chip0.mode"), 1);
}

TEST_F(RealJw3370, ASelectOnAGpioIsHeldWhateverTheController) {
    root.add_child("spi")
        .set_cells("cs-gpios", {0, gpio, 31, 1})
        .add_child("monitor@1")
        .set_strings("compatible", {"joulwatt,jw3370"})
        .set_cells("reg", {1});
    sim.reset();
    sim.set("spi.select=with_data");
    const Bytes wake{0xF2};
    Bytes answer(1);
    sim.spi_select(1);
    sim.advance(75us);
    sim.spi_data(1, {wake, answer});
    sim.advance(100us);
    sim.spi_release(1);
    EXPECT_EQ(get("chip0.mode"), 0);
}

TEST_F(RealJw3370, MosiMayHaveToRestHigh) {
    start({10});
    sim.set("option.mosi_idle=high");
    const double before = get("mosi_left_low");
    exchange({0x07, 0xFF, 0xFF, 0xFF, 0xFF});
    exchange({0xF2});
    EXPECT_EQ(violations(), "");
    exchange({0x07, 0, 0, 0, 0});
    EXPECT_EQ(violations(), "mosi-idle");
    EXPECT_EQ(get("mosi_left_low") - before, 2);
}

TEST_F(RealJw3370, TheSetOkFlagsMayShowOnlyTheLastBlock) {
    build({10});
    sim.set("option.set_ok=next_block");
    configure();
    EXPECT_EQ(set_ok(), 8);
    write(0, 7, voltage);
    EXPECT_EQ(set_ok(), 4);
}

TEST_F(RealJw3370, TheVoltageLimitsMayDependOnTheDirection) {
    start({10});
    EXPECT_EQ(after("option.overvoltage=charging cell3=4.4V current=0.3A", 5s), "CD");
    EXPECT_EQ(after("option.undervoltage=discharging cell4=2.5V current=5A", 1200ms), "-D");
    EXPECT_EQ(after("current=-5A", 2s), "--");
}

TEST_F(RealJw3370, ChseMaySeeAChargerWheneverChgIsOn) {
    start({10});
    sim.set("option.chse=chg_on");
    EXPECT_FALSE(alarm().bit(2));
    write(0, 1, {0x80, 0x00, 0x0B});
    EXPECT_TRUE(alarm().bit(2));
}

TEST_F(RealJw3370, ALoadMayBounceButNeverForLong) {
    start({10});
    sim.set("option.load_detection=bouncing load=1");
    write(0, 1, {0x80, 0x00, 0x2F});
    int removals = 0;
    for (int look = 0; look < 40; ++look) {
        const bool removed = alarm().bit(10);
        sim.advance(150ms);
        EXPECT_FALSE(removed && alarm().bit(10));
        removals += removed ? 1 : 0;
    }
    EXPECT_GT(removals, 0);
}

} // namespace
} // namespace bms::sim
