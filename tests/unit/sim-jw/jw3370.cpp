// SPDX-License-Identifier: GPL-2.0-only
#include "boards.hpp"

namespace bms::sim {
namespace {

using Jw3370 = Jw3370Board;

constexpr double lsb_mv = 5000.0 / 16384;

TEST_F(Jw3370, PowersUpAsleepAndUnprotected) {
    build({10});
    EXPECT_EQ(fets(), "--");
    EXPECT_TRUE(alarm().bit(4));
    EXPECT_EQ(set_ok(), 0U);
    EXPECT_EQ(input_mv(1), 0);
    EXPECT_EQ(get("chip0.overvoltage_uv"), 5'000'000);
    EXPECT_EQ(get("chip0.undervoltage_uv"), 19'531);
    EXPECT_EQ(get("overcurrent1_uv"), 199'219);
    EXPECT_EQ(get("short_circuit_uv"), 237'500);
    start();
    EXPECT_EQ(fets(), "CD");
    EXPECT_EQ(set_ok(), 0xFU);
    EXPECT_EQ(alarm().field(15, 14), 3U);
    EXPECT_EQ(get("unprotected_s"), 0);
}

TEST_F(Jw3370, ReadsEachOf150Cells) {
    start(std::vector<unsigned>(15, 10));
    for (int cell = 1; cell <= 150; ++cell) {
        sim.set(fmt::format("cell{}={}mV", cell, 3300 + 5 * cell));
    }
    sim.advance(7ms);
    for (int cell = 1; cell <= 150; ++cell) {
        EXPECT_NEAR(input_mv((cell - 1) % 10 + 1, (cell - 1) / 10), 3300 + 5 * cell, lsb_mv);
    }
    EXPECT_EQ(get("scan_bytes"), 590);
}

TEST_F(Jw3370, ShortChipUsesItsTopChannels) {
    start({10, 6});
    EXPECT_EQ(after("cell11=3.5V", 10s), "CD");
    EXPECT_EQ(input_mv(4, 1), 0);
    EXPECT_NEAR(input_mv(5, 1), 3500, lsb_mv);
    after("option.cell1_offset=minus", 7ms);
    EXPECT_NEAR(input_mv(5, 1), 3497.5, lsb_mv);
    after("option.offset_channel=channel1", 7ms);
    EXPECT_NEAR(input_mv(5, 1), 3500, lsb_mv);
}

TEST_F(Jw3370, ReadsRoughlyUntilLocked) {
    build({10});
    wake();
    EXPECT_GT(input_mv(1), 0);
    EXPECT_LT(input_mv(1), 3600);
    configure();
    EXPECT_NEAR(input_mv(1), 3700, lsb_mv);
}

TEST_F(Jw3370, ConvertsOnlyAnAppointedInput) {
    start({10});
    control.set_field(21, 16, 0x22);
    write_control(0);
    after("cells=3.9V", 7ms);
    EXPECT_NEAR(input_mv(3), 3900, lsb_mv);
    EXPECT_NEAR(input_mv(4), 3700, lsb_mv);
}

TEST_F(Jw3370, CurrentIsTheMeanOfOneConversion) {
    build({10});
    configure();
    exchange({0xF2});
    const Time woke = sim.now();
    fets_on();
    sim.advance_to(woke + 66ms);
    after("current=-20A", 67ms);
    EXPECT_NEAR(sense_mv(), 10, 0.01);
    sim.advance(1h);
    EXPECT_NEAR(sense_mv(), 20, 0.01);
    after("current=10A", 264ms);
    EXPECT_NEAR(sense_mv(), -10, 0.01);
    EXPECT_TRUE(alarm().bit(5));
}

TEST_F(Jw3370, CascadeThermistorsNeedTheHold) {
    start({10, 10});
    EXPECT_EQ(input_mv(11, 1), 0);
    timing.setup = 103 * 640us;
    EXPECT_NEAR(input_mv(11, 1), 1650 - 18, lsb_mv);
    timing = {};
    EXPECT_EQ(input_mv(11, 0), 0);
    sim.set("option.ts_hold=shared");
    timing.setup = 103 * 640us;
    input_mv(11, 1);
    timing = {};
    EXPECT_NEAR(input_mv(11, 0), 1650 - 18, lsb_mv);
    timing.setup = 65ms;
    input_mv(11);
    EXPECT_EQ(violations(), "thermistor-hold");
}

TEST_F(Jw3370, Ts3IsAnOutputUntilEnabled) {
    build({10}, {1, 2, 3});
    start();
    EXPECT_EQ(after("temp3=90C", 10s), "CD");
    EXPECT_EQ(input_mv(13), 0);
    write(0, 1, {0x80, 0x02, 0x0F});
    EXPECT_EQ(violations(), "ts3-conflict");
    voltage.set_bit(59, true);
    write(0, 7, voltage);
    EXPECT_EQ(after("", 1s), "C-");
    EXPECT_EQ(alarm().field(43, 41), 4U);
}

struct Trip {
    const char* name;
    const char* harmless;
    const char* cause;
    Time delay;
    const char* fets;
    int flag;
};

class Jw3370Trip : public Jw3370Board, public testing::WithParamInterface<Trip> {};

TEST_P(Jw3370Trip, ComesAfterItsDelayAndStaysUntilTheHostRecovers) {
    const Trip& trip = GetParam();
    start({10});
    EXPECT_EQ(after(trip.harmless, 1s), "CD");
    if (trip.delay > 1s) {
        EXPECT_EQ(after("", 10s), "CD");
    }
    EXPECT_EQ(after(trip.cause, trip.delay - 1us), "CD");
    EXPECT_EQ(sim.chip_level(alarm_line), false);
    EXPECT_EQ(after("", 1us), trip.fets);
    EXPECT_EQ(sim.chip_level(alarm_line), true);
    EXPECT_DOUBLE_EQ(get("last_trip"), to_seconds(sim.now()));
    EXPECT_TRUE(alarm().bit(trip.flag));

    after("cells=3.7V temps=25C current=0", 10s);
    fets_on();
    EXPECT_EQ(fets(), trip.fets);
    clear_flags();
    EXPECT_EQ(fets(), trip.fets);
    EXPECT_EQ(sim.chip_level(alarm_line), false);
    EXPECT_FALSE(alarm().bit(trip.flag));
    fets_on();
    EXPECT_EQ(fets(), "CD");
}

INSTANTIATE_TEST_SUITE_P(
    Each, Jw3370Trip,
    testing::Values(Trip{"Overvoltage", "cell10=4.238V", "cell10=4.239V", 1024ms, "-D", 71},
                    Trip{"Undervoltage", "cell1=2.813V", "cell1=2.812V", 1536ms, "C-", 48},
                    Trip{"ChargeHot", "current=1A temp1=44C", "temp1=46C", 512ms, "-D", 41},
                    Trip{"ChargeCold", "current=1A temp2=1C", "temp2=-1C", 2048ms, "-D", 38},
                    Trip{"DischargeHot", "current=-1A temp2=64C", "temp2=66C", 512ms, "C-", 42},
                    Trip{"DischargeCold", "current=-1A temp1=-19C", "temp1=-21C", 2048ms, "C-", 37},
                    Trip{"ChargeOvercurrent", "current=24.9A", "current=25.1A", 960ms, "--", 35},
                    Trip{"Overcurrent1", "current=-49.9A", "current=-50.1A", 3968ms, "C-", 31},
                    Trip{"Overcurrent2", "current=-99.9A", "current=-100.1A", 992ms, "C-", 32},
                    Trip{"ShortCircuit", "current=-49A", "current=-238A", 448us, "C-", 28}),
    [](const auto& trip) { return trip.param.name; });

TEST_F(Jw3370, ShortCircuitDetectionHasItsThresholdAndCanBeDisabled) {
    start({10});
    EXPECT_EQ(after("current=-237A", 100ms), "CD");
    write(0, 1, {0x80, 0x40, 0x0F});
    EXPECT_EQ(after("current=-400A", 100ms), "CD");
}

TEST_F(Jw3370, ACauseThatRemainsTripsAgain) {
    start({10});
    after("cell1=4.3V", 2s);
    clear_flags();
    fets_on();
    EXPECT_EQ(after("", 1s), "CD");
    EXPECT_EQ(after("option.retrip=at_once", 2s), "-D");
    clear_flags();
    EXPECT_TRUE(alarm().bit(62));
}

TEST_F(Jw3370, TemperatureReadings) {
    start({10});
    EXPECT_EQ(after("temp1=50C", 10s), "CD");
    EXPECT_EQ(after("option.rest_limits=charge option.over_temperature=high_voltage", 1s), "CD");
    EXPECT_EQ(after("", 1100ms), "-D");
    EXPECT_EQ(alarm().field(43, 37), 1U);
    EXPECT_EQ(after("current=-1A temp1=70C", 3s), "--");
}

TEST_F(Jw3370, FetReadings) {
    start({10});
    sim.set("option.fet_disabled=unchanged");
    write(0, 1, {0x80, 0x00, 0x02});
    EXPECT_EQ(after("cell1=4.3V option.fault_blocks=both", 0s), "C-");
    sim.advance(2s);
    fets_on();
    EXPECT_EQ(after("option.fault_blocks=own option.fet_disabled=off", 0s), "--");
    fets_on();
    EXPECT_EQ(fets(), "-D");
    write(0, 1, {0x80, 0x00, 0x01});
    EXPECT_EQ(fets(), "--");
}

TEST_F(Jw3370, SetOkReadings) {
    start({10});
    Bytes bad = frame(0, 7, voltage);
    ++bad.back();
    exchange(bad);
    EXPECT_EQ(set_ok(), 0xFU);
    sim.set("option.set_ok=bad_frame");
    exchange(bad);
    EXPECT_EQ(violations(), "bad-sum bad-sum");
    sim.set("option.set_ok=read");
    EXPECT_EQ(set_ok(), 0xBU);
    EXPECT_EQ(set_ok(), 0U);
}

TEST_F(Jw3370, TripOnTheTopChipReachesTheBottomAndClearsFromTheTop) {
    start({10, 10, 6});
    EXPECT_EQ(after("cell26=4.3V", 1200ms), "-D");
    EXPECT_TRUE(alarm(2).bit(71));
    EXPECT_EQ(alarm(1).field(34, 33), 1U);
    EXPECT_EQ(alarm(0).field(34, 33), 1U);
    EXPECT_EQ(exchange({0xFB, 0, 0, 0, 0}), (Bytes{0xFF, 0x00, 0x07, 0x00, 0x00}));
    sim.set("option.summary_sum=yes");
    EXPECT_TRUE(read(all, 5, 4));

    after("cell26=3.7V", 10ms);
    clear_flags(2);
    clear_flags(0);
    fets_on();
    EXPECT_EQ(after("", 100ms), "-D");
    sim.set("option.relay=live");
    clear_flags(0);
    fets_on();
    EXPECT_EQ(after("", 1s), "CD");
}

TEST_F(Jw3370, RelayCanBeSwitchedOffAtEitherEnd) {
    build({10, 10});
    for (const int bit : {56, 57}) {
        control.set_field(57, 56, 0);
        control.set_bit(bit, true);
        start();
        EXPECT_EQ(after("cell20=2V", 3s), "CD");
        EXPECT_EQ(get("chip1.alarm"), 1);
        sim.reset();
    }
}

TEST_F(Jw3370, UpperChipsTakeTheirStateFromTheHost) {
    start({10, 10});
    EXPECT_EQ(after("current=1A temp3=50C", 5s), "CD");
    exchange({0xF4});
    EXPECT_EQ(after("", 1s), "-D");
    exchange({0xF7});
    EXPECT_EQ(get("chip1.charging"), 0);
}

TEST_F(Jw3370, AlarmWireCheckNoticesABreak) {
    start({10, 10});
    write(1, 1, {0x40, 0x00, 0x00});
    write(0, 1, {0x40, 0x00, 0x00});
    EXPECT_EQ(after("", 1min), "CD");
    EXPECT_EQ(after("chain=1", 15s), "CD");
    EXPECT_EQ(after("", 1s), "--");
    EXPECT_TRUE(alarm().bit(9));
}

TEST_F(Jw3370, BrokenChainIsSilentAboveTheBreakAndReturns) {
    start({10, 10, 10});
    EXPECT_EQ(after("chain=2 cell30=4.3V", 5s), "CD");
    EXPECT_TRUE(read(1, 2, 26));
    EXPECT_FALSE(read(2, 2, 26));
    sim.set("option.idle_miso=low");
    EXPECT_EQ(exchange({command(2, 3), 0, 0, 0, 0}), Bytes(5, 0));
    EXPECT_EQ(after("chain=all", 100ms), "-D");
    EXPECT_TRUE(read(2, 2, 26));
}

TEST_F(Jw3370, AddressReadings) {
    build({10, 10});
    sim.set("option.address=command");
    EXPECT_FALSE(read(1, 3, 3));
    exchange({0xF8});
    EXPECT_TRUE(read(1, 3, 3));
    sim.set("option.address_pins=command_table");
    EXPECT_FALSE(read(1, 3, 3));
    EXPECT_TRUE(read(4, 3, 3));
}

TEST_F(Jw3370, BalancingBleedsUntilTheWatchdogAndResumes) {
    start({10, 6});
    balance(0b11'1011'0000, 1);
    EXPECT_EQ(get("balancing"), 5);
    EXPECT_EQ(get("cell11.balancing"), 1);
    EXPECT_EQ(get("cell13.balancing"), 0);
    EXPECT_NEAR(get("cell11.bleed"), 3.7 / 47 * 0.7, 1e-4);
    sim.advance(61439ms);
    EXPECT_EQ(get("balancing"), 5);
    EXPECT_EQ(after("", 1ms), "CD");
    EXPECT_EQ(get("balancing"), 0);
    EXPECT_TRUE(alarm(1).bit(6));
    EXPECT_EQ(get("balancing"), 5);
}

TEST_F(Jw3370, BalancingStaysOffAfterUndervoltageAndPausesWhenHot) {
    start({10});
    balance(1);
    after("cell5=2.5V", 2s);
    after("cell5=3.7V", 1s);
    clear_flags();
    EXPECT_EQ(get("balancing"), 0);
    balance(1);
    EXPECT_EQ(get("balancing"), 1);
    sim.set("chip0.die=151C");
    EXPECT_EQ(alarm().field(13, 11), 7U);
    sim.set("chip0.die=130C");
    EXPECT_EQ(get("balancing"), 0);
    sim.set("chip0.die=120C");
    EXPECT_EQ(get("balancing"), 1);
}

TEST_F(Jw3370, ForbiddenBalancing) {
    start({8});
    balance(0b00'0011'1100);
    EXPECT_EQ(violations(), "balance-pattern");
    EXPECT_EQ(get("chip0.balance_mask"), 0b00'0011'1000);
    balance(0b10);
    EXPECT_EQ(violations(), "balance-pattern");
    control.set_field(31, 24, 0);
    write_control(0);
    balance(0b100);
    EXPECT_EQ(violations(), "balance-watchdog");
}

class Jw3370Scan : public Jw3370Board {
protected:
    void enable(bool on) {
        voltage.set_bit(56, on);
        write(all, 7, voltage);
    }

    unsigned scan(std::string_view before, std::string_view during = "") {
        enable(false);
        clear_flags();
        after(before, 10ms);
        enable(true);
        EXPECT_FALSE(alarm().bit(17));
        after(during, 132ms);
        EXPECT_TRUE(alarm().bit(17));
        return alarm().field(27, 18);
    }
};

TEST_F(Jw3370Scan, FlagsInnerWiresAndLeavesTheEndsToTheHost) {
    start({10});
    EXPECT_EQ(scan(""), 0U);
    EXPECT_EQ(scan("wire9=open"), 0b11'0000'0000U);
    EXPECT_EQ(input_mv(9), 0);
    EXPECT_NEAR(input_mv(10), 5000, 2 * lsb_mv);
    EXPECT_EQ(get("alarm"), 0);
    EXPECT_EQ(scan("wire9=ok wire1=open"), 0b11U);
    EXPECT_EQ(input_mv(2), 0);
    EXPECT_EQ(scan("wire1=ok wire0=open wire10=open"), 0U);
    EXPECT_EQ(input_mv(1), 0);
    EXPECT_EQ(input_mv(10), 0);
    EXPECT_EQ(fets(), "CD");
    EXPECT_EQ(get("wire_scans"), 4);
}

TEST_F(Jw3370Scan, TripsWhenLeftOn) {
    start({10});
    scan("wire5=open");
    EXPECT_EQ(after("", 2s), "--");
}

TEST_F(Jw3370Scan, FlagsSoundWiresFalsely) {
    start({10});
    EXPECT_EQ(scan("", "cell4=3.4V"), 0b1000U);
    EXPECT_EQ(scan("cell3=1.4V"), 0b100U);
}

TEST_F(Jw3370Scan, Readings) {
    start({10});
    EXPECT_EQ(scan("option.scan_shift=yes option.scan_done=clear_flags"), 0U);
    EXPECT_NEAR(input_mv(2), 3530, lsb_mv);
    clear_flags();
    enable(false);
    EXPECT_TRUE(alarm().bit(17));
    clear_flags();
    EXPECT_FALSE(alarm().bit(17));
}

TEST_F(Jw3370, DetectsLoadAndCharger) {
    start({10});
    EXPECT_FALSE(alarm().bit(10));
    EXPECT_TRUE(alarm().bit(2));
    write(0, 1, {0x80, 0x00, 0x2F});
    EXPECT_TRUE(alarm().bit(10));
    sim.set("current=-1A");
    EXPECT_FALSE(alarm().bit(10));
    sim.set("option.vm_with_dsg=low");
    EXPECT_TRUE(alarm().bit(10));
    sim.set("current=1A");
    EXPECT_FALSE(alarm().bit(2));
}

TEST_F(Jw3370, PrechargeAndPredischargePassALittle) {
    start({10});
    write(0, 1, {0x80, 0x01, 0x0A});
    sim.set("current=5A");
    EXPECT_DOUBLE_EQ(get("current"), 0.1);
    sim.set("current=-5A");
    EXPECT_EQ(get("current"), 0);
    write(0, 1, {0x80, 0x02, 0x0A});
    EXPECT_DOUBLE_EQ(get("current"), -0.1);
}

TEST_F(Jw3370, SleepKeepsTheFetsAndOnlyShortCircuitProtection) {
    start({10});
    write(0, 1, {0x80, 0x20, 0x0F});
    exchange({0xF1});
    EXPECT_EQ(after("cell1=2V current=-150A", 1min), "CD");
    EXPECT_NEAR(input_mv(1), 3700, lsb_mv);
    EXPECT_EQ(after("current=-300A", 448us), "C-");
    EXPECT_EQ(get("chip0.mode"), 0);
    EXPECT_TRUE(alarm().bit(16));
}

TEST_F(Jw3370, CurrentPreventsAndEndsSleep) {
    start({10});
    sim.set("current=-0.4A");
    exchange({0xF1});
    EXPECT_EQ(get("chip0.mode"), 0);
    sim.set("current=-0.3A");
    exchange({0xF1});
    after("current=-0.4A", 29ms);
    EXPECT_EQ(get("chip0.mode"), 1);
    sim.advance(1ms);
    EXPECT_EQ(get("chip0.mode"), 0);
    EXPECT_EQ(get("alarm"), 1);
}

class Jw3370Ship : public Jw3370Board {
protected:
    void ship(std::string_view options) {
        control.set_bit(33, true);
        control.set_bit(43, true);
        start({10, 10});
        sim.set(options);
        exchange({0xF1});
        EXPECT_EQ(after("", 999ms), "CD");
        EXPECT_EQ(after("", 1ms), "--");
        EXPECT_FALSE(read(0, 3, 3));
    }

    void pulse_select() {
        timing.setup = 30ms;
        exchange({});
        timing = {};
    }
};

TEST_F(Jw3370Ship, EndsWithAChargerAndThenChipSelect) {
    ship("");
    EXPECT_EQ(get("chip0.ldo"), 0);
    EXPECT_EQ(get("chip1.ldo"), 1);
    pulse_select();
    EXPECT_EQ(get("chip0.mode"), 2);
    sim.set("charger=1");
    EXPECT_EQ(get("chip0.mode"), 0);
    EXPECT_EQ(get("alarm"), 1);
    EXPECT_FALSE(read(1, 3, 3));
    pulse_select();
    EXPECT_EQ(get("chip1.mode"), 1);
    EXPECT_EQ(get("chip1.configured"), 1);
}

TEST_F(Jw3370Ship, OtherReadings) {
    ship("option.select_wakes_bottom=yes option.ship_settings=lost");
    pulse_select();
    EXPECT_EQ(set_ok(0), 0U);
    EXPECT_EQ(get("chip1.configured"), 0);
}

TEST_F(Jw3370, SpikeLastsOneConversion) {
    start({10});
    sim.set("spike=-80A");
    EXPECT_NEAR(sense_mv(), 80, 0.01);
    EXPECT_NEAR(sense_mv(), 80, 0.01);
    EXPECT_EQ(after("", 132ms), "CD");
    EXPECT_EQ(sense_mv(), 0);
    after("spike_every=1", 132ms);
    EXPECT_NE(sense_mv(), 0);
    EXPECT_EQ(get("spikes"), 2);
}

TEST_F(Jw3370, CorruptionsPassTheSumAndAreCounted) {
    start({10});
    const Block truth = read(0, 2, 26).value();
    sim.set("corrupt_every=3");
    int wrong = 0;
    for (int count = 0; count < 60; ++count) {
        wrong += std::ranges::equal(read(0, 2, 26).value().bytes(), truth.bytes()) ? 0 : 1;
    }
    EXPECT_GT(wrong, 0);
    EXPECT_EQ(get("corruptions"), wrong);
}

TEST_F(Jw3370, MalformedFrames) {
    start({10});
    exchange({0x50});
    EXPECT_EQ(violations(), "bad-parity");
    exchange({0x01, 0x00});
    exchange({0x07, 0, 0, 0});
    exchange(Bytes(18, 0x07));
    EXPECT_EQ(violations(), "frame-length frame-length frame-length");
    exchange({0x02, 0x80, 0x00, 0x0A, 0x76});
    EXPECT_EQ(violations(), "bad-sum");
    EXPECT_EQ(fets(), "CD");
}

TEST_F(Jw3370, TimingDependsOnTheMode) {
    build({10});
    const auto verdict = [&](const Timing& used) {
        clear_flags();
        timing = used;
        clear_flags();
        timing = {};
        return violations();
    };
    EXPECT_EQ(verdict({.gap = 124us}), "select-gap");
    EXPECT_EQ(verdict({.setup = 74us}), "select-setup");
    EXPECT_EQ(verdict({.hold = 74us}), "select-hold");
    EXPECT_EQ(verdict({.rate_hz = 1'300'000}), "spi-clock");
    EXPECT_EQ(verdict({.mode = 0}), "spi-mode");
    wake();
    EXPECT_EQ(verdict({5us, 3us, 3us, 1'250'000}), "");
    EXPECT_EQ(verdict({.gap = 4us}), "select-gap");
    EXPECT_EQ(verdict({.setup = 2us}), "select-setup");
    EXPECT_EQ(verdict({.hold = 2us}), "select-hold");
    exchange({0xF1});
    sim.set("option.sleep_clock=tenth");
    EXPECT_EQ(verdict({.rate_hz = 125'000}), "spi-clock");
}

TEST_F(Jw3370, VoltagesMustSettle) {
    build({10});
    configure();
    exchange({0xF2});
    sim.advance(99ms);
    EXPECT_LT(input_mv(1), 3600);
    EXPECT_EQ(violations(), "read-too-early");
    sim.advance(1ms);
    EXPECT_NEAR(input_mv(1), 3700, lsb_mv);
}

TEST_F(Jw3370, EveryFixedBitIsChecked) {
    build({10});
    const auto flip_each = [&](unsigned code, const Block& good, std::initializer_list<int> bits) {
        for (const int bit : bits) {
            Block data = good;
            data.set_bit(bit, !good.bit(bit));
            write(0, code, data);
            EXPECT_EQ(violations(), "reserved-bits") << "code " << code << " bit " << bit;
        }
    };
    flip_each(6, control, {63, 62, 61, 60, 59, 58, 53, 52, 51, 50, 49, 48, 47, 46, 45, 44, 42,
                           41, 32, 23, 22, 15, 14, 13, 12, 10, 9,  8,  7,  6,  5,  4,  3});
    Block appointed = control;
    appointed.set_field(20, 16, 0x09);
    flip_each(6, appointed, {20, 18, 17});
    flip_each(7, voltage, {63, 61, 58, 57, 55, 54, 53, 52});
    flip_each(4, current, {69, 63, 61, 60, 44, 40, 23, 16, 7, 0});
    flip_each(1, {0x00, 0x00, 0x00}, {21, 20, 10});
    flip_each(1, {0x40, 0x08, 0x00}, {23, 20, 12, 10, 0});
    flip_each(1, {0x80, 0x00, 0x0A}, {20, 16, 11, 10, 7, 4});
}

TEST_F(Jw3370, SettingsThatMakeNoSense) {
    build({10, 10});
    write_control(1);
    EXPECT_EQ(violations(), "address-not-updated");
    write(1, 4, current);
    EXPECT_EQ(violations(), "wrong-chip");
    start();
    cells[1] = 9;
    write_control(1);
    EXPECT_EQ(violations(), "cell-count");
    voltage.set_field(23, 16, 0xD8);
    voltage.set_field(7, 0, 0x7A);
    write(0, 7, voltage);
    EXPECT_EQ(violations(), "crossed-thresholds crossed-thresholds");
}

TEST_F(Jw3370, FetsNeedEverySettingFirst) {
    build({10});
    wake();
    const auto verdict = [&] {
        fets_on();
        write(0, 1, {0x80, 0x00, 0x0A});
        return violations();
    };
    EXPECT_EQ(verdict(), "fet-unprotected");
    write(0, 7, voltage);
    EXPECT_EQ(verdict(), "fet-unprotected");
    write(0, 4, current);
    EXPECT_EQ(verdict(), "fet-unprotected");
    for (const int bit : {55, 36, 0}) {
        Block wrong = control;
        wrong.set_bit(bit, !wrong.bit(bit));
        write(0, 6, wrong);
        EXPECT_EQ(verdict(), "fet-unprotected") << "bit " << bit;
    }
    EXPECT_GT(get("unprotected_s"), 0);
    write_control(0);
    EXPECT_EQ(verdict(), "");
    exchange({0xF1});
    fets_on();
    EXPECT_EQ(violations(), "fet-asleep");
    EXPECT_EQ(fets(), "--");
}

TEST_F(Jw3370, ResetIsNotTheHostsFaultUntilItHasSeenTheFlags) {
    start({10, 10});
    sim.set("chip1.reset=1");
    timing = {5us, 3us, 3us};
    EXPECT_TRUE(read(0, 3, 3));
    EXPECT_FALSE(read(1, 3, 3));
    timing = {};
    write(0, 1, {0x80, 0x00, 0x0A});
    fets_on();
    sim.set("bus=stuck-high");
    read(1, 3, 3);
    sim.set("bus=ok");
    write(0, 1, {0x80, 0x00, 0x0A});
    fets_on();
    EXPECT_EQ(violations(), "");

    EXPECT_EQ(set_ok(1), 0U);
    write(0, 1, {0x80, 0x00, 0x0A});
    fets_on();
    EXPECT_EQ(violations(), "fet-unprotected");
    EXPECT_EQ(after("chip0.reset=1", 0s), "--");
}

TEST_F(Jw3370, NoiseIsNeverTheHostsFault) {
    build({10, 6});
    for (int round = 0; round < 40; ++round) {
        sim.reset();
        sim.set(fmt::format("seed={} bus.corrupt=15% bus.nack=15%", round));
        start();
        read(1, 2, 26);
    }
    EXPECT_EQ(violations(), "");
}

TEST_F(Jw3370, ARestingChainAsksForNoWakeups) {
    start(std::vector<unsigned>(15, 10));
    EXPECT_EQ(after("", 30 * 24h), "CD");
    EXPECT_EQ(sim.next_wakeup(), never);
}

TEST_F(Jw3370, RefusesBadKeys) {
    build({10, 10});
    for (const char* words :
         {"chip2.reset=1", "chain=3", "option.set_ok=often", "option.nothing=1", "spike=5V"}) {
        EXPECT_THROW(sim.set(words), InputError) << words;
    }
}

} // namespace
} // namespace bms::sim
