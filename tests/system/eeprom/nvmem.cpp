// SPDX-License-Identifier: GPL-2.0-only
// The kernel's side, without bmsctl.
#include "chip.hpp"

#include <future>

namespace bms::test {
namespace {

class Nvmem : public PackTest {
protected:
    void SetUp() override {
        PackTest::SetUp();
        original_ = chip_image();
        // Overvoltage 3.7 V, undervoltage 2.6 V with release at 3 V, and automatic retry.
        changed_ = with({{0x03, 0xe4}, {0x06, 130}, {0x07, 150}, {0x01, original_[1] ^ 0x02}});
    }
    void TearDown() override {
        EXPECT_EQ(sim_get("vpro_switch"), 0);
        PackTest::TearDown();
    }

    std::string with(std::initializer_list<std::pair<int, int>> bytes) const {
        std::string image = original_;
        for (const auto& [address, value] : bytes) {
            image.at(address) = static_cast<char>(value);
        }
        return image;
    }

    /// 0 or an errno.
    static int program(const std::string& image, const char* unlock = "1") {
        bus_device().write("eeprom_unlock", unlock);
        return nvmem().write_error("nvmem", image);
    }

    /// Returns once the first byte is in.
    std::future<int> start_programming() const {
        bus_device().write("eeprom_unlock", "1");
        auto run = std::async(std::launch::async,
                              [folder = nvmem(), this] { return folder.write_error("nvmem", changed_); });
        EXPECT_TRUE(wait_until([] { return sim_get("eeprom_writes") > 0; }, 1s));
        EXPECT_EQ(sim_get("vpro"), 1);
        return run;
    }

    static std::string result() { return bus_device().read("eeprom_result"); }

