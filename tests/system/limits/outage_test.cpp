// SPDX-License-Identifier: GPL-2.0-only
// A computer that its pack cuts off, by a trip or on request, and what it finds when it is back.
#include <sys/reboot.h>

#include <bms/faults.hpp>
#include <bms/power_off.hpp>
#include <fmt/core.h>

#include "support/protection.hpp"

namespace bms::test {
namespace {

using testing::ContainsRegex;
using testing::HasSubstr;

bool is_sh367309() {
    return sim_get("cell_count") == 16;
}

class FedByThePack : public BoardTest {
protected:
    static void begin(const std::string& world = "") {
        unload_drivers();
        sim_command({"reset"});
        // The pulses of an SH367309's ALARM cost more than all else.
        sim_set((is_sh367309() ? "irq=lost " : "irq=ok ") + world);
        load_drivers();
        sim_set("computer.supply=pack current=-2A");
        sleep_for(3s);
    }

    static void expect_a_charger_to_bring_all_back() {
        sim_set("current=3A");
        live_for(15s);
        ASSERT_EQ(sim_get("computer"), 1);
        EXPECT_EQ(fets(), "CD");
        EXPECT_EQ(sim_get("current"), 3);
    }
};

class OutputCut : public FedByThePack {
protected:
    /// Each reading of the datasheet that bears on it.
    static std::vector<std::string> readings() {
        if (is_sh367309()) {
            return {"", "option.sleep_refused_with_charger=1"};
        }
        return {"", "option.chse=chg_on option.ship_settings=lost"};
    }

    static void arm() {
        const Pack pack = Pack::open();
        EXPECT_FALSE(cuts_output_at_power_off(pack));
        cut_output_at_power_off(pack, true);
        EXPECT_TRUE(cuts_output_at_power_off(pack));
    }
};

TEST_F(OutputCut, LastsUntilAChargerComesAndIsNoFault) {
    for (const std::string& reading : readings()) {
        SCOPED_TRACE(reading);
        begin(reading);
        arm();
        power_off();
        sleep_for(10min);
        EXPECT_EQ(fets(), "--");
        EXPECT_EQ(sim_get("computer.powered"), 0);
        expect_a_charger_to_bring_all_back();
        EXPECT_EQ(iio().read("faults_latched"), "");
    }
}

TEST_F(OutputCut, StrandsNoChargerWheneverThatComes) {
    for (const std::string& reading : readings()) {
        for (const int delay_ms : {0, 30, 60, 75, 90, 120, 500, 1500}) {
            SCOPED_TRACE(fmt::format("{} after {} ms", reading, delay_ms));
            begin(reading);
            arm();
            sim_command({"after", fmt::format("{}ms", delay_ms + 1), "current=3A"});
            power_off();
            expect_a_charger_to_bring_all_back();
        }
    }
}

TEST_F(OutputCut, IsLeftOutWhileThePackCharges) {
    begin();
    arm();
    sim_set("current=3A");
    sleep_for(2s);
    const double turnoffs = sim_get("fet_turnoffs");
    power_off();
    EXPECT_EQ(sim_get("fet_turnoffs"), turnoffs);
}

TEST_F(OutputCut, NeedsBothTheRequestAndAPowerOff) {
    begin();
    power_off();
    EXPECT_EQ(fets(), "CD");

    ASSERT_TRUE(boot());
    arm();
    EXPECT_EQ(bus_device().write_error("cut_output_at_power_off", "no"), EINVAL);
    cut_output_at_power_off(Pack::open(), false);
    power_off();
    EXPECT_EQ(fets(), "CD");

    ASSERT_TRUE(boot());
    arm();
    shut_down();
    sleep_for(3s);
    EXPECT_EQ(fets(), "CD");
}

using Refusal = PackTest;

TEST_F(Refusal, NamesWhatKeepsABoardFromCuttingItsOutput) {
    const Pack pack = Pack::open();
    EXPECT_THAT([&] { cut_output_at_power_off(pack, true); },
                testing::ThrowsMessage<Error>(HasSubstr("the host cannot switch the output of a JW3313")));
    EXPECT_FALSE(cuts_output_at_power_off(pack));
}

using Restart = FedByThePack;

// This really powers the test kernel off. Its second life finds the mark, in a folder that outlasts the
// first.
TEST_F(Restart, TakesThePlaceOfAPowerOffThatAChargerOutlives) {
    const std::string mark = std::getenv("BMS_MODULES") + std::string("/powered-off");
    if (exists(mark)) {
        EXPECT_EQ(read_file(mark), "once");
        return;
    }
    begin();
    cut_output_at_power_off(Pack::open(), true);
    sim_set("current=0A charger=1");
    sleep_for(2s);
    write_file(mark, "once");
    sync();
    FAIL() << "the kernel has not powered off: " << reboot(RB_POWER_OFF);
}

struct Cut {
    std::string cause;
    std::string cure;
    std::string fault;
};

class PowerFailure : public FedByThePack {
protected:
    static void suffer(const Cut& cut) {
        sim_set(cut.cause);
        ASSERT_TRUE(wait_until([] { return sim_get("computer") == 0; }, 10s));
        crash();
        sim_set("current=0A " + cut.cure);
        sleep_for(1min);
        expect_a_charger_to_bring_all_back();
    }

