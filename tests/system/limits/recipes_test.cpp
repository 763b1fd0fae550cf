// SPDX-License-Identifier: GPL-2.0-only
// The recipes of docs/monitoring.md, with the real programs and the kernel's own drivers.
#include "support/fixture.hpp"

namespace bms::test {
namespace {

using testing::HasSubstr;

/// The device of a class whose attribute has this text, once it has appeared.
Folder find_device(const std::string& device_class, const std::string& attribute, const std::string& text) {
    const std::string parent = "/sys/class/" + device_class + '/';
    for (int tries = 50; tries > 0; --tries, sleep_for(100ms)) {
        for (const std::string& name : list_folder(parent)) {
            if (Folder device(parent + name); device.has(attribute) && device.read(attribute) == text) {
                return device;
            }
        }
    }
    throw std::runtime_error("there is no " + text + " in " + parent);
}

/// The page's own line, so that it cannot go out of date.
std::string recipe_for(const std::string& topic) {
    for (const std::string& line : split(read_file("docs/monitoring.md"))) {
        if (line.starts_with("    bmsctl") && line.find(topic) != std::string::npos) {
            return line;
        }
    }
    throw std::runtime_error("docs/monitoring.md has no recipe for " + topic);
}

using Recipes = PackTest;

TEST_F(Recipes, AThermalZoneFollowsItsSensorAndOutlivesABusOutage) {
    const Folder hottest = find_device("thermal", "type", "battery-thermal");
    const Folder second = find_device("thermal", "type", "second-thermal");
    sim_set("temp2=31C temp3=47C");
    sleep_for(3s);
    EXPECT_NEAR(hottest.real("temp"), 47'000, 500);
    EXPECT_NEAR(second.real("temp"), 31'000, 500);
    EXPECT_EQ(hottest.number("trip_point_0_temp"), 45'000);

    sim_set("bus=dead");
    sleep_for(10min);
    EXPECT_NE(hottest.read_error("temp"), 0);
    sim_set("bus=ok temp3=40C");
    sleep_for(3s);
    EXPECT_EQ(hottest.read("mode"), "enabled");
    EXPECT_NEAR(hottest.real("temp"), 40'000, 500);
}

TEST_F(Recipes, HwmonShowsTheChosenChannels) {
    const Folder sensors = find_device("hwmon", "name", "cells");
    sim_set("cell1=3.2V cell16=3.4V temp1=31C current=-4A");
    sleep_for(3s);
    EXPECT_NEAR(sensors.real("in1_input"), 3200, 1);
    EXPECT_NEAR(sensors.real("in2_input"), 3400, 1);
    EXPECT_NEAR(sensors.real("temp1_input"), 31'000, 500);
    EXPECT_NEAR(sensors.real("curr1_input"), -4000, 20);
    EXPECT_EQ(sensors.read("in2_label"), "cell16");
}

TEST_F(Recipes, MosquittoCarriesTheStatusAndTheTrips) {
    Process broker({"mosquitto"});
    sleep_for(2s);
    Process subscriber({"mosquitto_sub", "-h", "localhost", "-v", "-t", "bms/#"});
    sleep_for(2s);
    Process status({"timeout", "15", "sh", "-c", recipe_for("bms/pack0/status")});
    Process events({"timeout", "15", "sh", "-c", recipe_for("bms/pack0/events")});
    sleep_for(3s);
    sim_set("cell3=3.7V");
    status.wait();
    events.wait();
    EXPECT_THAT(subscriber.output(),
                testing::AllOf(HasSubstr(R"(bms/pack0/status {"label":"pack0")"),
                               HasSubstr(R"("faults":["overvoltage"])"),
                               testing::ContainsRegex("bms/pack0/events [^\n]*\"trip\"[^\n]*overvoltage")))
        << broker.errors() << status.errors();
}

} // namespace
} // namespace bms::test
