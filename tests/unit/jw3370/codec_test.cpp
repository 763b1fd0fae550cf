// SPDX-License-Identifier: GPL-2.0-only
// The driver's own codec: the reference vectors, and rounding over every range.
#include <algorithm>
#include <array>
#include <fstream>
#include <sstream>

#include <gtest/gtest.h>
#include <nlohmann/json.hpp>

#include "shared_files.hpp"

extern "C" {
#include "chips/jw3370/codec.h"
#include "core/math/ntc.h"
}

namespace {

using nlohmann::json;
using Bytes = std::vector<u8>;
using Setting = jw3370_setting;
using Settings = std::array<Setting, JW3370_PROTECTION_COUNT>;

Bytes bytes_of(const json& text) {
    std::istringstream stream(text.get<std::string>());
    Bytes bytes;
    for (unsigned byte = 0; stream >> std::hex >> byte;) {
        bytes.push_back(byte);
    }
    return bytes;
}

unsigned number_of(const json& text, int base = 16) {
    return std::stoul(text.get<std::string>(), nullptr, base);
}

bool mentions(const json& vector, const std::string& words) {
    return vector["what"].get<std::string>().find(words) != std::string::npos;
}

u32 pin_uv(int celsius) {
    return jw3370_thermistor_uv(bms_ntc_resistance(&bms_ntc_103at, celsius * 1000), 10000);
}

Settings example_settings() {
    return {jw3370_round(JW3370_OV, 4250000, 3072000),     jw3370_round(JW3370_UV, 2800000, 3072000),
            jw3370_round(JW3370_OCC, 25000, 960000),       jw3370_round(JW3370_OCD1, 50000, 3968000),
            jw3370_round(JW3370_OCD2, 100000, 992000),     jw3370_round(JW3370_SC, 237500, 448),
            jw3370_round(JW3370_OTC, pin_uv(45), 3072000), jw3370_round(JW3370_UTC, pin_uv(0), 3072000),
            jw3370_round(JW3370_OTD, pin_uv(65), 3072000), jw3370_round(JW3370_UTD, pin_uv(-20), 3072000)};
}

Bytes current_limits(const Settings& settings) {
    Bytes data(JW3370_LIMITS_SIZE);
    constexpr u8 datasheets_state_level = 7;
    jw3370_encode_current_limits(settings.data(), datasheets_state_level, data.data());
    return data;
}

Bytes control(unsigned cells, u32 watchdog_ms, u64 options) {
    Bytes data(JW3370_CONTROL_SIZE);
    jw3370_encode_control(1, cells, watchdog_ms, options, data.data());
    return data;
}

Bytes switches_for(const json& vector) {
    u32 switches = JW3370_BALANCE_SET | (mentions(vector, "1 and 10") ? 0x201 : 0);
    if (mentions(vector, "alarm set")) {
        switches = JW3370_ALARM_SET | (mentions(vector, "check off") ? JW3370_ALARM_SET_NO_CHECK : 0);
    } else if (mentions(vector, "FETs")) {
        switches = JW3370_SYSTEM | JW3370_SYSTEM_DRIVE_FETS;
        switches |= mentions(vector, "FETs on") ? JW3370_SYSTEM_CHG | JW3370_SYSTEM_DSG : 0;
        // Another driver's choice: ours leaves every detector on.
        switches |= mentions(vector, "all detectors on") ? 0 : 0xb000;
    }
    Bytes data(JW3370_SWITCHES_SIZE);
    jw3370_encode_switches(switches, data.data());
    return data;
}

Bytes data_for(const json& vector, unsigned code) {
    if (code == JW3370_WRITE_SWITCHES) {
        return switches_for(vector);
    }
    if (code == JW3370_WRITE_CONTROL && mentions(vector, "recommended")) {
        return control(10, 61440, 0);
    }
    if (code == JW3370_WRITE_CONTROL) {
        const u64 other_drivers_bit = 1ULL << 54;
        const u64 ship = mentions(vector, "ship") ? JW3370_CONTROL_SHIP : 0;
        return control(8, 61440, other_drivers_bit | JW3370_CONTROL_SELECT_WAKES | ship);
    }
    Bytes data = current_limits(example_settings());
    if (code == JW3370_WRITE_VOLTAGE_LIMITS) {
        const u16 slowest_sampling = 3;
        jw3370_encode_voltage_limits(example_settings().data(), slowest_sampling, data.data());
    } else if (mentions(vector, "reserved fields zero")) {
        data[4] &= 0xe0;
        data[7] = data[9] = 0;
    }
    return data;
}

void check_frame(const json& vector) {
    const Bytes expected = bytes_of(vector["frame"]);
    const unsigned code = expected[0] >> 1 & 7;
    Bytes frame = data_for(vector, code);
    frame.push_back(jw3370_sum(frame.data(), frame.size()));
    frame.insert(frame.begin(), jw3370_command(expected[0] >> 4, code));
    EXPECT_EQ(frame, expected);
}

void check_alarm(const json& vector, const Bytes& reply) {
    jw3370_alarm alarm{};
    jw3370_decode_alarm(reply.data(), &alarm);
    const bool over = mentions(vector, "channel 10 over-voltage");
    EXPECT_EQ(alarm.overvoltage, over ? 0x200 : 0);
    EXPECT_EQ(alarm.undervoltage, over ? 0 : 1);
    EXPECT_EQ(alarm.hot, over ? 0 : 1);
    EXPECT_EQ(alarm.cold | alarm.open_wire, 0);
    EXPECT_EQ(alarm.status, over ? JW3370_ALARM_DSG | JW3370_ALARM_NO_CHARGER : JW3370_ALARM_SHORT);
}

/// Positive for discharge, as the datasheet has it.
double sense_mv(u16 raw) {
    return -jw3370_current_ua(raw, 1000) / 1e6;
}

void check_reply(const json& vector) {
    const Bytes reply = bytes_of(vector["response"]);
    const unsigned command = number_of(vector["command"]);
    EXPECT_EQ(reply.back(), jw3370_sum(reply.data(), reply.size() - 1));
    if (command == jw3370_command(0, JW3370_READ_CURRENT)) {
        ASSERT_EQ(reply.size(), JW3370_CURRENT_SIZE + 1);
        jw3370_current sense{};
        jw3370_decode_current(reply.data(), &sense);
        EXPECT_EQ(sense.set_ok, JW3370_SET_OK_ALL);
        EXPECT_NEAR(sense_mv(sense.raw), vector["sense_mv"].get<double>(), 0.0005);
    } else if (command == jw3370_command(0, JW3370_READ_VOLTAGES)) {
        ASSERT_EQ(reply.size(), JW3370_VOLTAGES_SIZE + 1);
        jw3370_voltages voltages{};
        jw3370_decode_voltages(reply.data(), &voltages);
        std::vector<int> raw(std::begin(voltages.channel), std::end(voltages.channel));
        raw.insert(raw.end(), std::begin(voltages.ts), std::end(voltages.ts));
        EXPECT_EQ(raw, vector["raw"].get<std::vector<int>>());
    } else {
        ASSERT_EQ(command, jw3370_command(0, JW3370_READ_ALARM));
        ASSERT_EQ(reply.size(), JW3370_ALARM_SIZE + 1);
        check_alarm(vector, reply);
    }
}

void check_commands(const json& vector) {
    if (vector.contains("address")) {
        EXPECT_EQ(jw3370_command(vector["address"], vector["code"]), number_of(vector["byte"]));
    } else if (vector.contains("bytes")) {
        unsigned address = 0;
        for (const u8 byte : bytes_of(vector["bytes"])) {
            EXPECT_EQ(jw3370_command(address++, vector["code"]), byte);
        }
    } else {
        const unsigned invalid = number_of(vector["byte"]);
        EXPECT_NE(jw3370_command(invalid >> 4, invalid >> 1 & 7), invalid);
    }
}

void check_level(const json& vector) {
    const double mv = vector["mv"];
    if (mentions(vector, "cell reading")) {
        EXPECT_NEAR(jw3370_adc_uv(number_of(vector["raw"])) / 1e3, mv, 0.5);
    } else if (mentions(vector, "current reading")) {
        EXPECT_NEAR(sense_mv(number_of(vector["raw"])), mv, 0.005);
    } else if (mentions(vector, "short-circuit")) {
        Settings settings = example_settings();
        settings[JW3370_SC] = jw3370_round(JW3370_SC, static_cast<u32>(mv * 1000), 64);
        const Bytes data = current_limits(settings);
        EXPECT_EQ((data[0] << 8 | data[1]) >> 6 & 0x3f, number_of(vector["bits"], 2));
        EXPECT_EQ(jw3370_level_uv(JW3370_SC, settings[JW3370_SC]), mv * 1000);
    } else if (mentions(vector, "state threshold")) {
        EXPECT_EQ(current_limits(example_settings())[0] >> 4, vector["code"].get<int>());
    } else {
        const Setting setting{
            .level = static_cast<u8>(number_of(vector["code"])), .delay = 0, .coarse = false};
        EXPECT_NEAR(jw3370_level_uv(mentions(vector, "over-current") ? JW3370_OCC : JW3370_OV, setting),
                    mv * 1000, 1);
    }
}

TEST(Jw3370Vectors, AllHoldForTheDriver) {
    std::ifstream file(shared_file("chips/vectors.json"));
    if (!file) {
        GTEST_SKIP() << "the reference material is absent";
    }
    const json document = json::parse(file);
    int checked = 0;
    for (const json& vector : document["vectors"]) {
        if (vector["chip"] != "JW3370") {
            continue;
        }
        SCOPED_TRACE(vector.dump());
        if (vector.contains("frame")) {
            check_frame(vector);
        } else if (vector.contains("response")) {
            check_reply(vector);
        } else if (vector.contains("mv")) {
            check_level(vector);
        } else if (vector.contains("ms")) {
            EXPECT_EQ(control(10, vector["ms"], 0)[4], number_of(vector["code"]));
        } else {
            check_commands(vector);
        }
        ++checked;
    }
    EXPECT_GE(checked, 53);
}

class EachProtection : public testing::TestWithParam<int> {
protected:
    static jw3370_protection protection() { return static_cast<jw3370_protection>(GetParam()); }
};

TEST_P(EachProtection, LevelRoundsToTheNearestSaferStep) {
    const auto range = jw3370_range_of(protection());
    const bool trips_below =
        protection() == JW3370_UV || protection() == JW3370_OTC || protection() == JW3370_OTD;
    for (u32 wanted = range.min_uv; wanted <= range.max_uv; wanted += 97) {
        Setting setting = jw3370_round(protection(), wanted, range.min_delay_us);
        const u32 level = jw3370_level_uv(protection(), setting);
        ASSERT_TRUE(trips_below ? level >= wanted : level <= wanted) << wanted;
        setting.level += trips_below ? -1 : 1;
        const u32 next = jw3370_level_uv(protection(), setting);
        ASSERT_TRUE(trips_below ? next <= wanted : next >= wanted) << wanted;
    }
}

TEST_P(EachProtection, DelayIsNeverLongerThanAskedNorZero) {
    const auto range = jw3370_range_of(protection());
    const u32 stride = (range.max_delay_us - range.min_delay_us) / 1000;
    u32 previous = range.min_delay_us;
    for (u32 wanted = range.min_delay_us; wanted <= range.max_delay_us; wanted += stride) {
        const u32 delay = jw3370_delay_us(protection(), jw3370_round(protection(), range.max_uv, wanted));
        ASSERT_LE(delay, wanted);
        ASSERT_GE(delay, previous);
        ASSERT_GT(3 * delay, wanted);
        previous = delay;
    }
    EXPECT_EQ(jw3370_delay_us(protection(), jw3370_round(protection(), range.max_uv, range.max_delay_us)),
              range.max_delay_us);
}

INSTANTIATE_TEST_SUITE_P(Jw3370, EachProtection, testing::Range(0, int{JW3370_PROTECTION_COUNT}));

TEST(Jw3370Codec, AStuckLineNeverHasAValidSum) {
    for (const std::size_t size : {JW3370_CURRENT_SIZE, JW3370_ALARM_SIZE, JW3370_VOLTAGES_SIZE}) {
        for (const u8 level : {0x00, 0xff}) {
            EXPECT_NE(jw3370_sum(Bytes(size, level).data(), size), level);
        }
    }
}

TEST(Jw3370Codec, CurrentSaturatesOnATinyShunt) {
    EXPECT_EQ(jw3370_current_ua(0, 10), INT32_MAX);
    EXPECT_EQ(jw3370_current_ua(0xffff, 10), -INT32_MAX);
}

TEST(Jw3370Codec, AnOpenThermistorHasNoTemperature) {
    s32 temp_mc = 0;
    for (const u32 pin : {0U, 3299000U, 3300000U, 5000000U}) {
        EXPECT_FALSE(bms_ntc_temperature(&bms_ntc_103at, jw3370_thermistor_ohm(pin, 10000), &temp_mc)) << pin;
    }
}

} // namespace
