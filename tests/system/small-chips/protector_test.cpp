// SPDX-License-Identifier: GPL-2.0-only
#include "support/fixture.hpp"
#include "support/refusal.hpp"

#include <fmt/core.h>

#include <cerrno>
#include <cmath>

namespace bms::test {
namespace {

using testing::HasSubstr;
using testing::IsEmpty;

using Protector = PackTest;
using ProtectorTree = BoardTest;
using Variant = PackTest;
using PinsOnly = PackTest;

/// A line of `settings` in volts, amperes or degrees, or NaN.
double threshold(const std::string& name) {
    const std::string key = "\n" + name + " chip=";
    const std::string settings = iio().read("settings");
    const auto at = settings.find(key);
    const double scale = name.ends_with("celsius") ? 1e3 : 1e6;
    return at == std::string::npos ? std::nan("") : std::stod(settings.substr(at + key.size())) / scale;
}

/// Waits out the slowest of the chips' delays, and compares the driver with the chip.
void expect_after(const std::string& settings, const std::string& faults, Duration time = 3s) {
    SCOPED_TRACE(settings);
    sim_set(settings);
    sleep_for(time);
    EXPECT_EQ(iio().read("faults_active"), faults);
    EXPECT_EQ(iio().real("charge_fet"), sim_get("charge_fet"));
    EXPECT_EQ(iio().real("discharge_fet"), sim_get("discharge_fet"));
    EXPECT_EQ(faults.empty(), sim_get("charge_fet") + sim_get("discharge_fet") == 2);
}

std::string cell2(double volts) {
    return fmt::format("cell2={:.4f}V", volts);
}

std::string current(double amperes) {
    return fmt::format("current={:.4f}A", amperes);
}

std::string temp1(double celsius) {
    return fmt::format("temp1={:.1f}C", celsius);
}

// The thresholds come from the driver's table, and the simulated chip has its own.
TEST_F(Variant, TripsAndReleasesAtItsOwnThresholds) {
    constexpr double margin_v = 0.003;
    sim_set("cells=3.3V");

    const double over = threshold("overvoltage_microvolt");
    const double over_release = threshold("overvoltage_release_microvolt");
    expect_after(cell2(over - margin_v), "");
    expect_after(cell2(over + margin_v), "overvoltage cells=2");
    expect_after(cell2(over_release + margin_v), "overvoltage cells=2");
    expect_after(cell2(over_release - margin_v), "");

    const double under = threshold("undervoltage_microvolt");
    const double under_release = threshold("undervoltage_release_microvolt");
    expect_after(cell2(under + margin_v), "");
    expect_after(cell2(under - margin_v), "undervoltage cells=2");
    expect_after(cell2(under_release - margin_v), "undervoltage cells=2");
    expect_after(cell2(under_release + margin_v), "");
    EXPECT_EQ(iio().read("faults_latched"), "overvoltage cells=2\nundervoltage cells=2");

    const double overcurrent = threshold("discharge_overcurrent_microamp");
    expect_after(current(-overcurrent * 0.99), "");
    sim_set("current=0A");
    sim_set(current(-overcurrent * 1.01));
    sleep_for(3s);
    EXPECT_EQ(iio().read("discharge_fet"), "0");
    expect_after("current=0A", "");

    const double shunt_ohm = iio().real("shunt_micro_ohms") / 1e6;
    for (const auto& [name, key] : {std::pair{"charge_overcurrent", "charge_overcurrent"},
                                    {"discharge_overcurrent2", "overcurrent2"},
                                    {"short_circuit", "short_circuit"}}) {
        const double amperes = threshold(name + std::string("_microamp"));
        EXPECT_NEAR(std::isnan(amperes) ? 0 : amperes * shunt_ohm * 1e6,
                    sim_get(fmt::format("protector_{}_uv", key)), 1)
            << name;
    }
}

TEST_F(Protector, TemperaturesTripAndRelease) {
    const double hot = threshold("charge_overtemperature_millicelsius");
    const double cold = threshold("charge_undertemperature_millicelsius");
    expect_after(temp1(hot - 1), "", 10s);
    expect_after(temp1(hot + 1), "charge_overtemperature temps=1", 10s);
    expect_after(temp1(hot - 4), "charge_overtemperature temps=1", 10s);
    expect_after(temp1(hot - 6), "", 10s);
    expect_after(temp1(cold + 1), "", 10s);
    expect_after(temp1(cold - 1), "charge_undertemperature temps=1", 10s);
    expect_after(temp1(cold + 6), "", 10s);
    EXPECT_THAT(iio().read("faults_latched"), testing::Not(HasSubstr("blocked")));

    sim_set("current=-2A temp1=72C");
    sleep_for(10s);
    EXPECT_THAT(iio().read("faults_active"), HasSubstr("discharge_overtemperature temps=1"));
    EXPECT_EQ(supply().read("health"), "Overheat");
    expect_after("current=0A temp1=25C", "", 10s);
}

TEST_F(Protector, MeasuresThroughTheBoardsAdc) {
    sim_set("cell1=3.5V cell3=3.9V current=-2A temp1=40C");
    sleep_for(3s);
    EXPECT_NEAR(iio_value(cell_channel(1)), 3.5, 0.001);
    EXPECT_NEAR(iio_value(cell_channel(2)), sim_get("cell2"), 0.001);
    EXPECT_NEAR(iio_value(cell_channel(3)), 3.9, 0.001);
    EXPECT_NEAR(iio_value("in_temp1"), 40, 0.5);
    EXPECT_NEAR(supply().real("current_now"), -2e6, 1e3);
    EXPECT_EQ(supply().read("status"), "Discharging");
    EXPECT_GT(supply().number("capacity"), 0);
}

TEST_F(Protector, DoctorDoesNotOfferTheHostItsBalancing) {
    const bool balances = iio().read("balance_control") == "chip";
    const std::string findings = run({"bmsctl", "doctor", "--json"}).out;
    EXPECT_EQ(findings.find("The host cannot take that over") != std::string::npos, balances) << findings;
}

TEST_F(Protector, ATripIsNamedThoughTheCellHasRelaxed) {
    sim_set("cell3=4.27V");
    ASSERT_TRUE(wait_until([] { return sim_get("charge_fet") == 0; }, 5s, 2ms));
    expect_after("cell3=4.2V", "overvoltage cells=3");
}

TEST_F(Protector, ANameIsDroppedOnceItCannotBeTheCause) {
    iio().write("in_temp1_calibbias", -5000);
    expect_after("cell3=4.27V temp1=52C", "overvoltage cells=3", 10s);
    expect_after("cell3=3.7V", "charge_blocked", 20s);
}

TEST_F(Protector, OvercurrentIsNamedIfASampleSawIt) {
    const double limit = threshold("discharge_overcurrent_microamp");
    expect_after(current(-limit * 1.2), "discharge_overcurrent");
    expect_after("current=0A", "");

    // A short circuit is over in 300 us.
    sim_set(current(-limit * 4.2));
    sleep_for(1s);
    EXPECT_THAT(iio().read("faults_active"), testing::EndsWith("discharge_blocked"));
}

TEST_F(Protector, AMeasurementAloneIsNoFault) {
    iio().write(cell_channel(2) + "_calibbias", 50'000);
    expect_after("cell2=4.22V", "");
}

TEST_F(Protector, CausesAreJudgedOnCalibratedValues) {
    iio().write(cell_channel(2) + "_calibbias", -30'000);
    expect_after("cell2=4.26V", "charge_blocked");
    iio().write(cell_channel(2) + "_calibbias", 0);
    expect_after("cell2=4.26V", "overvoltage cells=2");
}

TEST_F(Protector, AFailingAdcLeavesThePinsWorking) {
    KernelLog log;
    sim_set("current=-1A adc=dead");
    sleep_for(5s);
    EXPECT_EQ(iio().read_error(cell_channel(1) + "_raw"), ENODATA);
    EXPECT_EQ(supply().read_error("voltage_now"), ENODEV);
    EXPECT_EQ(supply().read("status"), "Unknown");
    EXPECT_EQ(log.count("cannot read the ADC"), 1);
    expect_after("current=0A cell1=4.3V", "charge_blocked");
    expect_after("adc=ok", "overvoltage cells=1");
}

TEST_F(Protector, AChannelWithoutAScaleIsNeverShown) {
    sim_set("adc=no-scale");
    sleep_for(2s);
    EXPECT_EQ(iio().read_error(cell_channel(1) + "_raw"), ENODATA);

    const Binding binding;
    binding.unbind();
    KernelLog log;
    EXPECT_EQ(binding.bind_error(), EINVAL);
    EXPECT_EQ(log.count("has no scale"), 1) << log.text();
}

TEST_F(Protector, AnOpenThermistorIsASensorFault) {
    sim_set("temp1=open");
    sleep_for(1s);
    EXPECT_EQ(iio().read("faults_active"), "temperature_sensor temps=1");
    EXPECT_EQ(iio().read_error("in_temp1_raw"), ENODATA);
}

TEST_F(Protector, FollowsAcrossSuspendAndRebind) {
    sim_set("cell1=2.5V");
    ASSERT_EQ(suspend_for(8s), 0);
    EXPECT_EQ(iio().read("faults_active"), "undervoltage cells=1");
    rebind();
    EXPECT_EQ(iio().read("faults_active"), "undervoltage cells=1");
}

using WakingProtector = PackTest;

TEST_F(WakingProtector, ATripEndsASuspendUnlessThatIsSwitchedOff) {
    const auto slept_with_a_trip = [] {
        sim_command({"after", "20s", "cell2=4.4V"});
        const Duration start = now();
        EXPECT_EQ(suspend_for(100s), 0);
        return now() - start;
    };
    const Duration slept = slept_with_a_trip();
    EXPECT_GT(slept, 20s);
    EXPECT_LT(slept, 24s);
    EXPECT_EQ(supply().read("health"), "Over voltage");

    sim_set("cell2=model");
    sleep_for(5s);
    bus_device().write("power/wakeup", "disabled");
    EXPECT_GT(slept_with_a_trip(), 98s);
}

TEST_F(ProtectorTree, ABadTreeFailsProbeWithTheReason) {
    tree().set("pack0", "cell-count", {6});
    expect_refusal(tree(), "cell-count is 6, outside 3 to 5");
    tree().set("pack0", "cell-count", {4});
    expect_refusal(tree(), "\"tap5\" is none of cell1-4");
    tree().set_text("pack0", "io-channel-names", "tap1");
    expect_refusal(tree(), "needs all of cell1-5");
    tree().remove("pack0", "shunt-resistor-micro-ohms");
    expect_refusal(tree(), "shunt-resistor-micro-ohms");
    tree().remove("pack0", "do-gpios");
    expect_refusal(tree(), "do-gpios");
    tree().set("pack0", "joulwatt,ovt-picofarads", {20});
    expect_refusal(tree(), "joulwatt,ovt-picofarads is 20, outside 2000 to 100000");
}

TEST_F(PinsOnly, ATripGivesOneEventAndOneUeventAtOnce) {
    sleep_for(1s);
    IioEvents pins;
    Uevents uevents;
    expect_after("cell1=4.3V", "charge_blocked");
    const auto edges = pins.take();
    ASSERT_EQ(edges.size(), 1U);
    EXPECT_EQ(edges[0].channel, 0);
    EXPECT_EQ(edges[0].direction, IIO_EV_DIR_FALLING);
    EXPECT_EQ(iio().read("in_index0_raw"), "0");

    const auto changes = uevents.take();
    ASSERT_EQ(changes.size(), 1U);
    const double latency_s = std::chrono::duration<double>(changes[0].time).count() - sim_get("last_trip");
    fmt::print("from the pin to the uevent: {:.1f} ms\n", latency_s * 1000);
    EXPECT_LT(latency_s, 0.03);

    expect_after("cell1=model", "");
    EXPECT_EQ(pins.take().at(0).direction, IIO_EV_DIR_RISING);
}

TEST_F(PinsOnly, AGlitchIsIgnored) {
    sleep_for(1s);
    Uevents uevents;
    sim_set("protector_glitch_time=5ms");
    for (int i = 0; i < 100; ++i) {
        sim_set(i % 2 == 0 ? "protector_glitch=co" : "protector_glitch=both");
        sleep_for(23ms);
    }
    EXPECT_THAT(uevents.take(), IsEmpty());
    EXPECT_EQ(iio().read("faults_latched"), "");
}

TEST_F(PinsOnly, ClaimsNothingThatItCannotKnow) {
    sim_set("current=-2A");
    expect_after("cell1=2.5V", "discharge_blocked");
    EXPECT_EQ(supply().read("status"), "Unknown");
    EXPECT_EQ(supply().read("scope"), "Device");
    EXPECT_FALSE(supply().has("capacity"));
    EXPECT_FALSE(supply().has("voltage_now"));
    EXPECT_THAT(bmsctl({"faults"}).out, HasSubstr("It may be undervoltage, discharge"));
}

} // namespace
} // namespace bms::test
