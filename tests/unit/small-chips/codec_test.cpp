// SPDX-License-Identifier: GPL-2.0-only
#include "shared_files.hpp"

#include <gmock/gmock.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <fstream>
#include <sstream>

extern "C" {
#include "chips/jw331x/codec.h"
#include "chips/jw3902/codec.h"
#include "core/math/divider.h"
#include "core/math/ntc.h"
}

namespace {

using nlohmann::json;

void check_register_byte(const json& entry) {
    struct Meaning {
        const char* key;
        jw3902_field field;
        int factor;
    };
    const int reg = std::stoi(entry["what"].get<std::string>().substr(3, 2));
    jw3902_regs regs{};
    regs.bytes[reg] = static_cast<u8>(std::stoi(entry["byte"].get<std::string>(), nullptr, 16));
    int checked = 0;
    for (const auto& [key, field, factor] : {Meaning{"cv_mv", F_BATCV, 1000},
                                             {"vindpm_mv", F_VINDPM, 1000},
                                             {"timer_h", F_CHG_TIMER, 3600},
                                             {"ichg_ma", F_ICHG, 1000},
                                             {"fsw_khz", F_FSW, 1000},
                                             {"iterm_ma", F_ITERM, 1000},
                                             {"iprechg_ma", F_IPRECHG, 1000}}) {
        if (entry.contains(key)) {
            EXPECT_EQ(jw3902_value(&regs, field), entry[key].get<int>() * factor) << key;
            ++checked;
        }
    }
    EXPECT_GE(checked, 2);
}

void check_reset_values(const json& entry) {
    std::istringstream bytes(entry["bytes"].get<std::string>());
    for (const u8 actual : jw3902_reset_regs.bytes) {
        int expected = -1;
        bytes >> std::hex >> expected;
        EXPECT_EQ(actual, expected);
    }
}

void check_code(jw3902_field field, int code, int millis) {
    EXPECT_EQ(jw3902_decode(field, static_cast<unsigned>(code)), millis * 1000);
    EXPECT_EQ(jw3902_encode(field, millis * 1000), code);
}

/// The published temperature must lie between those of the two ends of the pin's tolerance.
void check_thermistor_pin(const json& entry, double pin, double unit_uv, s32 pullup_uv, u32 pullup_ohm) {
    const auto temperature_mc = [&](double level) {
        s32 result = 0;
        const auto pin_uv = static_cast<s32>(std::lround(level * unit_uv));
        EXPECT_TRUE(
            bms_ntc_temperature(&bms_ntc_103at, bms_divider_ohm(pin_uv, pullup_uv, pullup_ohm), &result));
        return result;
    };
    const auto tolerance = entry["tolerance"].get<double>();
    EXPECT_LE(temperature_mc(pin + tolerance), entry["celsius"].get<int>() * 1000);
    EXPECT_GE(temperature_mc(pin - tolerance), entry["celsius"].get<int>() * 1000);
}

void check_vector(const json& entry) {
    if (entry.contains("bytes")) {
        check_reset_values(entry);
    } else if (entry.contains("byte")) {
        check_register_byte(entry);
    } else if (entry.contains("values")) {
        int code = 0;
        for (const auto& millivolts : entry["values"]) {
            check_code(F_BATCV, code++, millivolts.get<int>());
        }
    } else if (entry.contains("bits")) {
        check_code(F_ICHG, std::stoi(entry["bits"].get<std::string>(), nullptr, 2), entry["ma"].get<int>());
    } else if (entry.contains("percent")) {
        check_thermistor_pin(entry, entry["percent"].get<double>(), 50'000, 5'000'000, 10'000);
    } else if (entry.contains("mv")) {
        // 60 uA with 20 kOhm in parallel is the same as 1.2 V behind 20 kOhm.
        check_thermistor_pin(entry, entry["mv"].get<double>(), 1000, 1'200'000, 20'000);
    } else if (entry.contains("nf")) {
        const u32 delay_us = jw3312_delay_us(entry["nf"].get<u32>() * 1000);
        EXPECT_EQ(delay_us, entry["ms"].get<u32>() * 1000);
        EXPECT_EQ(jw331x_overcurrent2_delay_us(delay_us), entry["ms"].get<u32>() * 100);
    } else {
        ADD_FAILURE() << "a kind of vector that nothing checks";
    }
}

TEST(SmallChipVectors, AllHold) {
    std::ifstream file(shared_file("chips/vectors.json"));
    if (!file) {
        GTEST_SKIP() << "the reference vectors are absent";
    }
    const json all = json::parse(file);
    int count = 0;
    for (const auto& entry : all["vectors"]) {
        if (entry["chip"] == "JW3902" || entry["chip"] == "JW3312" || entry["chip"] == "JW3313") {
            SCOPED_TRACE(entry.dump());
            check_vector(entry);
            ++count;
        }
    }
    EXPECT_GE(count, 32);
}

s32 applied(jw3902_field field, s32 value) {
    const int code = jw3902_encode(field, value);
    return code < 0 ? code : jw3902_decode(field, static_cast<unsigned>(code));
}

TEST(Jw3902Codec, RoundsToTheSaferStep) {
    EXPECT_EQ(applied(F_BATCV, 8'399'999), 8'150'000);
    EXPECT_EQ(applied(F_BATCV, 12'229'999), 8'700'000);
    EXPECT_EQ(applied(F_ICHG, 1'049'999), 1'000'000);
    EXPECT_EQ(applied(F_BAL_CHGSTOP, 4'099'999), 4'050'000);
    EXPECT_EQ(applied(F_CHG_TIMER, 43'199), 21'600);
    EXPECT_EQ(applied(F_NTCH_SEL, 54), 45);
    EXPECT_EQ(applied(F_NTCL_SEL, -9), -5);
    EXPECT_EQ(applied(F_NTCL_SEL, -1), 0);
}

TEST(Jw3902Codec, NoNumberSwitchesAProtectionOff) {
    for (const auto field : {F_CHG_TIMER, F_NTCH_SEL, F_NTCL_SEL}) {
        s32 min = 0;
        s32 max = 0;
        jw3902_range(field, &min, &max);
        for (const s32 value : {S32_MIN, min - 1, max + 1, S32_MAX}) {
            EXPECT_EQ(jw3902_encode(field, value), -ERANGE);
        }
        for (s32 value = min; value <= max; ++value) {
            EXPECT_GT(jw3902_encode(field, value), 0);
        }
    }
}

TEST(Jw3902Codec, TheFieldsCoverEachSettingBitOnce) {
    jw3902_regs covered{};
    for (int index = 0; index < F_COUNT; ++index) {
        const auto field = static_cast<jw3902_field>(index);
        EXPECT_EQ(jw3902_get(&covered, field), 0U) << index;
        jw3902_put(&covered, field, ~0U);
    }
    constexpr int status_reg = 6;
    EXPECT_EQ(covered.bytes[status_reg], 0xfc);
    covered.bytes[status_reg] = 0;
    EXPECT_THAT(covered.bytes, testing::ElementsAreArray(jw3902_setting_bits.bytes));
}

TEST(Jw3902Codec, OnlyWhatTheChipMayDropIsForgiven) {
    jw3902_regs written = jw3902_reset_regs;
    jw3902_put(&written, F_BAL_SEL, JW3902_BALANCING_HOST);
    jw3902_put(&written, F_BAL_BAT, 1);
    for (int reg = 0; reg < JW3902_REG_COUNT; ++reg) {
        for (int bit = 0; bit < 8; ++bit) {
            jw3902_regs read = written;
            read.bytes[reg] = static_cast<u8>(read.bytes[reg] ^ (1 << bit));
            const bool is_setting = ((jw3902_setting_bits.bytes[reg] >> bit) & 1) != 0;
            const bool dropped = reg == 3 && (bit == 1 || bit == 2);
            EXPECT_EQ(jw3902_holds(&read, &written), !is_setting || dropped) << reg << '.' << bit;
        }
    }
}

TEST(Divider, AnOpenOrShortedThermistorIsOffTheCurve) {
    s32 temperature_mc = 0;
    for (const s32 pin_uv : {S32_MIN, -1, 0, 1, 3'299'999, 3'300'000, S32_MAX}) {
        EXPECT_FALSE(bms_ntc_temperature(&bms_ntc_103at, bms_divider_ohm(pin_uv, 3'300'000, 1'000'000),
                                         &temperature_mc))
            << pin_uv;
    }
}

} // namespace
