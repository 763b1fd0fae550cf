// SPDX-License-Identifier: GPL-2.0-only
// The world, the faults and the commands, which all chips share.
#include <unistd.h>

#include <fstream>

#include "fixture.hpp"
#include "sim/program/commands.hpp"

namespace bms::sim {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using Cells = Sh367309Board;
using Faults = Sh367309Board;
using Commands = Sh367309Board;

TEST_F(Cells, StartHalfChargedAndAtRest) {
    EXPECT_EQ(sim.get("soc"), 50);
    EXPECT_NEAR(sim.get("voltage"), 16 * 3.298, 1e-9);
    battery.set_strings("device-chemistry", {"lithium-ion"});
    sim.reset();
    sim.advance(1min);
    EXPECT_NEAR(sim.get("cell7"), 3.725, 1e-9);
    EXPECT_EQ(fets(), "CD");
}

TEST_F(Cells, SagUnderLoadAndRelaxToTheirRestVoltage) {
    sim.set("current=-40A");
    EXPECT_NEAR(sim.get("cell1"), 3.298 - 0.010, 1e-9);
    sim.advance(30min);
    EXPECT_NEAR(sim.get("soc"), 30, 1e-6);
    EXPECT_NEAR(sim.get("charge"), -20, 1e-6);
    sim.set("current=0");
    EXPECT_NEAR(sim.get("cell1"), 3.278 - 0.009, 1e-4);
    sim.advance(2h);
    EXPECT_NEAR(sim.get("cell1"), 3.278, 1e-6);
    sim.set("temp=0C current=-40A");
    EXPECT_NEAR(sim.get("cell1"), 3.278 - 0.025, 1e-3);
}

TEST_F(Cells, OneLongStepEndsWhereManyShortOnesDo) {
    const auto trip_time = [&](Time step) {
        sim.reset();
        sim.set("soc=3% current=-50A");
        const double start = sim.get("time");
        for (Time spent{}; spent < 5min; spent += step) {
            sim.advance(step);
        }
        return sim.get("last_trip") - start;
    };
    const double fine = trip_time(100ms);
    EXPECT_GT(fine, 200);
    EXPECT_NEAR(trip_time(5min), fine, 0.3);
}

TEST_F(Cells, TheFullestEndsTheChargeAndTheWeakestTheDischarge) {
    run("spread=10% current=20A", 3h);
    EXPECT_EQ(fets(), "-D");
    EXPECT_NEAR(sim.get("cell16.soc"), 100.7, 0.1);
    EXPECT_NEAR(sim.get("spread"), 10, 1e-6);
    run("soc=50% cell5.capacity=80Ah current=-20A", 3h);
    EXPECT_EQ(fets(), "C-");
    EXPECT_NEAR(sim.get("cell5.soc"), 0, 0.1);
    EXPECT_NEAR(sim.get("cell6.soc"), 10, 0.1);
}

TEST_F(Cells, AChargeLimitTapersTheCurrent) {
    run("current=30A charge_limit=56.8V", 6h);
    EXPECT_NEAR(sim.get("voltage"), 56.8, 0.002);
    EXPECT_NEAR(sim.get("soc"), 100, 0.01);
    EXPECT_LT(sim.get("current"), 0.05);
}

TEST_F(Cells, ErrorsReachTheChipButNotTheTruth) {
    run("cells=3V cell1.error=10mV cell2.gain=1% wire3=50mV current=10A current.gain=2% current.error=-0.2A",
        100ms);
    EXPECT_THAT((std::array{read_word(0x4E), read_word(0x50), read_word(0x52), read_word(0x54)}),
                ElementsAre(19264, 19392, 19520, 18880));
    EXPECT_EQ(read_word(0x4C), 1342);
    EXPECT_EQ(sim.get("voltage"), 48);
}

TEST_F(Cells, NoiseStaysWithinItsPeak) {
    sim.set("current.noise=1A");
    std::vector<int> counts;
    for (int sample = 0; sample < 200; ++sample) {
        sim.advance(100ms);
        counts.push_back(read_word(0x4C));
    }
    EXPECT_NEAR(std::ranges::min(counts), -127, 7);
    EXPECT_NEAR(std::ranges::max(counts), 127, 7);
    EXPECT_EQ(sim.get("soc"), 50);
}

TEST_F(Cells, ABadTreeStillGivesAHealthyPack) {
    chip.set_cells("cell-count", {17})
        .set_cells("shunt-resistor-micro-ohms", {0})
        .set_cells("thermistors", {0, 4});
    chip.set_cells("interrupts-extended", {9, 99, 2});
    battery.set_cells("charge-full-design-microamp-hours", {0});
    sim.reset();
    run("current=-1A", 10s);
    EXPECT_EQ(sim.get("cell_count"), 16);
    EXPECT_EQ(read_word(0x4C), -134);
}

TEST_F(Cells, APackWithoutAWatchedPinNeverWakesTheDaemon) {
    sim.set("irq=lost current=-5A");
    EXPECT_EQ(sim.next_wakeup(), never);
}

TEST_F(Cells, TheAdcIsWiredByName) {
    chip.add_child("pack")
        .set_cells("io-channels", {8, 0, 8, 1, 8, 5, 8, 6})
        .set_strings("io-channel-names", {"cell2", "tap3", "current", "temp1"});
    sim.reset();
    sim.set("cells=3V cell2=3.5V current=-10A");
    EXPECT_EQ(sim.adc_read_v(0), 3.5);
    EXPECT_EQ(sim.adc_read_v(1), 9.5);
    EXPECT_EQ(sim.adc_read_v(5), -0.01);
    EXPECT_NEAR(sim.adc_read_v(6).value_or(0), 1.65, 1e-9);
    sim.set("adc=dead");
    EXPECT_EQ(sim.adc_read_v(0), std::nullopt);
}

TEST_F(Faults, NoiseSpoilsOneFrameInTwentyAndBlamesNobody) {
    sim.set("bus=noisy");
    int bad_reads = 0;
    for (int frame = 0; frame < 100; ++frame) {
        bad_reads += exchange({0x40, 1}, 2) == Bytes{0x70, 0xC6} ? 0 : 1;
    }
    int bad_writes = 0;
    for (int frame = 0; frame < 100; ++frame) {
        bad_writes += write_now(0x40, 0x70) == I2cResult::ok ? 0 : 1;
        sim.advance(1ms);
    }
    EXPECT_EQ(bad_reads, 5);
    EXPECT_EQ(bad_writes, 5);
    EXPECT_EQ(sim.get("bus_faults.corrupt"), 10);
    EXPECT_EQ(sim.get("transfers"), 200);
    EXPECT_EQ(sim.get("bus_bytes"), 100 * 6 + 100 * 4);
}

TEST_F(Faults, RandomOnesRepeatFromTheirSeed) {
    const auto outcomes = [&](std::string_view seed) {
        sim.reset();
        sim.set("bus.corrupt=10% bus.nack=10% bus.timeout=10%");
        sim.set(seed);
        std::vector<Bytes> all;
        for (int frame = 0; frame < 1000; ++frame) {
            all.push_back(exchange({0x40, 1}, 2));
        }
        EXPECT_EQ(std::ranges::count(all, Bytes{0x70, 0xC6}), 1000 - sim.get("bus_faults"));
        EXPECT_NEAR(sim.get("bus_faults"), 271, 50);
        return all;
    };
    EXPECT_EQ(outcomes("seed=7"), outcomes("seed=7"));
    EXPECT_NE(outcomes("seed=7"), outcomes("seed=8"));
}

TEST_F(Faults, TheBusDiesOnCue) {
    for (const char* cue : {"bus.die_after_transfers=2", "bus.die_after_bytes=17"}) {
        sim.set("bus=ok");
        sim.set(cue);
        EXPECT_THAT((std::array{answers(), answers(), answers(), answers()}),
                    ElementsAre(true, true, false, false));
    }
    sim.set("bus=stuck-low");
    EXPECT_EQ(write_now(0x40, 0), I2cResult::timeout);
    sim.set("bus=stuck-high");
    EXPECT_EQ(write_now(0x40, 0), I2cResult::address_nack);
    EXPECT_EQ(fets(), "CD");
}

TEST_F(Faults, ALostAcknowledgementExcusesAHastyRetry) {
    sim.set("bus.lost_ack=100%");
    EXPECT_NE(write_now(0x40, 0x50), I2cResult::ok);
    EXPECT_EQ(fets(), "C-");
    sim.set("bus=ok");
    write_now(0x40, 0x50);
    EXPECT_EQ(sim.get("violations"), 0);
}

TEST_F(Faults, InterruptsGoMissingOrStorm) {
    sim.set("irq.lost=50%");
    const int heard = alarms_within(100s);
    EXPECT_NEAR(heard, 500, 60);
    EXPECT_EQ(sim.get("irq_faults.lost"), 1000 - heard);
    sim.set("irq=lost");
    EXPECT_EQ(alarms_within(1s), 0);
    sim.set("irq=storm");
    EXPECT_NEAR(alarms_within(1s), 1010, 1);
}

/// An SPI chip that answers 0x55, and takes any other byte for a violation.
class Echo : public Device {
public:
    using Device::Device;
    void update() override {}

