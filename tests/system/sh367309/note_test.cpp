// SPDX-License-Identifier: GPL-2.0-only
// Why a FET is off has to outlast the driver: the user's wishes stay, and the driver's holds end.
#include <fmt/core.h>

#include "pack.hpp"
#include "support/computer.hpp"

namespace bms::test {
namespace {

struct Wishes {
    std::string charge = "auto"; ///< or "inhibit" or "off"
    bool discharge = true;
};

std::ostream& operator<<(std::ostream& stream, const Wishes& wishes) {
    return stream << "charge " << wishes.charge << ", discharge " << wishes.discharge;
}

void ask_for(const Wishes& wishes) {
    bus_device().write("discharge_fet_enable", wishes.discharge ? 1 : 0);
    bus_device().write("charge_fet_enable", wishes.charge == "off" ? 0 : 1);
    if (wishes.charge == "inhibit") {
        supply().write("charge_behaviour", "inhibit-charge");
    }
}

/// The driver must show these, and with all causes gone the FETs must follow them.
void expect_in_force(const Wishes& wishes) {
    change_and_settle("cell1=3.3V cell2=3.3V temp=25C current=0A", 4s);
    EXPECT_EQ(bus_device().number("discharge_fet_enable"), wishes.discharge);
    EXPECT_EQ(bus_device().number("precharge_fet_enable"), 1);
    EXPECT_EQ(supply().read("charge_behaviour").starts_with("[auto]"), wishes.charge == "auto");
    EXPECT_EQ(sim_get("discharge_fet"), wishes.discharge);
    EXPECT_EQ(sim_get("charge_fet"), wishes.charge == "auto");

    // Only an inhibited charge makes way for a load.
    bus_device().write("discharge_fet_enable", 1);
    change_and_settle("current=-10A", 1s);
    EXPECT_EQ(sim_get("charge_fet"), wishes.charge != "off");
    sim_set("current=0A");
}

/// Limits that only the driver enforces.
class Note : public BoardTest {
protected:
    void SetUp() override {
        BoardTest::SetUp();
        tree().set("pack0", "charge-undertemperature-celsius", {5});
        tree().set("pack0", "cell-undervoltage-microvolt", {2'800'000});
        tree().remove("pack0", "interrupts-extended");
        load_drivers();
    }

    static void crash_and_boot() {
        crash();
        sleep_for(10s);
        ASSERT_TRUE(boot());
    }

    static constexpr const char* frost = "temp=2C";
    static constexpr const char* low_cell = "cell2=2.7V";
};

TEST_F(Note, EveryWishOutlastsACrashAndNoHoldDoes) {
    for (const std::string charge : {"auto", "inhibit", "off"}) {
        for (const bool discharge : {true, false}) {
            for (const std::string causes : {"temp=25C", frost, low_cell, "temp=2C cell2=2.7V"}) {
                const Wishes wishes{charge, discharge};
                SCOPED_TRACE(testing::Message() << wishes << ", " << causes);
                ask_for(wishes);
                change_and_settle(causes, 4s);
                crash_and_boot();
                expect_in_force(wishes);
            }
        }
    }
}

TEST_F(Note, ALoadThatHasTheChargeFetOnHidesNeitherAnInhibitNorAHold) {
    for (const std::string charge : {"auto", "inhibit"}) {
        ask_for({charge, true});
        change_and_settle("temp=2C current=-10A", 4s);
        ASSERT_EQ(sim_get("charge_fet"), 1);
        crash_and_boot();
        change_and_settle("current=5A", 4s);
        EXPECT_EQ(sim_get("current"), 0) << charge;
        expect_in_force({charge, true});
    }
}

TEST_F(Note, AHoldThatCutsTheComputersPowerEndsWithACharger) {
    sim_set("computer.supply=pack current=-2A");
    sim_set(low_cell);
    live_for(30s);
    ASSERT_EQ(sim_get("computer"), 0);
    sim_set("cell2=model current=5A");
    live_for(30s);
    expect_in_force({});
}

TEST_F(Note, TheWatchdogLeavesRoomToTellAHoldFromAWish) {
    for (const char* resets_conf : {"0", "1"}) {
        SCOPED_TRACE(resets_conf);
        sim_set(fmt::format("option.watchdog_resets_conf={}", resets_conf));
        bus_device().write("watchdog_timeout_ms", 8000);
        change_and_settle("temp=2C cell2=2.7V", 4s);
        crash_and_boot();
        expect_in_force({});
    }

    sim_set("option.watchdog_resets_conf=0");
    bus_device().write("watchdog_timeout_ms", 8000);
    ask_for({"off", true});
    crash_and_boot();
    expect_in_force({"off", true});
}

TEST_F(Note, TheCurrentStaysKnownWhileTheNoteHasStoppedTheCadc) {
    bus_device().write("watchdog_timeout_ms", 8000);
    change_and_settle("current=-10A");
    for (const int enable : {0, 1}) {
        bus_device().write("charge_fet_enable", enable);
        for (int step = 0; step < 20; ++step) {
            ASSERT_NEAR(iio_value("in_current0"), -10, 0.1) << enable << ' ' << step;
            sleep_for(200ms);
        }
    }
}

TEST_F(Note, TheUsersPrechargeFetStaysOff) {
    bus_device().write("precharge_fet_enable", 0);
    change_and_settle(low_cell, 4s);
    crash_and_boot();
    EXPECT_EQ(bus_device().number("precharge_fet_enable"), 0);
}

} // namespace
} // namespace bms::test
