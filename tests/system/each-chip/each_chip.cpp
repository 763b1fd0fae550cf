// SPDX-License-Identifier: GPL-2.0-only
// A pass through every driver and bmsctl, with the negative and the large values on which a
// 32-bit long, an unsigned char or an unaligned access would show.
#include <nlohmann/json.hpp>

#include "support/fixture.hpp"

namespace bms::test {
namespace {

using nlohmann::json;
using testing::Contains;
using testing::HasSubstr;

json bmsctl_json(const std::string& label, std::vector<std::string> command) {
    command.insert(command.end(), {"--json", "--device", label});
    const Result result = bmsctl(command);
    EXPECT_EQ(result.status, 0) << result;
    return json::parse(result.out);
}

class EachChip : public PackTest {
protected:
    void TearDown() override {
        PackTest::TearDown();
        // 32-bit ARM mends an unaligned access in silence, and counts it.
        if (exists("/proc/cpu/alignment")) {
            EXPECT_THAT(read_file("/proc/cpu/alignment"), testing::StartsWith("User:\t\t0\nSystem:\t\t0 "));
        }
    }
};

struct PackCase {
    const char* chip;
    std::string label;
    std::size_t cell_count;
    double current_a;
    double overvoltage_v;
};

std::ostream& operator<<(std::ostream& stream, const PackCase& pack) {
    return stream << pack.chip;
}

class EachPack : public EachChip, public testing::WithParamInterface<PackCase> {
protected:
    static const std::string& label() { return GetParam().label; }
    static void set(const std::string& key, double value) {
        sim_set(label() + ':' + key + '=' + std::to_string(value));
    }
};

TEST_P(EachPack, ShowsAColdDischarge) {
    const PackCase& pack = GetParam();
    set("cell2", 3.111);
    set("current", pack.current_a);
    set("temp", -12);
    sleep_for(12s);

    EXPECT_EQ(supply(label()).read("status"), "Discharging");
    EXPECT_NEAR(supply(label()).real("current_now") / 1e6, pack.current_a, 0.05);
    EXPECT_NEAR(supply(label()).real("temp") / 10, -12, 0.5);
    EXPECT_NEAR(iio_value(cell_channel(2), label()), 3.111, 0.001);

    const json status = bmsctl_json(label(), {"status"});
    ASSERT_EQ(status["cells"].size(), pack.cell_count);
    EXPECT_NEAR(status["cells"][1]["voltage_v"].get<double>(), 3.111, 0.001);
    EXPECT_NEAR(status["voltage_v"].get<double>(), sim_get(label() + ":voltage"), 0.03);
    EXPECT_NEAR(status["current_a"].get<double>(), pack.current_a, 0.05);
    EXPECT_NEAR(status["temps_c"][0].get<double>(), -12, 0.5);
}

TEST_P(EachPack, CountsTheChargeThatLeaves) {
    set("current", GetParam().current_a);
    sleep_for(3s);
    const double start_uah = supply(label()).real("charge_counter");
    sleep_for(60s);
    const double expected_uah = GetParam().current_a * 1e6 / 60;
    EXPECT_NEAR(supply(label()).real("charge_counter") - start_uah, expected_uah, -0.04 * expected_uah);
    EXPECT_NEAR(supply(label()).real("capacity"), sim_get(label() + ":soc"), 12);
}

TEST_P(EachPack, ReportsATrip) {
    sleep_for(2s);
    Uevents uevents(label());
    set("cell3", GetParam().overvoltage_v);
    sleep_for(4s);

    EXPECT_EQ(sim_get(label() + ":charge_fet"), 0);
    const std::vector<Uevent> events = uevents.take();
    ASSERT_FALSE(events.empty());
    EXPECT_EQ(events.back()["POWER_SUPPLY_HEALTH"], "Over voltage");
    EXPECT_THAT(bmsctl_json(label(), {"status"})["faults"].get<std::vector<std::string>>(),
                Contains("overvoltage"));
}

TEST_P(EachPack, LogsFromTheBuffer) {
    set("cell1", 3.222);
    sleep_for(2s);
    Process log({"bmsctl", "log", "--device", label()});
    EXPECT_TRUE(wait_until([&] { return log.output().find(",3.22") != std::string::npos; }, 10s))
        << log.output() << log.errors();
}

INSTANTIATE_TEST_SUITE_P(Chips, EachPack,
                         testing::Values(PackCase{"sh367309", "pack0", 16, -45, 3.7},
                                         PackCase{"jw3370", "chain", 16, -45, 4.3},
                                         PackCase{"jw3313", "small", 3, -1.5, 4.4}),
                         [](const auto& item) { return item.param.chip; });

TEST_F(EachChip, TheSh367309sEepromIsDecoded) {
    const json eeprom = bmsctl_json("pack0", {"eeprom", "show"});
    EXPECT_EQ(eeprom["cell_count"], 16);
    EXPECT_EQ(eeprom["overvoltage_v"], 3.65);
    EXPECT_THAT(iio().read("settings"), HasSubstr("discharge_undertemperature_millicelsius tree=-20000"));
}

TEST_F(EachChip, TheJw3902Charges) {
    sim_set("small:input=5V");
    EXPECT_TRUE(wait_until([] { return supply("charger0").read("status") == "Charging"; }, 10s));
    EXPECT_EQ(supply("charger0").real("constant_charge_voltage"), sim_get("charger0:charger_voltage_uv"));
    EXPECT_LE(sim_get("charger0:charger_voltage_uv"), 12'600'000);
    EXPECT_TRUE(wait_until([] { return supply("small").number("current_now") > 500'000; }, 10s));
}

} // namespace
} // namespace bms::test
