// SPDX-License-Identifier: GPL-2.0-only
// The gauge in the kernel, on 16 LFP cells of 50 Ah; GaugeCount runs on NMC too.
#include "gauge.hpp"
#include "support/refusal.hpp"

#include <cerrno>

namespace bms::test {
namespace {

using testing::HasSubstr;

class GaugeTree : public BoardTest {
protected:
    /// Two words of a model are one cell of the tree.
    void set_model(const std::string& hex) {
        std::vector<std::int64_t> cells;
        for (std::size_t at = 0; at < hex.size(); at += 8) {
            cells.push_back(std::stoll(hex.substr(at, 8), nullptr, 16));
        }
        tree().set("pack0", "cell-model", cells);
    }
};

TEST_F(GaugeTree, GivesEachLevelOfSetUp) {
    sim_set("soc=15%");
    load_drivers();
    EXPECT_EQ(bus_device().read("gauge_model_source"), "ocv-table");
    EXPECT_NEAR(capacity(), 14, 1);
    const std::string from_table = bus_device().read("gauge_model");

    unload_drivers();
    tree().remove("battery", "ocv-capacity-table-0");
    tree().remove("battery", "ocv-capacity-celsius");
    load_drivers();
    EXPECT_EQ(bus_device().read("gauge_model_source"), "lfp");
    EXPECT_NEAR(soc_percent(), 15, 6);

    unload_drivers();
    tree().set_text("pack0", "cell-chemistry", "nca");
    load_drivers();
    EXPECT_EQ(bus_device().read("gauge_model_source"), "nca");

    unload_drivers();
    set_model(from_table);
    load_drivers();
    EXPECT_EQ(bus_device().read("gauge_model_source"), "device-tree");
    EXPECT_EQ(bus_device().read("gauge_model"), from_table);
}

TEST_F(GaugeTree, FaultsFailProbeWithTheirCause) {
    tree().set("battery", "ocv-capacity-table-0", {3400000, 100, 2500000, 0});
    expect_refusal(tree(), "the table is for the whole pack");
    tree().set("battery", "ocv-capacity-table-0", {40000000, 0, 56000000, 100});
    expect_refusal(tree(), "do not fall");
    tree().set("battery", "ocv-capacity-table-0", {56000000, 100, 40000000});
    expect_refusal(tree(), "ocv-capacity-table-0 must hold 2 to 101 pairs");
    tree().set("battery", "ocv-capacity-celsius", {25, 0});
    expect_refusal(tree(), "ocv-capacity-table-1 must hold");
    tree().set_text("pack0", "cell-chemistry", "lead");
    expect_refusal(tree(), "cell-chemistry must be lfp, nmc or nca");
    tree().set("pack0", "cell-model", {1, 2});
    expect_refusal(tree(), "cell-model is not as bmsctl gauge fit writes it");
}

using GaugeAttributes = PackTest;

TEST_F(GaugeAttributes, RefuseAllButAWholeModelOrState) {
    for (const char* name : {"gauge_model", "gauge_state"}) {
        const std::string good = bus_device().read(name);
        std::string flipped = good;
        flipped[41] = flipped[41] == '0' ? '1' : '0';
        for (const std::string& bad :
             {std::string("\n"), std::string("rubbish!"), good.substr(4), good.substr(1), good + "0000",
              flipped, "0003" + good.substr(4), std::string(4092, 'f')}) {
            EXPECT_EQ(bus_device().write_error(name, bad), EINVAL) << name << " " << bad;
        }
        EXPECT_EQ(bus_device().read(name).substr(0, 16), good.substr(0, 16));
        EXPECT_EQ(bus_device().write_error(name, good + "\n"), 0);
    }
    EXPECT_EQ(bus_device().read("gauge_restore_result"), "accepted");
}

TEST_F(GaugeAttributes, AreUnknownWhileTheBusIsDeadAndCountNothingForIt) {
    const std::string state = bus_device().read("gauge_state");
    sim_set("irq=lost current=-50A");
    sleep_for(10s);
    sim_set("bus=dead");
    ASSERT_TRUE(wait_until([] { return bus_device().read_error("gauge_soc_ppm") == ENODATA; }, 20s));
    EXPECT_EQ(bus_device().read_error("gauge_cell_soc_ppm"), ENODATA);
    EXPECT_EQ(bus_device().write_error("gauge_state", state), ENODATA);
    sim_set("current=0");
    sleep_for(5min);
    sim_set("bus=ok current=-50A");
    ASSERT_TRUE(wait_until([] { return bus_device().read_error("gauge_soc_ppm") == 0; }, 60s, 100ms));
    EXPECT_NEAR(supply().real("charge_counter") / 1e6, -50.0 * 10 / 3600, 0.05);
}

TEST_F(GaugeAttributes, CountNothingForASuspend) {
    sim_set("irq=lost current=-50A");
    sleep_for(10s);
    const double before_uah = supply().real("charge_counter");
    ASSERT_EQ(suspend_for(120s), 0);
    sleep_for(1s);
    EXPECT_NEAR(supply().real("charge_counter"), before_uah, 50e3); // 1667e3 have flowed
}

using GaugeCount = PackTest;

// With only a table the voltage under load says little, so it must not overrule the count.
TEST_F(GaugeCount, IsFollowedFromARestedStart) {
    for (const double c_rate : {-0.4, 0.4}) {
        reload_with("irq=lost current=0 soc=50% spread=8%");
        const double first_soc = soc_percent();
        const auto first_capacity = capacity();
        sim_set("current=" + std::to_string(c_rate * supply().real("charge_full_design") / 1e6));
        sleep_for(20min);
        const double counted = sim_get("soc") - 50;
        std::printf("counted %.1f points, estimated %.1f\n", counted, soc_percent() - first_soc);
        EXPECT_NEAR(soc_percent() - first_soc, counted, 3);
        EXPECT_NEAR(capacity() - first_capacity, counted, 4);
    }
}

using GaugeCycle = PackTest;

TEST_F(GaugeCycle, GoesToFullAndThenToZeroBeforeTheTrip) {
    reload_with("irq=lost soc=90%");
    sim_set("current=40A charge_limit=56.8V");
    sleep_for(1min);
    EXPECT_GT(supply().number("time_to_full_avg"), 0);
    ASSERT_TRUE(wait_until([] { return supply().read("status") == "Full"; }, 1h, 5s));
    EXPECT_EQ(capacity(), 100);
    EXPECT_GT(sim_get("soc"), 99);

    Uevents uevents;
    sim_set("current=-90A temp=5C");
    sleep_for(10min);
    const Duration promised = now() + 1s * supply().number("time_to_empty_avg");
    ASSERT_TRUE(wait_until([] { return capacity() == 0; }, 1h, 1s));
    EXPECT_EQ(sim_get("fet_turnoffs"), 0);
    EXPECT_LT(sim_get("soc"), 8);
    EXPECT_LT(abs(now() - promised), 6min);

    int last = 100;
    for (const Uevent& event : uevents.take()) {
        const int percent = std::stoi(event["POWER_SUPPLY_CAPACITY"]);
        EXPECT_THAT(last - percent, testing::AnyOf(0, 1));
        EXPECT_EQ(percent == 100, event["POWER_SUPPLY_STATUS"] == "Full");
        last = percent;
    }
    EXPECT_LE(last, 1);

    EXPECT_EQ(supply().number("cycle_count"), 0);
    sim_set("soc=50%");
    sleep_for(3min);
    EXPECT_EQ(supply().number("cycle_count"), 1);
}

TEST_F(GaugeCycle, FullPackShowsHundredFromTheStart) {
    reload_with("soc=100%");
    EXPECT_EQ(capacity(), 100);
    EXPECT_EQ(supply().read("status"), "Full");
}

TEST_F(GaugeCycle, ALooseSenseWireIsNoEmptyCell) {
    reload_with("irq=lost soc=90%");
    const auto before = capacity();
    sim_set("wire4=300mV");
    sleep_for(3min);
    EXPECT_NEAR(capacity(), before, 2);
}

TEST_F(GaugeCycle, ChargeStopsAtTheEndThreshold) {
    reload_with("irq=lost soc=15%");
    supply().write("charge_control_end_threshold", 25);
    sim_set("current=50A");
    ASSERT_TRUE(wait_until([] { return sim_get("charge_fet") == 0; }, 20min, 2s));
    sleep_for(1min);
    EXPECT_EQ(capacity(), 25);
    EXPECT_NEAR(sim_get("soc"), 26, 4);
}

} // namespace
} // namespace bms::test
