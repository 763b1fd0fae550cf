// SPDX-License-Identifier: GPL-2.0-only
#include "fixture.hpp"

namespace bms::sim {
namespace {

using testing::ElementsAre;
using Sh367309 = Sh367309Board;

struct Protection {
    const char* name;
    const char* near;  ///< not yet beyond the limit
    const char* cause; ///< just beyond it
    Time delay;
    unsigned status; ///< BSTATUS2 and BSTATUS1
    unsigned flags;  ///< BFLAG2 and BFLAG1
    const char* fets;
    const char* held; ///< better, but not released
    const char* cure;
    Time release;
};

// The discharge limits lie beyond the charge limits, which the EEPROM bytes here move out of the way.
const std::array<Protection, 10> protections{{
    {"Overvoltage", "cell16=3.649", "cell16=3.651", 1100ms, 0x01, 0x01, "-D", "cell16=3.451", "cell16=3.449",
     200ms},
    {"Undervoltage", "cell1=2.501", "cell1=2.499", 1100ms, 0x02, 0x02, "C-", "cell1=2.799", "cell1=2.801",
     200ms},
    {"Ocd1", "current=-99", "current=-101", 1s, 0x04, 0x04, "C-", "current=-1", "current=0", 100ms},
    {"Ocd2", "eeprom.0x0c=0xff current=-199", "current=-201", 100ms, 0x08, 0x04, "C-", "current=-1",
     "current=0", 100ms},
    {"ShortCircuit", "eeprom.0x0c=0xff eeprom.0x0d=0xff current=-399", "current=-401", 256us, 0x20, 0x20,
     "C-", "current=0 load=1", "load=0", 100ms},
    {"Occ", "current=59", "current=61", 1s, 0x10, 0x10, "-D", "current=1", "current=0", 500ms},
    {"Utc", "temp1=0.5", "temp1=-0.5", 2s, 0x100, 0x100, "-D", "temp1=4.5", "temp1=5.5", 2s},
    {"Otc", "temp2=49.5", "temp2=50.5", 2s, 0x200, 0x200, "-D", "temp2=45.5", "temp2=44.5", 2s},
    {"Utd", "eeprom.0x13=0xff temp3=-19.5", "temp3=-20.5", 2s, 0x400, 0x400, "C-", "temp3=-15.5",
     "temp3=-14.5", 2s},
    {"Otd", "eeprom.0x11=0 temp1=69.5", "temp1=70.5", 2s, 0x800, 0x800, "C-", "temp1=60.5", "temp1=59.5", 2s},
}};

class Sh367309Protection : public Sh367309Board, public testing::WithParamInterface<Protection> {
protected:
    unsigned status() { return read(0x44) * 256 + read(0x43); }
    unsigned flags() { return (read(0x71) & 0x0FU) * 256 + read(0x70); }
};

TEST_P(Sh367309Protection, TripsAfterItsDelayAndReleases) {
    const Protection& protection = GetParam();
    run(protection.near, 5003ms);
    run(protection.cause, protection.delay - 1us);
    EXPECT_EQ(status(), 0U);
    EXPECT_EQ(fets(), "CD");
    sim.take_edges();

    EXPECT_EQ(alarms_within(1us), 1);
    EXPECT_EQ(status(), protection.status);
    EXPECT_EQ(flags(), protection.flags);
    EXPECT_EQ(fets(), protection.fets);
    EXPECT_EQ(read(0x45) & 3U, fets() == "-D" ? 1U : 2U);
    EXPECT_EQ(sim.get("current"), 0);
    EXPECT_EQ(sim.get("last_trip"), sim.get("time"));

    run(protection.held, 100s);
    run(protection.cure, protection.release - 1us);
    EXPECT_EQ(status(), protection.status);
    sim.advance(1us);
    EXPECT_EQ(status(), 0U);
    EXPECT_EQ(fets(), "CD");
    EXPECT_EQ(flags(), protection.flags) << "a flag stays until it is cleared";
    EXPECT_EQ(sim.get("fet_turnoffs"), 1);
}

TEST_P(Sh367309Protection, StartsItsDelayAgainAfterABreak) {
    const Protection& protection = GetParam();
    for (int round = 0; round < 3; ++round) {
        run(protection.near, 1ms);
        run(protection.cause, protection.delay - 1us);
    }
    EXPECT_EQ(sim.get("fet_turnoffs"), 0);
}

INSTANTIATE_TEST_SUITE_P(Each, Sh367309Protection, testing::ValuesIn(protections),
                         [](const auto& each) { return each.param.name; });

TEST_F(Sh367309, SecondaryOvervoltageFreezesTheConvertersUntilAReset) {
    run("cell2=3.91V", 8099ms);
    EXPECT_EQ(fets(), "-D");
    sim.advance(1ms);
    run("cell2=3.3V", 1h);
    EXPECT_EQ(fets(), "--");
    EXPECT_EQ(read(0x43) & 0x40U, 0x40U);
    EXPECT_EQ(read_word(0x50), 3910 * 32 / 5);
    sim.take_edges();
    EXPECT_EQ(alarms_within(1s), 0);
    write(0x40, 0x72);
    EXPECT_EQ(sim.get("sleep"), 0);

    write(0xEA, 0xC0);
    sim.advance(350ms);
    EXPECT_EQ(fets(), "CD");
    EXPECT_EQ(read_word(0x50), 3300 * 32 / 5);
}

TEST_F(Sh367309, ABrokenWireGoesUnseenForEightMinutesAfterWarmUp) {
    run("chip=reset wire5=open", 250ms + 8min + 8s);
    EXPECT_EQ(read(0x43), 0U);
    sim.advance(100ms);
    EXPECT_EQ(read(0x43), 0x40U);
}

TEST_F(Sh367309, DisPfSwitchesOffBothChecks) {
    run("eeprom.0x01=0x10 wire5=open cell1=4.5V", 1h);
    EXPECT_EQ(read(0x43), 0x01U);
}

TEST_F(Sh367309, OcrcReleasesOnlyAfterZeroOneZero) {
    run("current=-150A", 2s);
    sim.set("current=-1A");
    write(0x40, 0xF0);
    write(0x40, 0x70);
    EXPECT_EQ(fets(), "C-");
    write(0x40, 0xF0);
    write(0x40, 0x70);
    EXPECT_EQ(fets(), "CD");
}

TEST_F(Sh367309, OcraRetriesAnOvercurrentAndOcpmCutsBothFets) {
    run("eeprom.0x00=0x30 eeprom.0x01=0x02 current=-150A", 8999ms);
    EXPECT_EQ(fets(), "--");
    sim.advance(1ms);
    EXPECT_EQ(fets(), "CD");
    sim.advance(1s);
    EXPECT_EQ(fets(), "--");
}

TEST_F(Sh367309, UvOpWaitsForAChargerAndEuvrForTheLoadToGo) {
    run("eeprom.0x01=0x21 cell1=2.4V load=1", 2s);
    EXPECT_EQ(fets(), "--");
    run("charger=1", 100ms);
    EXPECT_EQ(fets(), "C-");
    run("cell1=3V", 10s);
    EXPECT_EQ(fets(), "C-");
    run("load=0", 200ms);
    EXPECT_EQ(fets(), "CD");
}

TEST_F(Sh367309, EnmosTurnsTheChargeFetOnForADischarge) {
    run("eeprom.0x00=0x50 cell1=3.7V", 2s);
    EXPECT_EQ(fets(), "-D");
    run("current=-5A", 200ms);
    EXPECT_EQ(read(0x45), 0x43U);
    run("current=0", 110ms);
    EXPECT_EQ(read(0x45), 0x01U);
}

TEST_F(Sh367309, PrechargesUntilEveryCellIsUpButNotBelowL0v) {
    run("eeprom.0x00=0x90 eeprom.0x01=0x80 cell1=1.5V current=5A", 3s);
    EXPECT_EQ(read(0x45) & 0x0FU, 0x04U);
    EXPECT_EQ(sim.get("current"), 0.1);
    run("cell1=0.9V", 1s);
    EXPECT_EQ(read(0x45) & 0x0FU, 0x08U);
    EXPECT_EQ(sim.get("current"), 0);
    run("cell1=1.9V", 200ms);
    EXPECT_EQ(read(0x45) & 0x0FU, 0x02U);
}

TEST_F(Sh367309, ConfAndCtlCanOnlyTurnFetsOff) {
    write(0x40, 0x60);
    EXPECT_EQ(fets(), "-D");
    write(0x40, 0x70);
    sim.set("pin.ctl=0");
    EXPECT_EQ(fets(), "CD");
    sim.set("eeprom.0x01=0x08");
    EXPECT_EQ(fets(), "C-");
    sim.set("eeprom.0x01=0x04");
    EXPECT_EQ(fets(), "-D");
}

TEST_F(Sh367309, ProtectsTheCellsThatTheEepromCounts) {
    chip.set_cells("cell-count", {13});
    sim.reset();
    sim.advance(5s);
    EXPECT_EQ(read_word(0x68), 0);
    EXPECT_EQ(fets(), "CD");
    run("eeprom.0x00=0x1e", 2s);
    EXPECT_EQ(read(0x43), 0x02U);
}

TEST_F(Sh367309, BrokenThermistorsTripAndOnesNotFittedDoNot) {
    chip.set_cells("thermistors", {1, 3});
    sim.reset();
    run("temp2=short", 3s);
    EXPECT_EQ(read(0x44), 0U);
    run("temp1=open temp3=short", 3s);
    EXPECT_EQ(read_word(0x46), 32767);
    EXPECT_EQ(read_word(0x4A), 0);
    EXPECT_EQ(read(0x44), 0x0FU);
}

TEST_F(Sh367309, RegistersChangeOnlyWhenAConversionEnds) {
    const int cell = read_word(0x4E);
    const int temperature = read_word(0x46);
    EXPECT_EQ(read(0x71), 0x90U);
    run("cell1=3.2V temp1=30C current=10A", 99ms);
    EXPECT_EQ(read_word(0x4E), cell);
    EXPECT_EQ(read(0x71), 0x80U);
    sim.advance(1ms);
    EXPECT_EQ(read_word(0x4E), 3200 * 32 / 5);
    EXPECT_EQ(read_word(0x4C), 1342);
    EXPECT_EQ(read(0x71), 0x90U);
    sim.advance(899ms);
    EXPECT_EQ(read_word(0x46), temperature);
    sim.advance(1ms);
    EXPECT_LT(read_word(0x46), temperature);
    EXPECT_EQ(read_word(0x6E), 0) << "CADC is off";
}

TEST_F(Sh367309, CadcAveragesOverItsQuarterSecond) {
    const Time start = sim.now();
    write(0x40, 0x78);
    sim.advance_to(start + 10s + 125ms);
    run("current=-40A", 125ms);
    EXPECT_EQ(read_word(0x6E), -2147);
    EXPECT_EQ(read(0x71) & 0x20U, 0x20U);
    sim.advance(1min);
    EXPECT_EQ(read_word(0x6E), -4294);
}

TEST_F(Sh367309, AlarmPulsesForEveryConversion) {
    EXPECT_EQ(alarms_within(10005ms), 100);
    write(0x40, 0x78);
    EXPECT_EQ(alarms_within(10s), 140);
}

TEST_F(Sh367309, AResetCutsThePowerAndIsSilentWhileItWarmsUp) {
    write(0x40, 0x48);
    write(0x71, 0x7F);
    run("chip=reset", 249ms);
    EXPECT_FALSE(answers());
    EXPECT_EQ(fets(), "--");
    sim.advance(1ms);
    EXPECT_EQ(fets(), "CD");
    EXPECT_EQ(read(0x40), 0x70U);
    EXPECT_EQ(read(0x71), 0x80U);
    EXPECT_EQ(read_word(0x4E), 0);
    sim.advance(999ms);
    EXPECT_NE(read_word(0x4E), 0);
    EXPECT_EQ(read_word(0x46), 0);
}

TEST_F(Sh367309, AfterShipModeWithLdoEnItNeedsACharger) {
    run("pin.ldo_en=1 pin.ship=0", 1s);
    run("pin.ship=1", 1min);
    EXPECT_FALSE(answers());
    run("charger=1", 750ms);
    EXPECT_TRUE(answers());
}

TEST_F(Sh367309, PowersDownOnlyInProtectMode) {
    run("cell1=2.2V", 1min);
    EXPECT_EQ(fets(), "C-");
    sim.set("pin.mode=0");
    EXPECT_EQ(fets(), "--");
    run("charger=1", 250ms);
    EXPECT_EQ(fets(), "CD");
    EXPECT_FALSE(answers());
}

TEST_F(Sh367309, TheWatchdogHoldsTheFetsOffUntilItsFlagIsCleared) {
    write(0x72, 0x03);
    write(0x42, 0x01);
    write(0x40, 0x74);
    sim.advance(3900ms);
    EXPECT_EQ(read(0x43), 0U);
    sim.advance(3999ms);
    EXPECT_EQ(fets(), "CD");
    sim.advance(1ms);
    EXPECT_EQ(read(0x43), 0x80U);
    EXPECT_EQ(read(0x42), 0U);
    EXPECT_EQ(read(0x40), 0x74U);
    EXPECT_EQ(fets(), "--");
    write(0x70, 0x7F);
    EXPECT_EQ(fets(), "CD");
    run("option.watchdog_resets_conf=1", 4s);
    EXPECT_EQ(read(0x40), 0x70U);
}

TEST_F(Sh367309, IdleSeesNoVoltageAndWakesOnCurrent) {
    write(0x40, 0x71);
    run("cell1=3.8V current=-1.3A", 1min);
    EXPECT_EQ(fets(), "CD");
    sim.take_edges();
    sim.set("current=-1.5A");
    EXPECT_EQ(alarms_within(15ms), 1);
    EXPECT_EQ(sim.get("idle"), 0);
    EXPECT_EQ(read(0x71) & 0x40U, 0x40U);
    EXPECT_EQ(read(0x40), 0x70U);

    sim.set("current=0");
    write(0x40, 0x71);
    EXPECT_EQ(sim.get("ram.0x40"), 0x70) << "a running delay refuses IDLE";
}

TEST_F(Sh367309, SleepCutsThePowerUntilAStartOrACharger) {
    write(0x40, 0x72);
    sim.advance(1h);
    EXPECT_EQ(fets(), "--");
    const std::array<I2cMessage, 1> other{};
    EXPECT_EQ(sim.i2c_transfer(0x50, other), I2cResult::address_nack);
    EXPECT_EQ(fets(), "CD");

    sim.set("charger=1");
    write(0x40, 0x72);
    EXPECT_EQ(fets(), "--");
    sim.advance(500ms);
    EXPECT_EQ(fets(), "CD");

    sim.set("option.sleep_refused_with_charger=1");
    write(0x40, 0x72);
    EXPECT_EQ(fets(), "CD");
}

TEST_F(Sh367309, TheWakingTransferMayFail) {
    write(0x71, 0x00);
    sim.set("option.waking_transfer_fails=1 option.start_sets_wake_flag=0");
    write(0x40, 0x71);
    EXPECT_FALSE(answers());
    EXPECT_EQ(read(0x71) & 0x40U, 0U);
}

TEST_F(Sh367309, HostBalancingBleedsForAMinute) {
    write(0x41, 0x80);
    sim.advance(30s);
    write(0x42, 0x01);
    sim.advance(59s);
    EXPECT_EQ(sim.get("balancing"), 2);
    EXPECT_NEAR(sim.get("cell16.bleed"), 0.04, 0.0001);
    EXPECT_EQ(sim.get("cell2.bleed"), 0);
    sim.advance(1s);
    EXPECT_EQ(sim.get("balancing"), 0);
    EXPECT_NEAR(sim.get("cell1.soc"), 50 - 0.04 / 60, 1e-5);
}

TEST_F(Sh367309, BalancingSlowsTheCellsAndStopsInTheHeat) {
    sim.advance(100ms);
    write(0x42, 0x01);
    const int cell = read_word(0x50);
    run("cell2=3.2V", 490ms);
    EXPECT_EQ(read_word(0x50), cell);
    sim.advance(10ms);
    EXPECT_NE(read_word(0x50), cell);
    run("temp1=55C", 2s);
    EXPECT_EQ(sim.get("cell1.bleed"), 0);
}

TEST_F(Sh367309, BalancesByItselfWithoutBal) {
    run("eeprom.0x00=0x00 cell3=3.41V cell4=3.39V", 399ms);
    EXPECT_EQ(sim.get("balancing"), 0);
    write(0x42, 0xF0);
    EXPECT_EQ(sim.get("balancing"), 1);
    EXPECT_GT(sim.get("cell3.bleed"), 0);
}

TEST_F(Sh367309, ProgrammingCutsThePowerAndActsAfterTheReset) {
    raise_vpro();
    EXPECT_EQ(fets(), "--");
    write(0x03, 0xD0); // 3.6 V
    EXPECT_EQ(read(0x03), 0xD0U);
    EXPECT_EQ(sim.get("eeprom.0x03.loaded"), 0xDA);
    drop_vpro();
    EXPECT_EQ(fets(), "CD");
    run("cell1=3.61V", 2s);
    EXPECT_EQ(fets(), "-D");
    EXPECT_EQ(sim.get("eeprom_writes"), 1);
    EXPECT_EQ(sim.get("eeprom_runs"), 1);
    EXPECT_EQ(sim.get("vpro_rises"), 1);
}

TEST_F(Sh367309, ItMayNeedTheSoftwareResetOrAChargerAfterProgramming) {
    sim.set("option.readback=old option.vpro_reset_loads=0 option.vpro_reset_needs_charger=1");
    raise_vpro();
    write(0x03, 0xD0);
    drop_vpro();
    EXPECT_FALSE(answers());
    run("charger=1", 750ms);
    EXPECT_EQ(read(0x03), 0xDAU);
    write(0xEA, 0xC0);
    sim.advance(250ms);
    EXPECT_EQ(read(0x03), 0xD0U);
}

TEST_F(Sh367309, MissingVproIsNotTheHostsFault) {
    sim.set("vpro=missing");
    raise_vpro();
    write(0x03, 0xD0);
    EXPECT_EQ(read(0x03), 0xDAU);
    EXPECT_EQ(read(0x45), 0x03U);
    sim.set("option.write_without_vpro=flag");
    write(0x03, 0xD0);
    EXPECT_EQ(read(0x45), 0x13U);
    sim.set("option.write_without_vpro=nack");
    EXPECT_EQ(write_now(0x03, 0xD0), I2cResult::data_nack);
    EXPECT_EQ(sim.get("eeprom_writes"), 0);
}

TEST_F(Sh367309, AFixtureMayHoldVproThroughAReset) {
    run("vpro=external", 10ms);
    write(0x03, 0xD0);
    write(0xEA, 0xC0);
    sim.advance(250ms);
    EXPECT_EQ(read(0x03), 0xD0U);
    EXPECT_EQ(fets(), "--");
    run("vpro=ok", 250ms);
    EXPECT_EQ(fets(), "CD");
}

TEST_F(Sh367309, AByteCanFailAndTheChipFallSilent) {
    sim.set("eeprom.fail_write=2 eeprom.silent_after=3 option.eepr_wr_clears=read");
    raise_vpro();
    write(0x06, 1);
    EXPECT_EQ(read(0x45), 0U);
    write(0x07, 2);
    EXPECT_EQ(read(0x45), 0x10U);
    EXPECT_EQ(read(0x45), 0U);
    EXPECT_EQ(read(0x07), 140U);
    write(0x08, 3);
    EXPECT_FALSE(answers());
    sim.set("eeprom.silent_after=none");
    EXPECT_EQ(read(0x08), 3U);
}

using Sh367309Violation = Sh367309Board;

TEST_F(Sh367309Violation, BadCrc) {
    EXPECT_EQ(send({0x40, 0x08, 0x28}), I2cResult::data_nack);
    EXPECT_EQ(fets(), "CD");
    EXPECT_THAT(take_violations(), ElementsAre("bad-crc"));
}

TEST_F(Sh367309Violation, MalformedFrames) {
    send({0x40, 0x08});
    exchange({0x40}, 2);
    exchange({0x40, 2}, 2);
    exchange({0x40, 0}, 1);
    EXPECT_EQ(take_violations(), std::vector<std::string>(4, "malformed-frame"));
}

TEST_F(Sh367309Violation, ForbiddenWrites) {
    for (const std::uint8_t reg : Bytes{0x19, 0x1A, 0x3F, 0x43, 0x6F, 0x73, 0xEA}) {
        write_now(reg, 0);
        EXPECT_THAT(take_violations(), ElementsAre("forbidden-write")) << int{reg};
    }
}

TEST_F(Sh367309Violation, ReservedBitsUnlessTheyWereSet) {
    write(0x72, 0x04);
    raise_vpro();
    write(0x01, 0x40);
    write(0x04, 0x08);
    write(0x0A, 0x80);
    EXPECT_EQ(take_violations(), std::vector<std::string>(4, "reserved-bit"));
    write(0x0A, 0x81);
}

TEST_F(Sh367309Violation, MissedWaits) {
    write_now(0x41, 0);
    sim.advance(999us);
    write_now(0x42, 0);
    sim.host_drives(vpro_line, true);
    sim.advance(9ms);
    write(0x06, 1);
    write_now(0x06, 2);
    sim.advance(34ms);
    write_now(0x07, 3);
    EXPECT_EQ(take_violations(), std::vector<std::string>(3, "missed-wait"));
    EXPECT_EQ(sim.get("eeprom_writes"), 1);
}

TEST_F(Sh367309Violation, VproOffOrRemovedEarly) {
    write(0x06, 1);
    raise_vpro();
    write_now(0x06, 1);
    drop_vpro();
    EXPECT_THAT(take_violations(), ElementsAre("no-vpro", "vpro-removed-early"));
    EXPECT_EQ(read(0x06), 0xFFU);
}

TEST_F(Sh367309Violation, TheHundredAndFirstWriteOfAByte) {
    raise_vpro();
    for (std::uint8_t count = 0; count < 100; ++count) {
        write(0x06, count);
    }
    EXPECT_EQ(sim.get("violations"), 0);
    write(0x06, 100);
    EXPECT_THAT(take_violations(), ElementsAre("eeprom-worn-out"));
}

TEST_F(Sh367309Violation, TheHundredAndFirstRun) {
    sim.set("eeprom_runs=99");
    for (const double violations : {0, 1}) {
        raise_vpro();
        write(0x06, 120);
        write(0x07, 141);
        drop_vpro();
        EXPECT_EQ(sim.get("violations"), violations);
    }
    EXPECT_THAT(take_violations(), ElementsAre("eeprom-worn-out"));
}

TEST_F(Sh367309Violation, BalancingACellThatIsNotThere) {
    chip.set_cells("cell-count", {10});
    sim.reset();
    write(0x41, 0x02);
    write(0x41, 0x04);
    EXPECT_THAT(take_violations(), ElementsAre("balance-pattern"));
}

TEST_F(Sh367309Violation, FastClockAndCrossingRead) {
    const std::array<I2cMessage, 1> fast{{{false, {}, 400'000}}};
    sim.i2c_transfer(address, fast);
    sim.set("option.crossing_read_forbidden=1");
    exchange({0x40, 51}, 52);
    exchange({0x40, 52}, 53);
    EXPECT_THAT(take_violations(), ElementsAre("clock-rate", "crossing-read"));
}

} // namespace
} // namespace bms::sim
