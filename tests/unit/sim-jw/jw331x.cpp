// SPDX-License-Identifier: GPL-2.0-only
#include "boards.hpp"

namespace bms::sim {
namespace {

/// In millivolts, so that a current through the 10 mOhm shunt is a tenth as many amperes.
struct Part {
    std::string_view name;
    int overvoltage;
    int overvoltage_release;
    int undervoltage;
    int undervoltage_release;
    int charge;
    int level1;
    int short_circuit;
    int balance;
    Time level1_delay = 1s;

    [[nodiscard]] bool is_jw3312() const { return name.starts_with("jw3312"); }
};

class EachProtector : public SmallPackBoard, public testing::WithParamInterface<Part> {
protected:
    EachProtector() {
        add_protector(part.name);
        sim.set("cells=3.2V");
    }

    std::string with_cell(int millivolts, Time span) {
        return after(fmt::format("cell2={}mV", millivolts), span);
    }

    std::string with_shunt(int millivolts, Time span) {
        return after(fmt::format("current={}", -millivolts / 10.0), span);
    }

    const Part& part = GetParam();
};

TEST_P(EachProtector, Overvoltage) {
    EXPECT_EQ(with_cell(part.overvoltage - 1, 10s), "CD");
    EXPECT_EQ(with_cell(part.overvoltage + 1, 999ms), "CD");
    EXPECT_EQ(after("", 501ms), "-D");
    EXPECT_EQ(sim.chip_level(co_line), false);
    EXPECT_EQ(with_cell(part.overvoltage_release + 1, 10s), "-D");
    EXPECT_EQ(with_cell(part.overvoltage_release - 1, 500ms), "CD");

    EXPECT_EQ(with_cell(part.overvoltage + 1, 2s), "-D");
    EXPECT_EQ(after("current=-1A", 2s), "-D");
    EXPECT_EQ(with_cell(part.overvoltage - 1, 500ms), "CD");
}

TEST_P(EachProtector, Undervoltage) {
    EXPECT_EQ(with_cell(part.undervoltage + 1, 10s), "CD");
    EXPECT_EQ(with_cell(part.undervoltage - 1, 999ms), "CD");
    EXPECT_EQ(after("", 501ms), "C-");
    EXPECT_EQ(sim.chip_level(do_line), true) << "the line is active low";
    EXPECT_EQ(with_cell(part.undervoltage_release - 1, 3s), "C-");
    sim.set("load=1");
    EXPECT_EQ(with_cell(part.undervoltage_release + 1, 3s), "C-");
    EXPECT_EQ(after("load=0", 2s), "CD");

    EXPECT_EQ(with_cell(part.undervoltage - 1, 1min), "C-");
    EXPECT_EQ(get("protector_asleep"), 1);
    sim.set("current=1A");
    EXPECT_EQ(with_cell(part.undervoltage + 1, 2s), "CD");
}

TEST_P(EachProtector, DischargeCurrent) {
    const auto check = [&](int millivolts, Time delay) {
        SCOPED_TRACE(millivolts);
        EXPECT_EQ(with_shunt(millivolts - 1, delay), "CD");
        with_shunt(0, 1s);
        EXPECT_EQ(with_shunt(millivolts + 1, delay - 1us), "CD");
        EXPECT_EQ(after("", 1us), part.is_jw3312() ? "--" : "C-");
        EXPECT_EQ(after("", 1min), part.is_jw3312() ? "--" : "C-");
        EXPECT_EQ(with_shunt(0, 60ms), "CD");
    };
    check(part.level1, part.level1_delay);
    check(200, part.level1_delay / 10);
    check(part.short_circuit, 300us);
}

TEST_P(EachProtector, ChargeCurrent) {
    if (part.charge == 0) {
        EXPECT_EQ(with_shunt(-500, 10s), "CD");
        return;
    }
    const Time delay = part.is_jw3312() ? 1000ms : 10ms;
    EXPECT_EQ(with_shunt(1 - part.charge, 10s), "CD");
    EXPECT_EQ(with_shunt(-1 - part.charge, delay - 1us), "CD");
    EXPECT_EQ(after("", 1us), "--");
    EXPECT_EQ(after("", 1min), "--");
    EXPECT_EQ(with_shunt(0, 1999ms), part.is_jw3312() ? "CD" : "--");
    EXPECT_EQ(after("", 1ms), "CD");
}

TEST_P(EachProtector, Temperature) {
    const auto check = [&](int limit_c, int release_c, const char* tripped) {
        SCOPED_TRACE(limit_c);
        const int inward = limit_c > release_c ? -1 : 1;
        const auto at = [&](int temp_c) { return after(fmt::format("temp1={}", temp_c), 7s); };
        EXPECT_EQ(at(limit_c + inward), "CD");
        EXPECT_EQ(at(limit_c - inward), tripped);
        sim.set("load=0");
        EXPECT_EQ(at(release_c - inward), tripped);
        EXPECT_EQ(at(release_c + inward), "CD");
    };
    check(50, 45, "-D");
    check(part.is_jw3312() ? 0 : -10, part.is_jw3312() ? 5 : -5, "-D");
    EXPECT_EQ(after("temp1=55C", 7s), "-D");
    EXPECT_EQ(after("current=-1A", 1ms), "CD");
    check(70, 60, "--");
    check(-20, -10, "--");
}

TEST_P(EachProtector, OpenWire) {
    EXPECT_EQ(after("wire2=open", 2s), "--");
    EXPECT_EQ(after("wire2=ok load=1 option.wire_release=load_removed", 10s), "--");
    EXPECT_EQ(after("option.wire_release=reconnect", 2s), "CD");
    EXPECT_EQ(after("wire0=open", 2s), part.is_jw3312() ? "--" : "CD");
}

TEST_P(EachProtector, Balancing) {
    if (part.balance == 0) {
        with_cell(part.overvoltage - 1, 1s);
        EXPECT_EQ(get("balancing"), 0);
        return;
    }
    with_cell(part.balance - 1, 1s);
    EXPECT_EQ(get("balancing"), 0);
    with_cell(part.balance + 1, 1s);
    EXPECT_GT(get("cell2.bleed"), 0.02);
    after(fmt::format("cell1={0}mV cell3={0}mV", part.balance - 38), 1s);
    EXPECT_EQ(get("balancing"), 0);
    after("cells=4.3V", 1s);
    EXPECT_EQ(get("balancing"), 3);
    after("temp1=60C", 7s);
    EXPECT_EQ(get("balancing"), 0);
}

INSTANTIATE_TEST_SUITE_P(Variants, EachProtector,
                         testing::Values(Part{"jw3312-aay", 4200, 4100, 2800, 3000, 25, 100, 400, 4175},
                                         Part{"jw3312-aby", 4250, 4150, 2700, 3000, 25, 100, 400, 4225},
                                         Part{"jw3312-acy", 4250, 4150, 2700, 3000, 25, 100, 300, 4225},
                                         Part{"jw3312-ady", 4200, 4050, 2800, 3000, 15, 100, 400, 4000},
                                         Part{"jw3312-aey", 4250, 4150, 2700, 3000, 25, 100, 400, 4075},
                                         Part{"jw3312-nby", 4250, 4150, 2700, 3000, 0, 100, 400, 4225},
                                         Part{"jw3312-pay", 3850, 3750, 2200, 2500, 35, 150, 400, 3625},
                                         Part{"jw3312-pby", 3700, 3600, 2100, 2400, 65, 100, 500, 3500},
                                         Part{"jw3313-mb", 4225, 4025, 2700, 3000, 20, 100, 400, 0},
                                         Part{"jw3313-mc", 4250, 4050, 2700, 3000, 50, 100, 400, 0},
                                         Part{"jw3313-me", 4250, 4150, 2500, 3000, 50, 100, 400, 0, 200ms},
                                         Part{"jw3313-pa", 3650, 3450, 2300, 3000, 50, 100, 400, 0, 200ms}),
                         [](const auto& part) { return std::string(part.param.name.substr(7)); });

using Protector = SmallPackBoard;

TEST_F(Protector, Jw3312TakesItsDelaysFromCapacitors) {
    add_protector("jw3312-aby", 5).set_cells("joulwatt,ovt-picofarads", {100'000});
    sim.reset();
    EXPECT_EQ(after("cell5=4.3V", 4999ms), "CD");
    EXPECT_EQ(after("", 501ms), "-D");
    EXPECT_EQ(after("protector_uvt=short cell4=2V", 113ms), "-D");
    EXPECT_EQ(after("", 501ms), "--");
}

TEST_F(Protector, Jw3312RefusesADeadCellAndShutsDown) {
    add_protector("jw3312-aby");
    EXPECT_EQ(after("cell1=0.8V", 1ms), "-D");
    EXPECT_EQ(after("cells=1.4V", 0s), "--");
    EXPECT_EQ(get("protector_shutdown"), 1);
    EXPECT_EQ(after("cells=3.5V", 0s), "CD");
}

TEST_F(Protector, Jw3312AdyHasAnotherReading) {
    add_protector("jw3312-ady");
    after("cell1=4.3V", 2s);
    EXPECT_EQ(after("cell1=4.09V", 2s), "-D");
    EXPECT_EQ(after("option.ady_release=features", 1s), "CD");
}

TEST_F(Protector, Jw3313WakesOnlyForACharger) {
    add_protector("jw3313-mc");
    after("cell1=0.8V", 12s);
    EXPECT_EQ(after("option.dead_cell=blocks", 0s), "--");
    EXPECT_EQ(after("cell1=3.5V", 1h), "C-");
    EXPECT_EQ(after("charger=1", 120ms), "CD");
}

TEST_F(Protector, Jw3313StopsBothWaysWhenVeryHotAtRest) {
    add_protector("jw3313-mc");
    EXPECT_EQ(after("temp1=75C", 10s), "--");
    EXPECT_EQ(after("temp1=55C", 10s), "-D");
    EXPECT_EQ(after("temp1=25C protector_die=150C", 10s), "--");
    EXPECT_EQ(after("protector_die=125C", 0s), "CD");
}

TEST_F(Protector, GlitchMovesThePinAndNotTheFet) {
    add_protector("jw3313-mc");
    EXPECT_EQ(after("protector_glitch_time=3ms protector_glitch=co", 2ms), "CD");
    EXPECT_EQ(sim.chip_level(co_line), false);
    EXPECT_EQ(sim.chip_level(do_line), false);
    EXPECT_EQ(sim.next_wakeup(), sim.now() + 1ms);
    sim.advance(1ms);
    EXPECT_EQ(sim.chip_level(co_line), true);
    EXPECT_EQ(get("fet_turnoffs"), 0);
}

TEST_F(SmallPackBoard, AShortCircuitTripsAlthoughItPullsTheSupplyDown) {
    add_protector("jw3312-aby", 5);
    EXPECT_EQ(after("current=-170A", 1s), "--");
    EXPECT_EQ(get("protector_overcurrent"), 1);
    EXPECT_NEAR(get("soc"), 50, 0.01);
}

} // namespace
} // namespace bms::sim