    static std::string inherited() { return iio().read("faults_inherited"); }
};

TEST_F(PowerFailure, ItsTripIsThereAtTheNextBoot) {
    const std::string top_cell = fmt::format("cell{}", sim_get("cell_count"));
    for (const Cut& cut : {Cut{"cells=2.4V", "cells=model", "undervoltage"},
                           {top_cell + "=2.4V", "cells=model", "undervoltage"},
                           {"current=-120A", "", "discharge_overcurrent"},
                           {"current=-600A", "", "short_circuit"},
                           {"temp=75C", "temp=25C", "discharge_overtemperature"}}) {
        SCOPED_TRACE(cut.cause);
        begin();
        suffer(cut);
        EXPECT_EQ(active_faults(), "");
        EXPECT_THAT(inherited(), ContainsRegex("(^|\n)" + cut.fault));
        EXPECT_EQ(inherited(), iio().read("faults_latched"));
    }
}

TEST_F(PowerFailure, FaultsAndDoctorShowItUntilItIsCleared) {
    begin();
    suffer({"cell2=2.4V", "cell2=model"});
    EXPECT_THAT(bmsctl({"faults"}).out, HasSubstr("undervoltage"));
    EXPECT_THAT(bmsctl({"doctor"}).out, ContainsRegex("earlier: undervoltage.*before"));
    clear_faults(Pack::open());
    EXPECT_EQ(inherited(), "");
    ASSERT_TRUE(boot());
    EXPECT_EQ(iio().read("faults_latched"), "");
}

using LastingFlags = PowerFailure;

TEST_F(LastingFlags, OutliveEveryBootUntilTheyAreStored) {
    begin();
    sim_set("computer.supply=own cell2=2.4V");
    sleep_for(3s);
    acknowledge_faults(Pack::open(), {{"undervoltage"}});
    sim_set("cell2=model");
    sleep_for(3s);
    for (int boots = 2; boots > 0; --boots) {
        ASSERT_TRUE(boot());
        sleep_for(2s);
        EXPECT_EQ(inherited(), "undervoltage");
    }

    EXPECT_EQ(bus_device().write_error("acknowledge_faults", "nonsense"), EINVAL);
    acknowledge_faults(Pack::open(), {{"overvoltage"}});
    EXPECT_EQ(inherited(), "undervoltage");
    acknowledge_faults(Pack::open(), inherited_faults(Pack::open()));
    EXPECT_EQ(inherited(), "");
    EXPECT_EQ(iio().read("faults_latched"), "undervoltage");
    ASSERT_TRUE(boot());
    EXPECT_EQ(iio().read("faults_latched"), "");
}

TEST_F(LastingFlags, ALimitOfTheDriversOwnIsNamedAsFarAsThatIsKnown) {
    tree().set("pack0", "cell-undervoltage-microvolt", {2'700'000});
    begin();
    suffer({"cell2=2.6V", "cell2=model"});
    EXPECT_EQ(inherited(), "undervoltage");

    tree().set("pack0", "discharge-overtemperature-celsius", {60});
    begin();
    suffer({"cell2=2.6V", "cell2=2.95V"});
    EXPECT_EQ(inherited(), "undervoltage");
    begin();
    suffer({"temp=63C", "temp=25C"});
    EXPECT_THAT(inherited(), ContainsRegex("(^|\n)discharge_blocked"));
}

} // namespace
} // namespace bms::test
