// SPDX-License-Identifier: GPL-2.0-only
#include "pack.hpp"

namespace bms::test {
namespace {

struct Trip {
    const char* name;
    /// Moves other protections out of the way.
    const char* eeprom;
    const char* cause;
    const char* cure;
    const char* fault;
    const char* health;
    const char* fet;
    iio_chan_type channel_type;
    int channel;
    iio_event_direction direction;
};

void PrintTo(const Trip& trip, std::ostream* stream) {
    *stream << trip.name;
}

constexpr auto rising = IIO_EV_DIR_RISING;
constexpr auto falling = IIO_EV_DIR_FALLING;

const std::array<Trip, 10> trips{{
    {"Overvoltage", "", "cell3=3.7V", "cell3=3.4V", "overvoltage cells=3", "Over voltage", "charge_fet",
     IIO_VOLTAGE, 3, rising},
    {"Undervoltage", "", "cell16=2.4V", "cell16=2.9V", "undervoltage cells=16", "Dead", "discharge_fet",
     IIO_VOLTAGE, 16, falling},
    {"ChargeOvercurrent", "", "current=70A", "current=0A", "charge_overcurrent", "Over current", "charge_fet",
     IIO_CURRENT, 0, rising},
    {"DischargeOvercurrent", "", "current=-120A", "current=0A", "discharge_overcurrent", "Over current",
     "discharge_fet", IIO_CURRENT, 0, falling},
    {"DischargeOvercurrent2", "", "current=-250A", "current=0A", "discharge_overcurrent2", "Over current",
     "discharge_fet", IIO_CURRENT, 0, falling},
    {"ShortCircuit", "", "current=-600A", "current=0A", "short_circuit", "Over current", "discharge_fet",
     IIO_CURRENT, 0, falling},
    {"ChargeOvertemperature", "", "temp2=55C", "temp2=40C", "charge_overtemperature temps=2", "Overheat",
     "charge_fet", IIO_TEMP, 2, rising},
    {"ChargeUndertemperature", "", "temp1=-5C", "temp1=10C", "charge_undertemperature temps=1", "Cold",
     "charge_fet", IIO_TEMP, 1, falling},
    {"DischargeOvertemperature", "eeprom.0x11=0x30", "temp3=75C", "temp3=40C",
     "discharge_overtemperature temps=3", "Overheat", "discharge_fet", IIO_TEMP, 3, rising},
    {"DischargeUndertemperature", "eeprom.0x13=0xE8", "temp3=-25C", "temp3=10C",
     "discharge_undertemperature temps=3", "Cold", "discharge_fet", IIO_TEMP, 3, falling},
}};

class Protection : public Sh367309Board, public testing::WithParamInterface<Trip> {
protected:
    void SetUp() override {
        Sh367309Board::SetUp();
        if (*GetParam().eeprom != '\0') {
            sim_set(GetParam().eeprom);
        }
        tree().remove("pack0", "charge-overtemperature-celsius");
        tree().remove("pack0", "charge-undertemperature-celsius");
    }