    std::string original_;
    std::string changed_;
};

TEST_F(Nvmem, ReadingTouchesNeitherTheBusNorASleepingChip) {
    bus_device().write("power_state", "idle");
    const double transfers = sim_get("transfers");
    EXPECT_EQ(content_of(nvmem().path("nvmem")), original_);
    for (const char* name : {"eeprom_unlock", "eeprom_result", "eeprom_pending", "eeprom_vpro"}) {
        EXPECT_EQ(bus_device().read_error(name), 0) << name;
    }
    EXPECT_EQ(program(changed_), EHOSTDOWN);
    EXPECT_EQ(sim_get("transfers"), transfers);
    EXPECT_EQ(sim_get("idle"), 1);
}

TEST_F(Nvmem, IsLockedAtFirstAfterEachWriteAndAfterAWhile) {
    EXPECT_EQ(bus_device().read("eeprom_unlock"), "locked");
    EXPECT_EQ(nvmem().write_error("nvmem", changed_), EPERM);

    EXPECT_EQ(program(original_), 0);
    EXPECT_EQ(nvmem().write_error("nvmem", changed_), EPERM);

    bus_device().write("eeprom_unlock", "1");
    EXPECT_EQ(bus_device().read("eeprom_unlock"), "checked");
    sleep_for(11s);
    EXPECT_EQ(nvmem().write_error("nvmem", changed_), EPERM);

    EXPECT_EQ(bus_device().write_error("eeprom_unlock", "please"), EINVAL);
    EXPECT_EQ(sim_get("vpro_rises"), 0);
    EXPECT_EQ(sim_get("fet_turnoffs"), 0);
}

TEST_F(Nvmem, ChecksTheWholeImageBeforeVproRises) {
    KernelLog log;
    EXPECT_EQ(program(with({{0x06, 99}})), EINVAL);
    EXPECT_EQ(log.count("UV is outside 2000 to 3100 mV"), 1);
    EXPECT_EQ(program(with({{0x05, 0xff}})), EINVAL);
    EXPECT_EQ(program(with({{0x11, 0x10}})), EINVAL);
    EXPECT_EQ(program(changed_.substr(0, 8)), EINVAL);
    EXPECT_EQ(program(with({{0x19, 70}, {0x03, 0xe4}}), "unchecked"), EINVAL);
    EXPECT_EQ(program(with({{0x01, 0x40}}), "unchecked"), EINVAL);
    EXPECT_EQ(result(), "not-started");
    EXPECT_EQ(sim_get("vpro_rises"), 0);

    EXPECT_EQ(program(with({{0x06, 99}}), "unchecked"), 0);
    EXPECT_EQ(sim_get("eeprom.0x06"), 99);
}

TEST_F(Nvmem, ProgramsOnlyTheBytesThatDifferWhateverTheChipsQuirks) {
    bool forward = true;
    for (const char* quirk : {"option.readback=new", "option.readback=old", "option.vpro_reset_loads=0"}) {
        SCOPED_TRACE(quirk);
        sim_set(quirk);
        const std::string& image = forward ? changed_ : original_;
        const double writes = sim_get("eeprom_writes");
        EXPECT_EQ(program(forward ? image : image.substr(0, 25)), 0);
        EXPECT_EQ(result(), "verified");
        EXPECT_EQ(chip_image(), image);
        EXPECT_EQ(sim_get("eeprom_writes") - writes, 4);
        EXPECT_EQ(sim_get("eeprom.0x06.loaded"), static_cast<unsigned char>(image[6]));
        EXPECT_TRUE(driver_is_current());
        EXPECT_TRUE(wait_until(conducts));
        forward = !forward;
    }
    EXPECT_EQ(iio().read("faults_latched"), "");
}

TEST_F(Nvmem, AFetThatTheUserTurnedOffAndTheWatchdogSurviveARun) {
    bus_device().write("charge_fet_enable", "0");
    bus_device().write("watchdog_timeout_ms", 4000);
    const double conf = sim_get("ram.0x40");
    EXPECT_EQ(program(changed_), 0);
    EXPECT_EQ(sim_get("ram.0x40"), conf);
    sleep_for(6s);
    EXPECT_EQ(sim_get("charge_fet"), 0);
    EXPECT_EQ(sim_get("discharge_fet"), 1);
}

TEST_F(Nvmem, WithoutVproNothingChangesAndThePowerStaysOn) {
    for (const char* answer : {"ack", "flag", "nack"}) {
        sim_set(fmt::format("vpro=missing option.write_without_vpro={}", answer));
        EXPECT_EQ(program(changed_), EIO) << answer;
        EXPECT_EQ(result(), "no-vpro") << answer;
    }
    EXPECT_EQ(chip_image(), original_);
    EXPECT_EQ(sim_get("fet_turnoffs"), 0);

    sim_set("vpro=ok");
    EXPECT_EQ(program(changed_), 0);
}

TEST_F(Nvmem, AVproSwitchThatWeldsLeavesTheFetsShownAsOff) {
    auto run = start_programming();
    sim_set("vpro=external");
    EXPECT_EQ(run.get(), 0);
    sleep_for(2s);
    EXPECT_EQ(sim_get("charge_fet") + sim_get("discharge_fet"), 0);
    EXPECT_EQ(iio().read("charge_fet"), "0");
    EXPECT_EQ(iio().read("discharge_fet"), "0");

    sim_set("vpro=ok");
    EXPECT_TRUE(wait_until([] { return iio().read("discharge_fet") == "1"; }));
    EXPECT_EQ(sim_get("charge_fet") + sim_get("discharge_fet"), 2);
    EXPECT_EQ(chip_image(), changed_);
}

class AlwaysOnVpro : public Nvmem {
protected:
    void TearDown() override {
        EXPECT_EQ(sim_get("vpro_switch"), 1);
        PackTest::TearDown(); // NOLINT(bugprone-parent-virtual-call): Nvmem's expects the switch off
    }
};

TEST_F(AlwaysOnVpro, FailsTheRunAndSaysWhy) {
    KernelLog log;
    EXPECT_EQ(program(changed_), EIO);
    EXPECT_EQ(result(), "vpro-stuck");
    EXPECT_EQ(log.count("EEPROM programming failed (vpro-stuck)"), 1) << log.text();
    EXPECT_EQ(sim_get("charge_fet") + sim_get("discharge_fet"), 0);
}

using WrongVpro = Nvmem;

TEST_F(WrongVpro, IsNeverSwitchedOn) {
    KernelLog log;
    EXPECT_EQ(program(changed_), ERANGE);
    EXPECT_EQ(result(), "not-started");
    EXPECT_EQ(log.count("vpro-supply gives 12000000 uV, not 7700000 to 8300000"), 1) << log.text();
    EXPECT_EQ(sim_get("vpro_rises"), 0);
    EXPECT_EQ(chip_image(), original_);
}

TEST_F(Nvmem, WithoutVproAndWithTheFetsOffTheReadBackTells) {
    bus_device().write("charge_fet_enable", "0");
    bus_device().write("discharge_fet_enable", "0");
    sim_set("vpro=missing");
    EXPECT_EQ(program(changed_), EIO);
    EXPECT_EQ(result(), "mismatch");
}

TEST_F(Nvmem, AByteThatFailsEndsTheRun) {
    sim_set("eeprom.stuck=0x06");
    EXPECT_EQ(program(changed_), EIO);
    EXPECT_EQ(result(), "write-failed");
    EXPECT_EQ(bus_device().read("eeprom_pending"), "0x00000c2");
    EXPECT_EQ(chip_image(), with({{0x03, 0xe4}}));
    EXPECT_TRUE(driver_is_current());
    EXPECT_TRUE(wait_until(conducts));
}

TEST_F(Nvmem, AHalfWrittenOvervoltageIsNeverAboveBothValues) {
    // From 3.65 V (0x2da) to 3.85 V (0x302): the high byte alone would give 4.93 V.
    sim_set("eeprom.stuck=0x02");
    EXPECT_EQ(program(with({{0x02, original_[2] | 0x03}, {0x03, 0x02}})), EIO);
    EXPECT_EQ(chip_image(), with({{0x03, 0x02}}));
}

TEST_F(Nvmem, AByteThatFailsOnceIsRetried) {
    for (const std::string readback : {"new", "old"}) {
        for (const std::string clears : {"reset", "write", "read"}) {
            SCOPED_TRACE(fmt::format("{} {}", readback, clears));
            sim_set(fmt::format("option.readback={} option.eepr_wr_clears={} eeprom.fail_write=2", readback,
                                clears));
            const std::string& image = chip_image() == changed_ ? original_ : changed_;
            const double writes = sim_get("eeprom_writes");
            EXPECT_EQ(program(image), 0);
            EXPECT_EQ(chip_image(), image);
            EXPECT_EQ(sim_get("eeprom_writes") - writes, 5);
        }
    }
}

TEST_F(Nvmem, ASlowVproNeverSkipsAByte) {
    // From 3.85 V (0x302) to 3.65 V (0x2da): the low byte alone would give 4.93 V.
    const std::string high = with({{0x02, original_[2] | 0x03}, {0x03, 0x02}});
    for (const int fets : {1, 0}) {
        bus_device().write("charge_fet_enable", fets);
        bus_device().write("discharge_fet_enable", fets);
        for (const std::string readback : {"new", "old"}) {
            for (const auto rise : {25ms, 45ms, 200ms}) {
                SCOPED_TRACE(fmt::format("FETs {}, {}, {} ms", fets, readback, rise.count()));
                sim_set("option.readback=" + readback);
                ASSERT_EQ(program(high), 0);
                sim_set("vpro=missing");
                auto run = std::async(std::launch::async, [this] { return program(original_); });
                ASSERT_TRUE(wait_until([] { return sim_get("vpro_switch") == 1; }, 1s, 2ms));
                sleep_for(rise);
                sim_set("vpro=ok");
                EXPECT_EQ(run.get(), 0);
                EXPECT_EQ(chip_image(), original_);
                // With the FETs off, no driver can know when the voltage rose.
                if (fets == 0) {
                    sim_set("violations=0");
                }
            }
        }
    }
}

TEST_F(Nvmem, AFetThatTheUserTurnedOffConductsOnlyForMomentsWhenTheChipStartsQuickly) {
    bus_device().write("charge_fet_enable", "0");
    sim_set("option.warm_up=5ms current=10A");
    sleep_for(1s);
    const double before_ah = sim_get("charge");
    EXPECT_EQ(program(changed_), 0);
    bus_device().write("chip_reset", "1");
    EXPECT_LT((sim_get("charge") - before_ah) / 10 * 3600, 0.03);
    EXPECT_EQ(iio().number("bus_errors"), 0);
}

TEST_F(Nvmem, EachReadAsksTheChip) {
    sim_set("eeprom.0x03=0xd0");
    EXPECT_TRUE(driver_is_current());
    EXPECT_THAT(iio().read("settings"), testing::HasSubstr("chip=3600000"));
    sim_set("bus=dead");
    EXPECT_EQ(nvmem().read_error("nvmem"), ENODATA);
}

TEST_F(Nvmem, LostAcknowledgementsAndNoiseCostNoExtraWrite) {
    sim_set("bus.lost_ack=8% bus.corrupt=4%");
    int verified = 0;
    for (int run = 0; run < 12; ++run) {
        ASSERT_TRUE(wait_until(driver_is_current));
        const std::string& image = chip_image() == changed_ ? original_ : changed_;
        const double writes = sim_get("eeprom_writes");
        const int error = program(image);
        EXPECT_LE(sim_get("eeprom_writes") - writes, 4);
        EXPECT_TRUE(error != 0 || chip_image() == image);
        verified += error == 0 ? 1 : 0;
    }
    EXPECT_GE(verified, 10);
    EXPECT_GT(sim_get("bus_faults"), 10);
}

TEST_F(Nvmem, AChipThatStaysSilentAfterwardsIsNoSuccess) {
    sim_set("option.vpro_reset_needs_charger=1 pin.ldo_en=1");
    EXPECT_EQ(program(changed_), EIO);
    EXPECT_EQ(result(), "silent");
    EXPECT_EQ(nvmem().read_error("nvmem"), ENODATA);
    sim_set("charger=1");
    EXPECT_TRUE(wait_until(driver_is_current));
}

TEST_F(Nvmem, AnImageThatChangedBehindTheDriversBackIsNotOverwritten) {
    sim_set("eeprom.0x08=180");
    EXPECT_EQ(program(changed_), ESTALE);
    EXPECT_EQ(sim_get("vpro_rises"), 0);
    EXPECT_TRUE(driver_is_current());
}

TEST_F(Nvmem, UnbindWaitsForTheRun) {
    const Binding binding;
    auto run = start_programming();
    binding.unbind();
    EXPECT_EQ(sim_get("vpro"), 0);
    EXPECT_EQ(chip_image(), changed_);
    EXPECT_EQ(run.get(), 0);
    EXPECT_TRUE(wait_until(conducts));
    binding.bind();
}

TEST_F(Nvmem, SuspendWaitsForTheRun) {
    auto run = start_programming();
    EXPECT_EQ(suspend_for(60s), 0);
    EXPECT_EQ(run.get(), 0);
    EXPECT_EQ(chip_image(), changed_);
    EXPECT_EQ(sim_get("vpro"), 0);
    EXPECT_TRUE(wait_until(conducts));
}

} // namespace
} // namespace bms::test
