// SPDX-License-Identifier: GPL-2.0-only
// The judge, the computer that the pack feeds, and its suspend.
#include "fixture.hpp"
#include "sim/program/commands.hpp"

namespace bms::sim {
namespace {

using Judging = Sh367309Board;
using FedComputer = Sh367309Board;
using Suspend = Sh367309Board;

constexpr std::uint8_t conf = 0x40;
constexpr std::uint8_t no_charge_fet = 0x60;
constexpr std::uint8_t no_discharge_fet = 0x50;
constexpr std::uint8_t both_fets = 0x70;

TEST_F(Judging, ACellIsHarmedOnlyWhileCurrentDrivesItFurther) {
    run("limit.overvoltage=3.5V limit.undervoltage=2.8V cell3=3.6V", 10s);
    run("current=-1A", 10s);
    EXPECT_EQ(sim.get("judge.overvoltage"), 0);
    run("current=1A", 7s);
    EXPECT_NEAR(sim.get("judge.overvoltage"), 7, 1e-6);
    run("cell3=2.7V", 10s);
    EXPECT_EQ(sim.get("judge.undervoltage"), 0);
    run("current=-50mA", 3s);
    EXPECT_NEAR(sim.get("judge.undervoltage"), 3, 1e-6);
}

TEST_F(Judging, ItSeesTheTruthAndNotTheReadings) {
    run("cell3=3.7V cell3.error=-200mV current=1A", 20s);
    EXPECT_EQ(fets(), "CD");
    EXPECT_NEAR(sim.get("judge.overvoltage"), 20, 1e-6);
}

TEST_F(Judging, ATripEndsTheHarm) {
    run("cell3=3.7V current=1A", 1min);
    EXPECT_NEAR(sim.get("judge.overvoltage"), 1.1, 1e-6);
}

TEST_F(Judging, EachDirectionHasItsOwnTemperaturesFromTheTree) {
    chip.set_cells("charge-undertemperature-celsius", {5})
        .set_cells("discharge-undertemperature-celsius", {static_cast<std::uint32_t>(-10)});
    sim.reset();
    run("temp=2C current=-1A", 10s);
    run("current=1A", 4s);
    run("temp=25C temp2=48C", 5s);
    run("temp2=65C current=-1A", 6s);
    run("temp2=-15C", 7s);
    EXPECT_NEAR(sim.get("judge.charge_cold"), 4, 1e-6);
    EXPECT_NEAR(sim.get("judge.charge_hot"), 5, 1e-6);
    EXPECT_NEAR(sim.get("judge.discharge_hot"), 6, 1e-6);
    EXPECT_NEAR(sim.get("judge.discharge_cold"), 7, 1e-6);
}

TEST_F(Judging, ShortSpellsAddUpUnlessTheyAreFarApart) {
    for (int round = 0; round < 10; ++round) {
        run("limit.overvoltage=3.5V cell3=3.6V current=1A", 1s);
        run("current=0", 1s);
    }
    EXPECT_NEAR(sim.get("judge.overvoltage"), 9.1, 1e-6);
    EXPECT_NEAR(sim.get("judge.overvoltage.unbroken"), 1, 1e-6);
    sim.set("judge.overvoltage=0");
    for (int round = 0; round < 10; ++round) {
        run("current=1A", 1s);
        run("current=0", 1min);
    }
    EXPECT_NEAR(sim.get("judge.overvoltage"), 1, 1e-6);
    EXPECT_NEAR(sim.get("judge.overvoltage.total"), 20, 1e-6);
}

TEST_F(Judging, CurrentAgainstAFetThatIsOffHeatsItsDiode) {
    write(conf, no_charge_fet);
    run("current=-1A", 100s);
    EXPECT_EQ(sim.get("judge.charge_diode"), 0);
    run("current=-20A", 10s);
    EXPECT_NEAR(sim.get("judge.charge_diode"), 10, 1e-6);
    EXPECT_NEAR(sim.get("judge.diode_heat"), 0.7 * (100 + 200), 1e-3);
    write(conf, no_discharge_fet);
    run("current=5A", 3s);
    EXPECT_NEAR(sim.get("judge.discharge_diode"), 3, 1e-6);
}

TEST_F(Judging, ItKeepsTheBusiestMinuteOfSwitching) {
    for (const Time pause : {40s, 40s, 40s, 5s, 5s, 5s, 90s}) {
        write(conf, no_charge_fet);
        write(conf, both_fets);
        sim.advance(pause);
    }
    EXPECT_EQ(sim.get("judge.switchings"), 10);
    sim.set("judge=0");
    EXPECT_EQ(sim.get("judge.switchings"), 0);
}

TEST_F(Judging, AnOutageNeedsAHealthyPackAndAGoodCharger) {
    write(conf, 0x40);
    sim.advance(10s);
    run("current=500A", 10s);
    run("current=5A temp=3C", 10s);
    EXPECT_EQ(sim.get("judge.charge_outage") + sim.get("judge.discharge_outage"), 0);
    run("temp=20C cell2=3.5V", 10s);
    EXPECT_EQ(sim.get("judge.charge_outage"), 0);
    run("cell2=2.9V", 30s);
    EXPECT_NEAR(sim.get("judge.charge_outage"), 30, 1e-6);
    EXPECT_NEAR(sim.get("judge.discharge_outage"), 10, 1e-6);
}

TEST_F(FedComputer, ByDefaultHasASupplyOfItsOwn) {
    write(conf, no_discharge_fet);
    EXPECT_TRUE(answers());
    EXPECT_EQ(sim.get("computer"), 1);
}

TEST_F(FedComputer, StopsAtTheInstantOfATripAndHasNoLastWords) {
    run("computer.supply=pack cell3=2.3V", 1099ms);
    EXPECT_TRUE(answers());
    sim.advance(1ms);
    EXPECT_EQ(sim.get("computer"), 0);
    EXPECT_EQ(write_now(conf, no_charge_fet), I2cResult::address_nack);
    EXPECT_EQ(sim.get("ram.0x40"), both_fets);
    EXPECT_EQ(sim.get("computer.power_losses"), 1);
}

TEST_F(FedComputer, RunsOnAChargerAndStartsOnlyWithPower) {
    sim.set("computer.supply=pack current=1A");
    write(conf, no_discharge_fet);
    EXPECT_EQ(sim.get("computer"), 1);
    sim.set("current=0");
    sim.set("computer=on");
    EXPECT_FALSE(answers());
    sim.set("current=1A");
    EXPECT_EQ(sim.get("computer.powered"), 1);
    EXPECT_FALSE(answers()) << "the drivers of before the loss must stay dead";
    EXPECT_FALSE(sim.take_start());
    sim.set("computer=on");
    EXPECT_TRUE(sim.take_start());
    EXPECT_TRUE(answers());
}

TEST_F(FedComputer, ItsPinsFallWithIt) {
    sim.set("computer.supply=pack");
    raise_vpro(); // which turns the FETs off
    sim.advance(1ms);
    EXPECT_EQ(sim.get("computer"), 0);
    sim.host_drives(vpro_line, true);
    sim.advance(1s);
    EXPECT_EQ(sim.get("vpro_switch"), 0);
    EXPECT_EQ(fets(), "CD");
}

TEST_F(Suspend, EndsOnlyOnAnEdgeThatMayWake) {
    EXPECT_FALSE(sim.suspend_until(1h, {}));
    EXPECT_FALSE(sim.suspend_until(10s, {.falling = 1U << vpro_line}));
    sim.take_edges();
    EXPECT_TRUE(sim.suspend_until(1h, {.falling = 1U << alarm_line}));
    EXPECT_LE(sim.now(), 10100ms);
    EXPECT_EQ(sim.take_edges().size(), 2);
}

TEST_F(Suspend, EndsWhenThePowerGoesAndWhenItComes) {
    sim.set("computer.supply=pack");
    EXPECT_EQ(run_command(sim, {"after", "100s", "cell3=2.3V"}).status, 0);
    EXPECT_EQ(run_command(sim, {"after", "500s", "current=1A"}).status, 0);
    EXPECT_EQ(run_command(sim, {"after", "1s", "cell99=3V"}).status, exit_usage);
    EXPECT_TRUE(sim.suspend_until(1h, {}));
    EXPECT_EQ(sim.now(), 101100ms);
    EXPECT_TRUE(sim.suspend_until(1h, {.falling = 1U << alarm_line}));
    EXPECT_EQ(sim.now(), 500s);
    EXPECT_FALSE(sim.suspend_until(1h, {}));
}

} // namespace
} // namespace bms::sim