    void spi_data(const SpiData& data) override {
        std::ranges::fill(data.miso, 0x55);
        if (std::ranges::count(data.mosi, 0x55) != std::ssize(data.mosi)) {
            violation("not-55", "");
        }
    }
};

const Registration echo{{{"test,echo"}, [](const Node&) { return 3; }, make_device<Echo>}};

class SpiFaults : public Sh367309Board {
protected:
    SpiFaults() {
        root.add_child("spi")
            .add_child("echo@1")
            .set_strings("compatible", {"test,echo"})
            .set_cells("reg", {1});
        sim.reset();
    }

    Bytes frame(std::uint8_t byte = 0x55) {
        const Bytes mosi(2, byte);
        Bytes miso(2);
        sim.spi_select(1);
        const bool done = sim.spi_data(1, {mosi, miso});
        sim.spi_release(1);
        return done ? miso : Bytes{};
    }
};

TEST_F(SpiFaults, ShowOnMisoAndAreNoViolations) {
    EXPECT_THAT(frame(), ElementsAre(0x55, 0x55));
    sim.set("bus=stuck-low");
    EXPECT_THAT(frame(), ElementsAre(0, 0));
    sim.set("bus=dead");
    EXPECT_THAT(frame(), ElementsAre(0xFF, 0xFF));
    sim.set("bus=ok bus.timeout=100%");
    EXPECT_THAT(frame(), ElementsAre());
    sim.set("bus=ok bus.corrupt=100% bus.flips=16");
    EXPECT_THAT(frame(), ElementsAre(0xAA, 0xAA));
    EXPECT_EQ(sim.get("bus_faults"), 4);
    sim.set("bus=ok");
    frame(0x54);
    EXPECT_THAT(take_violations(), ElementsAre("not-55"));
}

TEST_F(SpiFaults, ASecondChipHasItsOwnPackAndCounters) {
    frame();
    answers();
    sim.set("echo@1:cell1=1V");
    EXPECT_EQ(sim.get("echo@1:cell_min"), 1);
    EXPECT_GT(sim.get("cell_min"), 3);
    EXPECT_EQ(sim.get("echo@1:bus_bytes"), 2);
    EXPECT_EQ(sim.get("pack0:bus_bytes"), 6);
    EXPECT_EQ(sim.get("transfers"), 2);
}

TEST_F(Commands, GetPrintsPlainNumbers) {
    EXPECT_EQ(run_command(sim, {"set", "cell3=3700mV", "current=-2.5A", "cell4=50uV"}).status, 0);
    EXPECT_EQ(run_command(sim, {"get", "cell3", "current", "cell4", "transfers", "soc"}).text,
              "3.7\n-2.5\n0.00005\n0\n50\n");
}

TEST_F(Commands, BadInputNamesItsCause) {
    const std::vector<std::pair<std::vector<std::string>, std::string>> cases{
        {{"set", "cell17=3V"}, "from 1 to 16"},    {{"set", "cell1=3A"}, "not a number in V"},
        {{"set", "cell1=nan"}, "not a number"},    {{"set", "soc=500%"}, "outside"},
        {{"set", "bus=broken"}, "ok, dead"},       {{"set", "cell1"}, "KEY=VALUE"},
        {{"set", "cell1.colour=3"}, "no key"},     {{"set", "eeprom=1234"}, "25 or 26"},
        {{"get", "pack9:soc"}, "no chip called"},  {{"get", "nothing"}, "no key 'nothing'"},
        {{"play", "/no/such.csv"}, "cannot read"}, {{"jump"}, "usage"},
    };
    for (const auto& [words, cause] : cases) {
        const Answer answer = run_command(sim, words);
        EXPECT_EQ(answer.status, exit_usage) << cause;
        EXPECT_THAT(answer.text, HasSubstr(cause));
    }
}

TEST_F(Commands, ResetKeepsTheViolations) {
    send({1, 2, 3});
    run("cell1=4V bus=dead tr=3", 5s);
    EXPECT_EQ(run_command(sim, {"reset"}).status, 0);
    EXPECT_EQ(run_command(sim, {"get", "cell1", "fet_turnoffs", "tr", "violations"}).text,
              "3.298\n0\n57\n1\n");
    EXPECT_TRUE(answers());
    EXPECT_THAT(run_command(sim, {"violations"}).text, HasSubstr("bad-crc"));
    sim.set("violations=0");
}

class Recordings : public Sh367309Board {
protected:
    ~Recordings() override { std::filesystem::remove(path); }