    /// Trips, and returns how long after the chip the uevent with the right health came.
    static Duration trip_latency(const Trip& trip) {
        sleep_for(130ms);
        Uevents uevents;
        sim_set(trip.cause);
        while (const auto event = uevents.next()) {
            if ((*event)["POWER_SUPPLY_HEALTH"] != "Good") {
                EXPECT_EQ((*event)["POWER_SUPPLY_HEALTH"], trip.health);
                const std::chrono::duration<double> tripped(sim_get("last_trip"));
                return event->time - std::chrono::duration_cast<Duration>(tripped);
            }
        }
        return 1h;
    }
};

TEST_P(Protection, TripsUnderItsOwnNameAndReleases) {
    const Trip& trip = GetParam();
    load_drivers();
    IioEvents events;

    EXPECT_THAT(trip_latency(trip), testing::AllOf(testing::Ge(0ms), testing::Le(30ms)));
    EXPECT_EQ(active_faults(), trip.fault);
    EXPECT_EQ(iio().read("pack_health"), trip.health);
    EXPECT_EQ(iio().number(trip.fet), 0);
    EXPECT_EQ(iio().number("charge_fet") + iio().number("discharge_fet"), 1);

    Uevents uevents;
    sim_set(trip.cure);
    ASSERT_TRUE(faults_become(""));
    sleep_for(1s);
    EXPECT_EQ(iio().number(trip.fet), 1);
    EXPECT_EQ(uevents.take().back()["POWER_SUPPLY_HEALTH"], "Good");
    EXPECT_EQ(iio().read("faults_latched"), trip.fault);

    const std::vector<IioEvent> seen = events.take();
    ASSERT_THAT(seen, SizeIs(1));
    EXPECT_EQ(seen[0].channel_type, trip.channel_type);
    EXPECT_EQ(seen[0].channel, trip.channel);
    EXPECT_EQ(seen[0].direction, trip.direction);
    EXPECT_EQ(seen[0].differential, trip.channel_type == IIO_VOLTAGE);
    EXPECT_EQ(seen[0].channel2, trip.channel_type == IIO_VOLTAGE ? trip.channel - 1 : 0);

    bus_device().write("clear_faults", 1);
    EXPECT_EQ(iio().read("faults_latched"), "");
}

TEST_P(Protection, IsSeenWithinOnePollWithoutAlarm) {
    load_without_alarm();
    // A poll's own block read takes 5 ms.
    EXPECT_LE(trip_latency(GetParam()), 250ms + 10ms);
    EXPECT_EQ(active_faults(), GetParam().fault);
}

INSTANTIATE_TEST_SUITE_P(Each, Protection, testing::ValuesIn(trips), testing::PrintToStringParamName());

using Trips = Sh367309Board;

TEST_F(Trips, ASecondCellJoinsAFaultWithAnEventOfItsOwn) {
    load_drivers();
    sim_set("cell3=3.7V");
    ASSERT_TRUE(faults_become("overvoltage cells=3"));
    IioEvents events;
    change_and_settle("cell3=3.6V cell9=3.7V");
    EXPECT_EQ(active_faults(), "overvoltage cells=3,9");
    const std::vector<IioEvent> seen = events.take();
    ASSERT_THAT(seen, SizeIs(1));
    EXPECT_EQ(seen[0].channel, 9);
}

TEST_F(Trips, OneThatCameAndWentBetweenPollsIsLatched) {
    tree().set("pack0", "poll-interval-ms", {1000});
    load_without_alarm();
    change_and_settle("current=-600A", 10ms);
    change_and_settle("current=0A", 3s);
    EXPECT_EQ(active_faults(), "");
    EXPECT_EQ(iio().read("faults_latched"), "short_circuit");
}

TEST_F(Trips, ClearingReleasesAnOvercurrentUnderLoad) {
    load_drivers();
    change_and_settle("current=-120A");
    change_and_settle("current=-5A");
    ASSERT_EQ(active_faults(), "discharge_overcurrent");
    bus_device().write("clear_faults", 1);
    EXPECT_EQ(active_faults(), "");
    EXPECT_EQ(sim_get("discharge_fet"), 1);
}

TEST_F(Trips, SecondaryOvervoltageIsNotShownAsLiveData) {
    load_drivers();
    sim_set("cell7=4.0V");
    ASSERT_TRUE(faults_become("overvoltage cells=7\nsecondary_overvoltage cells=7", 15s));
    change_and_settle("cell7=3.3V");
    EXPECT_EQ(supply().read("health"), "Over voltage");
    EXPECT_EQ(supply().read("status"), "Unknown");
    EXPECT_EQ(supply().read_error("voltage_now"), ENODEV);
    EXPECT_EQ(supply().read_error("current_now"), ENODEV);
    EXPECT_EQ(iio().read_error(cell_channel(7) + "_raw"), ENODATA);
    EXPECT_EQ(iio().read_error("in_temp1_raw"), ENODATA);

    bus_device().write("clear_faults", 1);
    EXPECT_THAT(active_faults(), HasSubstr("secondary_overvoltage"));

    bus_device().write("chip_reset", 1);
    sleep_for(2s);
    EXPECT_EQ(active_faults(), "");
    EXPECT_NEAR(iio_value(cell_channel(7)), 3.3, 0.001);
    EXPECT_THAT(iio().read("faults_latched"), testing::Not(HasSubstr("chip_reset")));
}

TEST_F(Trips, ACellTooLowToChargeIsNamed) {
    sim_set("eeprom.0x01=0x90");
    load_drivers();
    sim_set("cell2=0.8V");
    EXPECT_TRUE(faults_become("undervoltage cells=2\ndeep_discharge cells=2"));
    EXPECT_EQ(supply().read("health"), "Dead");
}

TEST_F(Trips, AnOverloadedRegulatorIsLatched) {
    load_drivers();
    change_and_settle("ldo_overload=1");
    EXPECT_EQ(iio().read("faults_latched"), "regulator_overload");
}

TEST_F(Trips, AnOpenOrShortedThermistorIsASensorFault) {
    load_drivers();
    for (const std::string state : {"open", "short"}) {
        change_and_settle("temp2=" + state, 5s);
        EXPECT_THAT(active_faults(), HasSubstr("temperature_sensor temps=2")) << state;
        EXPECT_THAT(active_faults(), testing::Not(HasSubstr("temps=1"))) << state;
        EXPECT_EQ(supply().read("health"), "Unspecified failure");
        EXPECT_EQ(iio().read_error("in_temp2_raw"), ENODATA);
        EXPECT_NEAR(supply().real("temp"), 250, 5);
        sim_set("temp2=model");
        EXPECT_TRUE(faults_become(""));
    }
}

class HostLimits : public Sh367309Board {
protected:
    void load_with_stricter_undervoltage() {
        tree().set("pack0", "cell-undervoltage-microvolt", {2900000});
        load_drivers();
    }
};

TEST_F(HostLimits, EachDifferenceIsReportedWithBothValues) {
    tree().set("pack0", "cell-overvoltage-microvolt", {3550000});
    tree().set("pack0", "cell-undervoltage-microvolt", {2400000});
    tree().set("pack0", "cell-count", {15});
    KernelLog log;
    load_drivers();
    EXPECT_EQ(log.count("cell-overvoltage-microvolt is 3550000 in the device tree and 3650000 in the chip"),
              1);
    EXPECT_EQ(log.count("cell-undervoltage-microvolt is 2400000 in the device tree and 2500000 in the chip"),
              1);
    EXPECT_EQ(log.count("cell-count is 15 in the device tree and 16 in the chip"), 1);
    EXPECT_EQ(log.count("in the device tree"), 3);
    EXPECT_THAT(iio().read("settings"),
                HasSubstr("overvoltage_microvolt tree=3550000 chip=3650000 effective=3550000 by=host\n"));
    EXPECT_THAT(iio().read("settings"),
                HasSubstr("undervoltage_microvolt tree=2400000 chip=2500000 effective=2500000 by=chip\n"));
    EXPECT_EQ(sim_get("eeprom_writes") + sim_get("vpro_rises"), 0);
}

TEST_F(HostLimits, AStricterVoltageActsThroughTheFetAfterItsDelay) {
    tree().set("pack0", "cell-overvoltage-microvolt", {3550000});
    load_drivers();
    change_and_settle("cell5=3.58V", 800ms);
    EXPECT_EQ(sim_get("charge_fet"), 1);
    sleep_for(1500ms);
    EXPECT_EQ(sim_get("charge_fet"), 0);
    EXPECT_EQ(sim_get("discharge_fet"), 1);
    EXPECT_EQ(active_faults(), "overvoltage cells=5");

    change_and_settle("cell5=3.5V");
    EXPECT_EQ(sim_get("charge_fet"), 0);
    change_and_settle("cell5=3.4V");
    EXPECT_EQ(sim_get("charge_fet"), 1);
    EXPECT_EQ(active_faults(), "");
}

TEST_F(HostLimits, AStricterTemperatureAndCurrentAct) {
    tree().set("pack0", "charge-undertemperature-celsius", {10});
    tree().set("pack0", "discharge-overcurrent-microamp", {20000000});
    load_drivers();
    change_and_settle("temp1=8C current=-25A", 4s);
    EXPECT_EQ(active_faults(), "discharge_overcurrent\ncharge_undertemperature temps=1");
    EXPECT_EQ(sim_get("charge_fet") + sim_get("discharge_fet"), 0);

    change_and_settle("temp1=16C current=-5A", 3s);
    EXPECT_EQ(active_faults(), "discharge_overcurrent");
    EXPECT_TRUE(faults_become("", 32s));
    EXPECT_EQ(sim_get("charge_fet") + sim_get("discharge_fet"), 2);
}

TEST_F(HostLimits, AShortExcursionDoesNotTrip) {
    load_with_stricter_undervoltage();
    for (int dip = 0; dip < 4; ++dip) {
        change_and_settle("cell1=2.7V", 500ms);
        change_and_settle("cell1=3.2V", 500ms);
    }
    EXPECT_EQ(sim_get("fet_turnoffs"), 0);
}

TEST_F(HostLimits, ATripOutlivesAReloadAndStillReleases) {
    load_with_stricter_undervoltage();
    change_and_settle("cell1=2.7V");
    sim_set("cell1=3.0V");
    reload();
    EXPECT_EQ(sim_get("discharge_fet"), 0);
    EXPECT_EQ(active_faults(), "undervoltage cells=1");

    unload_drivers();
    sim_set("cell1=3.2V");
    load_drivers();
    EXPECT_EQ(sim_get("discharge_fet"), 1);
}

TEST_F(HostLimits, AReleaseDoesNotUndoTheUsersOff) {
    load_with_stricter_undervoltage();
    change_and_settle("cell1=2.7V");
    bus_device().write("discharge_fet_enable", 0);
    reload();
    change_and_settle("cell1=3.2V");
    EXPECT_EQ(sim_get("discharge_fet"), 0);
}

TEST_F(HostLimits, CellsThatTheEepromLeavesOutAreProtected) {
    sim_set("eeprom.0x00=0x1D");
    load_drivers();
    change_and_settle("cell15=3.7V");
    EXPECT_EQ(active_faults(), "overvoltage cells=15");
    EXPECT_EQ(sim_get("charge_fet"), 0);
}

TEST_F(HostLimits, IioCannotSlowThemDown) {
    load_with_stricter_undervoltage();
    EXPECT_EQ(iio().write_error("sampling_frequency", "1"), EPERM);
    EXPECT_NE(iio().write_error("events/in_voltage-voltage_thresh_falling_value", "2000000"), 0);
    EXPECT_EQ(iio().number("events/in_voltage-voltage_thresh_falling_value"), 2900000);
}

} // namespace
} // namespace bms::test
