// SPDX-License-Identifier: GPL-2.0-only
// Cells, wires, FETs and controllers that differ from the ideal.
#include "fixture.hpp"

namespace bms::sim {
namespace {

using RealParts = Sh367309Board;

TEST_F(RealParts, ARestCurveCanBeReplacedOrSkewed) {
    sim.set("cell1.curve=3V,3.2V,3.6V cell1.soc=75% cell2.skew=10% cell2.soc=60%");
    EXPECT_NEAR(sim.get("cell1"), 3.4, 1e-9);
    EXPECT_NEAR(sim.get("cell2"), 3.298, 1e-9);
    sim.set("cells.curve=model");
    EXPECT_NEAR(sim.get("cell2"), 3.303, 1e-9);
    EXPECT_THROW(sim.set("cells.curve=3.5V,3V"), InputError);
}

TEST_F(RealParts, HysteresisRemembersTheLastDirection) {
    run("cells.hysteresis=20mV soc=30% current=20A", 1h);
    run("current=0", 3h);
    EXPECT_NEAR(sim.get("cell1"), 3.298 + 0.020, 1e-4);
    run("soc=70% current=-20A", 1h);
    run("current=0", 3h);
    EXPECT_NEAR(sim.get("cell1"), 3.298 - 0.020, 1e-4);
}

TEST_F(RealParts, WearTakesCapacityAndAddsResistance) {
    const double new_ohms = sim.get("cell1.resistance");
    sim.set("cell1.wear=20%");
    EXPECT_NEAR(sim.get("cell1.capacity"), 80, 1e-9);
    EXPECT_NEAR(sim.get("cell1.resistance"), 2 * new_ohms, 1e-12);
    EXPECT_NEAR(sim.get("charge_left"), 40, 1e-9);
    run("cell2.wear_per_cycle=1% current=20A", 1h);
    run("current=-20A", 1h);
    EXPECT_NEAR(sim.get("cell2.wear"), 0.2, 1e-3);
}

TEST_F(RealParts, BalancingDropsVoltageInTheSenseWires) {
    sim.set("cells=3.3V wires.resistance=0.5Ohm");
    write(0x42, 0x02);
    sim.advance(1s);
    const auto read_v = [&](int cell) {
        return read_word(static_cast<std::uint8_t>(0x4C + 2 * cell)) / 6400.0;
    };
    EXPECT_NEAR(read_v(1), 3.32, 1e-3);
    EXPECT_NEAR(read_v(2), 3.26, 1e-3);
    EXPECT_NEAR(read_v(3), 3.32, 1e-3);
    EXPECT_NEAR(read_v(4), 3.3, 1e-3);
}

TEST_F(RealParts, AShortedFetConductsWhateverItsGate) {
    run("charge_fet=short cell3=3.7V current=5A", 5s);
    EXPECT_EQ(sim.get("charge_gate"), 0);
    EXPECT_EQ(sim.get("current"), 5);
    sim.set("charge_fet=ok");
    EXPECT_EQ(sim.get("current"), 0);
}

TEST_F(RealParts, TheWarmUpMayBeShort) {
    run("option.warm_up=5ms chip=reset", 4ms);
    EXPECT_FALSE(answers());
    sim.advance(1ms);
    EXPECT_TRUE(answers());
    EXPECT_EQ(fets(), "CD");
}

TEST_F(RealParts, WithoutClockStretchingTheWakingTransferIsLost) {
    sim.set("i2c.stretching=no");
    write(0x40, 0x71);
    ASSERT_EQ(sim.get("idle"), 1);
    EXPECT_FALSE(answers());
    EXPECT_TRUE(answers());
}

} // namespace
} // namespace bms::sim