    Answer play(std::string_view text) {
        std::ofstream(path) << text;
        return run_command(sim, {"play", path});
    }

    std::string path = testing::TempDir() + "bms-sim-" + std::to_string(getpid()) + ".csv";
};

TEST_F(Recordings, ARowHoldsUntilItsTime) {
    EXPECT_EQ(play("\xEF\xBB\xBFtemp_c,time_s,voltage_v,current_a\r\n25,100,3.3,0\r\n26,110,3.2,-"
                   "36\r\n\r\n27,120,3.25,18\r\n")
                  .text,
              "20\n");
    sim.advance(9s);
    EXPECT_EQ(run_command(sim, {"get", "cell16", "current", "temp2"}).text, "3.2\n-36\n26\n");
    sim.advance(1min);
    EXPECT_EQ(run_command(sim, {"get", "cell16", "current", "charge", "playing"}).text,
              "3.25\n0\n-0.05\n0\n");
}

TEST_F(Recordings, ErrorsNameTheLine) {
    EXPECT_THAT(play("time_s,current_a\n5,0\n4,0\n").text, HasSubstr(":3: time runs backwards"));
    EXPECT_THAT(play("time_s,current_a\n5\n").text, HasSubstr(":2: current_a is missing"));
    EXPECT_THAT(play("time_s,amps\n5,1\n").text, HasSubstr("no column current_a"));
    EXPECT_THAT(play("").text, HasSubstr("no rows"));
}

} // namespace
} // namespace bms::sim
