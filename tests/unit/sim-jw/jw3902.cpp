// SPDX-License-Identifier: GPL-2.0-only
#include "boards.hpp"

namespace bms::sim {
namespace {

class Jw3902 : public SmallPackBoard {
protected:
    void start(std::string_view settings = "") {
        add_charger();
        sim.set(settings);
        plug();
        write({8, 0xFC});
        pulses();
    }

    /// On INT, since the last call.
    long pulses() {
        return std::ranges::count_if(sim.take_edges(), [](const GpioLines::Edge& edge) {
            return edge.line == int_line && !edge.level;
        });
    }

    unsigned faults_after(std::string_view settings, Time span = 200ms) {
        after(settings, span);
        return reg(7);
    }

    double output_a() { return get("charger_output_ua") / 1e6; }

    /// The next phase, if it comes within a day.
    double next_phase() {
        const double phase = get("charger_phase");
        for (const Time end = sim.now() + 24h; get("charger_phase") == phase && sim.now() < end;) {
            sim.advance(10s);
        }
        return get("charger_phase");
    }
};

TEST_F(Jw3902, PlugIsDebouncedAndTheCurrentRamps) {
    add_charger();
    after("input=5V", 255ms);
    EXPECT_EQ(reg(6), 0U);
    sim.advance(1ms);
    EXPECT_EQ(reg(6), 0x04U);
    EXPECT_EQ(reg(8), 0x08U);
    EXPECT_EQ(pulses(), 1);
    sim.advance(30ms);
    EXPECT_EQ(reg(6), 0x8CU);
    sim.advance(20ms);
    EXPECT_NEAR(output_a(), 0.5, 1e-6);
    sim.advance(28ms);
    EXPECT_NEAR(output_a(), 1.2, 1e-6);
    EXPECT_EQ(get("charger_stat"), 1);
    EXPECT_EQ(get("charger_fchg"), 0);
}

TEST_F(Jw3902, ChargesThroughEveryPhaseAndRecharges) {
    start("soc=-3%");
    write({0, 0x0C, 0xD4});
    ASSERT_EQ(get("charger_phase"), 1);
    EXPECT_DOUBLE_EQ(output_a(), 0.1);
    EXPECT_EQ(reg(6) >> 6, 1U);
    ASSERT_EQ(next_phase(), 2);
    sim.advance(1s);
    EXPECT_DOUBLE_EQ(output_a(), 1);
    ASSERT_EQ(next_phase(), 3);
    EXPECT_NEAR(get("voltage"), 8.15, 1e-3);
    EXPECT_EQ(reg(6) >> 6, 2U);
    EXPECT_EQ(pulses(), 0);
    ASSERT_EQ(next_phase(), 4);
    EXPECT_EQ(reg(6) >> 6, 3U);
    EXPECT_EQ(output_a(), 0);
    EXPECT_GT(get("soc"), 75);
    EXPECT_EQ(get("charger_fchg"), 1);
    EXPECT_EQ(pulses(), 1);
    write({8, 0x04});
    sim.set("current=-0.2A");
    ASSERT_EQ(next_phase(), 2);
    EXPECT_EQ(pulses(), 1);
}

TEST_F(Jw3902, ConstantVoltageReadings) {
    start("cells=4.2V");
    write({4, 0x44});
    sim.advance(1min);
    ASSERT_EQ(get("charger_phase"), 3);
    sim.set("option.cv_status=off");
    EXPECT_EQ(reg(6) >> 6, 0U);
    sim.set("option.cv_status=done");
    EXPECT_EQ(reg(6) >> 6, 3U);
}

TEST_F(Jw3902, UnplugRevertsAndHoldsTheDefaults) {
    start("cells=3.6V");
    write({0, 0x00, 0x54, 0x00, 0xAE, 0x18, 0xF0});
    write({9, 0x08});
    sim.set("input=0");
    const Bytes reverted{0x2C, 0xD8, 0x89, 0x5E, 0x74, 0xF0, 0x00, 0x00, 0x08, 0x08};
    EXPECT_EQ(read(0, 10), reverted);
    EXPECT_EQ(pulses(), 1);
    write({0, 0x00});
    EXPECT_EQ(reg(0), 0x2CU);
    sim.set("option.unplugged=once");
    write({0, 0x00});
    plug();
    EXPECT_EQ(reg(0), 0U);
    EXPECT_EQ(pulses(), 0) << "the flag was still set";

    write({8, 0xFC});
    sim.set("option.unplug_int=no option.unplug_rest=reverts input=0");
    EXPECT_EQ(read(3, 7), (Bytes{0x51, 0x74, 0x00, 0x00, 0x00, 0x00, 0xFF}));
    EXPECT_EQ(pulses(), 0);
}

TEST_F(Jw3902, CountsChargeAtTheDefaults) {
    start();
    sim.advance(1s);
    write({0, 0x0C});
    sim.advance(1s);
    write({1, 0xD4});
    sim.advance(1s);
    EXPECT_NEAR(get("charger_default_s"), 2.112, 1e-6);
    EXPECT_NEAR(get("charger_excess_s"), 2.112, 1e-6);
    EXPECT_NEAR(get("charger_charging_s"), 3.112, 1e-6);
    EXPECT_NEAR(get("charger_default_ah"), 1.2 * 2.089 / 3600, 1e-6);
    after("input=0", 1s);
    plug();
    EXPECT_NEAR(get("charger_default_s"), 2.224, 1e-6);
    EXPECT_NEAR(get("charger_default_longest_s"), 2.112, 1e-6);
}

TEST_F(Jw3902, EnLowPreventsAnyChargeAtTheDefaults) {
    add_charger(2, true);
    EXPECT_TRUE(read(0, 1).empty());
    sim.set("input=5V");
    EXPECT_TRUE(read(0, 1).empty());
    sim.advance(1s);
    EXPECT_TRUE(write({0, 0x0C, 0xD4, 0x89, 0x51, 0x64, 0x80}));
    sim.host_drives(en_line, true);
    EXPECT_FALSE(write({0, 0x0C}));
    EXPECT_EQ(violations(), "access-too-early");
    sim.advance(1s);
    EXPECT_DOUBLE_EQ(output_a(), 1);
    EXPECT_EQ(get("charger_default_s") + get("charger_excess_s"), 0);

    sim.host_drives(en_line, false);
    sim.set("option.shutdown=kept input=0");
    plug();
    EXPECT_EQ(reg(5), 0x80U);
    sim.set("option.shutdown=resets input=0");
    plug();
    EXPECT_EQ(reg(5), 0U);
}

TEST_F(Jw3902, WatchdogStopsAndRevertsAndItsResetRestarts) {
    start();
    write({0, 0x0C, 0x54, 0x00, 0xA2, 0x7C, 0x80});
    EXPECT_EQ(faults_after("", 19s), 0U);
    write({5, 0x82});
    EXPECT_EQ(faults_after("", 19999ms), 0U);
    sim.advance(1ms);
    EXPECT_EQ(read(0, 8), (Bytes{0x2C, 0xD8, 0x09, 0x52, 0x74, 0x00, 0x0C, 0x04}));
    EXPECT_EQ(output_a(), 0);
    EXPECT_EQ(get("charger_stat"), 2);
    EXPECT_EQ(pulses(), 0);
    write({5, 0x02});
    EXPECT_EQ(faults_after(""), 0U);
    EXPECT_DOUBLE_EQ(output_a(), 1.2);

    EXPECT_EQ(faults_after("option.timer_int=yes option.watchdog_balance=reverts charger_watchdog=expire"),
              4U);
    EXPECT_EQ(pulses(), 1);
    EXPECT_EQ(reg(3), 0x51U);
    write({4, 0x64});
    EXPECT_EQ(reg(7), 0U);
    write({4, 0x74});
    EXPECT_EQ(faults_after("input=0", 1min), 0U);
}

TEST_F(Jw3902, SafetyTimer) {
    start("cells=3.7V");
    write({5, 0x04});
    write({1, 0x58});
    EXPECT_EQ(faults_after("", 6h - 1s), 0U);
    EXPECT_EQ(faults_after("", 1s), 0x08U);
    EXPECT_EQ(output_a(), 0);

    write({5, 0x04});
    EXPECT_EQ(faults_after("cells=2.5V", 72min - 1s), 0U);
    EXPECT_EQ(faults_after("", 1s), 0x08U);

    write({4, 0x2C});
    EXPECT_EQ(faults_after("cells=3.7V charger_die=146C"), 0U);
    write({4, 0x6C});
    EXPECT_EQ(faults_after("", 12h - 1s), 0U);
    EXPECT_EQ(faults_after("", 1s), 0x08U);
}

TEST_F(Jw3902, EachFaultTripsAndReleasesWithHysteresis) {
    struct Case {
        unsigned fault;
        std::array<const char*, 4> harmless_trip_hold_release;
    };
    start("charger_bal_pin=0");
    for (const Case& one :
         {Case{0x80, {"input=6.4V", "input=6.6V", "input=6.3V", "input=6.1V"}},
          Case{0x40, {"charger_die=164C", "charger_die=166C", "charger_die=146C", "charger_die=144C"}},
          Case{0x20, {"temp1=44C", "temp1=46C", "temp1=41C", "temp1=39C"}},
          Case{0x20, {"temp1=1C", "temp1=-1C", "temp1=4C", "temp1=6C"}},
          Case{0x10, {"cells=4.36V", "cells=4.37V", "cells=4.29V", "cells=4.28V"}}}) {
        const auto& [harmless, trip, hold, release] = one.harmless_trip_hold_release;
        SCOPED_TRACE(trip);
        EXPECT_EQ(faults_after(harmless), 0U);
        EXPECT_EQ(faults_after(trip), one.fault);
        EXPECT_EQ(get("charger_phase"), 0);
        EXPECT_EQ(faults_after(hold), one.fault);
        EXPECT_EQ(faults_after(release), 0U);
        EXPECT_NE(get("charger_phase"), 0);
        EXPECT_EQ(reg(8), one.fault);
        EXPECT_EQ(pulses(), 1);
        write({8, 0xFC});
    }
}

TEST_F(Jw3902, ThermistorLimitsFollowTheRegister) {
    start();
    for (const auto& [reg03, hot_c, cold_c] : {std::array{0xA1, 55, -5}, std::array{0xF1, 60, -10}}) {
        write({3, static_cast<std::uint8_t>(reg03)});
        EXPECT_EQ(faults_after(fmt::format("temp1={}", hot_c - 1)), 0U);
        EXPECT_EQ(faults_after(fmt::format("temp1={}", hot_c + 1)), 0x20U);
        EXPECT_EQ(faults_after(fmt::format("temp1={}", cold_c + 1)), 0U);
        EXPECT_EQ(faults_after(fmt::format("temp1={}", cold_c - 1)), 0x20U);
    }
    write({3, 0x01});
    EXPECT_EQ(faults_after("temp1=open"), 0U);
}

TEST_F(Jw3902, RegulatesInputVoltageAndTemperature) {
    start();
    after("charger_adapter=0.5A", 200ms);
    EXPECT_EQ(reg(6) & 0x30, 0x20U);
    EXPECT_LT(output_a(), 0.3);
    after("charger_adapter=strong charger_die=146C", 200ms);
    EXPECT_EQ(reg(6) & 0x30, 0x10U);
    EXPECT_DOUBLE_EQ(output_a(), 0.6);
}

TEST_F(Jw3902, InterruptsAndActionBits) {
    start();
    write({9, 0xDF});
    faults_after("temp1=50C");
    EXPECT_EQ(reg(8), 0x20U);
    faults_after("charger_int=lost input=7V");
    EXPECT_EQ(pulses(), 0);
    write({8, 0x20});
    EXPECT_EQ(reg(8), 0x80U);

    sim.set("option.event_flags=read option.action_bits=stay input=0");
    write({8, 0xFC});
    EXPECT_EQ(reg(8), 0x08U);
    EXPECT_EQ(reg(8), 0U);
    write({5, 0x86});
    EXPECT_EQ(reg(5), 0x86U);
    write({5, 0x81});
    EXPECT_EQ(read(5, 5), (Bytes{0, 0, 0, 0, 0xFF}));
}

TEST_F(Jw3902, BalancesByItself) {
    start("cell1=3.69V cell2=3.5V");
    EXPECT_EQ(get("balancing"), 0);
    sim.set("cell1=3.8V cell2=3.771V");
    EXPECT_EQ(get("balancing"), 0);
    sim.set("cell2=3.769V");
    EXPECT_EQ(get("charger_balance_mask"), 1);
    EXPECT_NEAR(get("cell1.bleed"), 3.8 / 47, 1e-4);
    after("cell2=3.9V", 999ms);
    EXPECT_EQ(get("charger_balance_mask"), 1);
    sim.advance(1ms);
    EXPECT_EQ(get("charger_balance_mask"), 2);

    EXPECT_EQ(faults_after("cell2=4.11V"), 0x10U);
    EXPECT_EQ(faults_after("cells=4.09V", 2s), 0U);
    EXPECT_EQ(faults_after("cells=4.11V"), 0U);
    EXPECT_EQ(faults_after("option.charge_stop=enabled"), 0x10U);
}

TEST_F(Jw3902, HostBalancingHasNoTimerButStopsAtThreeVolts) {
    start("cells=3.7V");
    write({3, 0x56});
    sim.advance(10h);
    EXPECT_EQ(get("charger_balance_mask"), 1);
    sim.set("option.bat0=upper input=0");
    EXPECT_EQ(get("charger_balance_mask"), 2);
    sim.set("option.idle_balance=no");
    EXPECT_EQ(get("balancing"), 0);
    sim.set("cell2=2.9V");
    EXPECT_EQ(reg(3), 0x52U);
    sim.set("charger_bal_pin=0");
    EXPECT_EQ(reg(3), 0x50U);
}

TEST_F(Jw3902, ThreeCellsBehindAProtectorShareOnePack) {
    add_protector("jw3313-mc");
    add_charger(3);
    plug();
    EXPECT_EQ(reg(7), 0x10U);
    write({0, 0xAC});
    EXPECT_EQ(faults_after(""), 0U);
    EXPECT_DOUBLE_EQ(get("current"), 1.2);
    EXPECT_EQ(after("cell1=4.3V", 3s), "-D");
    EXPECT_EQ(get("current"), 0);
    EXPECT_EQ(get("charger_phase"), 4);
    EXPECT_EQ(after("cell1=model", 1s), "CD");
    EXPECT_DOUBLE_EQ(get("current"), 1.2);
}

TEST_F(Jw3902, Violations) {
    start();
    const auto verdict = [&](const Bytes& bytes, unsigned rate_hz = 400'000) {
        write(bytes, rate_hz);
        return violations();
    };
    EXPECT_EQ(verdict({0, 0x6C}), "");
    EXPECT_EQ(verdict({0, 0x8C}), "charge-voltage");
    for (const Bytes& bytes : {Bytes{0, 0x2D}, {3, 0x53}, {4, 0xE4}, {4, 0x66}, {5, 0x08}, {8, 0xFF}}) {
        EXPECT_EQ(verdict(bytes), "reserved-bits");
    }
    EXPECT_EQ(verdict({6, 0, 0}), "read-only-register read-only-register");
    EXPECT_EQ(verdict({9, 0xFF, 0}), "no-such-register");
    EXPECT_EQ(verdict({0, 0x2C}, 1'000'000), "i2c-clock");
    EXPECT_TRUE(read(0, 11).empty());
    EXPECT_EQ(violations(), "no-such-register");
}

} // namespace
} // namespace bms::sim
