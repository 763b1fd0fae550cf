// SPDX-License-Identifier: GPL-2.0-only
// The reference vectors, against the driver's own code.
#include <array>
#include <fstream>
#include <map>
#include <sstream>

#include <gtest/gtest.h>
#include <nlohmann/json.hpp>

#include "shared_files.hpp"

extern "C" {
#include <linux/crc8.h>

#include "chips/sh367309/codec.h"
#include "core/math/ntc.h"
}

namespace {

using nlohmann::json;
using Eeprom = std::array<u8, SH367309_EEPROM_SIZE>;

std::vector<u8> bytes_of(const json& text) {
    std::istringstream stream(text.get<std::string>());
    std::vector<u8> bytes;
    for (unsigned byte = 0; stream >> std::hex >> byte;) {
        bytes.push_back(byte);
    }
    return bytes;
}

s16 number_of(const json& text) {
    return static_cast<s16>(std::stoul(text.get<std::string>(), nullptr, 16));
}

sh367309_threshold decode(sh367309_protection protection, unsigned reg, const std::vector<u8>& bytes,
                          u8 tr = 0) {
    Eeprom eeprom{};
    std::copy(bytes.begin(), bytes.end(), eeprom.begin() + reg);
    eeprom[SH367309_REG_TR] = tr;
    return sh367309_decode_threshold(eeprom.data(), &bms_ntc_103at, protection);
}

void check_frame(const json& vector) {
    const std::vector<u8> frame = bytes_of(vector["frame"]);
    EXPECT_EQ(frame[0], SH367309_ADDRESS << 1);
    EXPECT_EQ(frame.back(), vector.contains("read") ? sh367309_read_crc(frame[1], &frame[4], frame[2])
                                                    : sh367309_write_crc(frame[1], frame[2]));
}

// The driver's CRC always starts with a header. Four bytes that end in their own CRC leave it at zero.
void check_crc(const json& vector) {
    const std::vector<u8> text = bytes_of(vector["input"]);
    std::vector<u8> data{0};
    data.insert(data.end(), text.begin(), text.end());
    DECLARE_CRC8_TABLE(table);
    crc8_populate_msb(table, 0x07);
    const std::array<u8, 4> header{0x34, 0x40, static_cast<u8>(data.size()), 0x35};
    data[0] = crc8(table, header.data(), header.size(), 0);
    EXPECT_EQ(sh367309_read_crc(0x40, data.data(), data.size()), bytes_of(vector["crc"])[0]);
}

void check_thermistor(const json& vector) {
    const u32 ohm = sh367309_thermistor_ohm(number_of(vector["raw"]), vector["tr"]);
    s32 temp_mc = 0;
    EXPECT_NEAR(ohm, vector["ohm"], 0.5);
    ASSERT_TRUE(bms_ntc_temperature(&bms_ntc_103at, ohm, &temp_mc));
    EXPECT_NEAR(temp_mc / 1e3, vector["celsius"], 0.01);
}

// The byte is rounded down, so the temperature lies between its value and the next one's.
void check_temperature_byte(const json& vector, sh367309_protection protection, unsigned reg) {
    const u8 byte = number_of(vector["byte"]);
    const s32 temp_mc = vector["celsius"].get<s32>() * 1000;
    EXPECT_EQ(bms_ntc_resistance(&bms_ntc_103at, temp_mc), vector["ohm"]);
    EXPECT_GE(decode(protection, reg, {byte}, vector["tr"]).trip, temp_mc);
    EXPECT_LT(decode(protection, reg, {static_cast<u8>(byte + 1)}, vector["tr"]).trip, temp_mc);
}

void check_fields(const json& vector) {
    const unsigned reg = std::stoul(vector["what"].get<std::string>().substr(7), nullptr, 16);
    const auto field = [&](sh367309_protection protection) {
        return decode(protection, reg, bytes_of(vector["bytes"]));
    };
    const std::map<std::string, long> decoded = {
        {"ov_mv", field(SH367309_OV).trip / 1000},
        {"ovr_mv", field(SH367309_OV).release / 1000},
        {"ov_delay_ms", field(SH367309_OV).delay_us / 1000},
        {"uv_mv", field(SH367309_UV).trip / 1000},
        {"uvr_mv", field(SH367309_UV).release / 1000},
        {"uv_delay_ms", field(SH367309_UV).delay_us / 1000},
        {"ocd2_mv", field(SH367309_OCD2).trip / 1000},
        {"ocd2_delay_ms", field(SH367309_OCD2).delay_us / 1000},
        {"sc_mv", field(SH367309_SC).trip / 1000},
        {"sc_delay_us", field(SH367309_SC).delay_us},
    };
    for (const auto& [key, value] : vector.items()) {
        if (value.is_number()) {
            EXPECT_EQ(decoded.at(key), value.get<long>()) << key;
        }
    }
}

void check_code_table(const json& vector) {
    struct Place {
        sh367309_protection protection;
        unsigned reg;
        unsigned shift;
    };
    static const std::map<std::string, Place> places = {
        {"OVT", {SH367309_OV, 0x02, 4}},     {"UVT", {SH367309_UV, 0x04, 4}},
        {"OCD1V", {SH367309_OCD1, 0x0C, 4}}, {"OCD1T", {SH367309_OCD1, 0x0C, 0}},
        {"OCD2V", {SH367309_OCD2, 0x0D, 4}}, {"OCD2T", {SH367309_OCD2, 0x0D, 0}},
        {"SCV", {SH367309_SC, 0x0E, 4}},     {"SCT", {SH367309_SC, 0x0E, 0}},
        {"OCCV", {SH367309_OCC, 0x0F, 4}},   {"OCCT", {SH367309_OCC, 0x0F, 0}},
    };
    const std::string what = vector["what"];
    const Place place = places.at(what.substr(0, what.find(' ')));
    for (unsigned code = 0; code < 16; ++code) {
        const auto threshold = decode(place.protection, place.reg, {static_cast<u8>(code << place.shift)});
        const double micro = vector["unit"] == "mV" ? threshold.trip : static_cast<s32>(threshold.delay_us);
        EXPECT_EQ(vector["unit"] == "us" ? micro : micro / 1000, vector["values"][code]) << code;
    }
}

void check(const json& vector) {
    const std::string what = vector["what"];
    if (vector.contains("frame")) {
        check_frame(vector);
    } else if (vector.contains("crc")) {
        check_crc(vector);
    } else if (what.starts_with("cell register")) {
        EXPECT_NEAR(sh367309_cell_uv(number_of(vector["raw"])) / 1e3, vector["mv"], 0.001);
    } else if (vector.contains("ma")) {
        const auto convert = what.starts_with("CUR") ? sh367309_vadc_current_ua : sh367309_cadc_current_ua;
        EXPECT_NEAR(convert(number_of(vector["raw"]), vector["rsense_uohm"]) / 1e3, vector["ma"], 0.006);
    } else if (what.starts_with("TR")) {
        EXPECT_EQ(sh367309_reference_ohm(vector["tr"]), vector["ohm"]);
    } else if (what.starts_with("TEMP")) {
        check_thermistor(vector);
    } else if (what.starts_with("over-temperature")) {
        check_temperature_byte(vector, SH367309_OTC, SH367309_REG_OTC);
        check_temperature_byte(vector, SH367309_OTD, SH367309_REG_OTD);
    } else if (what.starts_with("under-temperature")) {
        check_temperature_byte(vector, SH367309_UTC, SH367309_REG_UTC);
        check_temperature_byte(vector, SH367309_UTD, SH367309_REG_UTD);
    } else if (vector.contains("bytes")) {
        check_fields(vector);
    } else {
        check_code_table(vector);
    }
}

TEST(Sh367309Codec, EveryReferenceVectorHolds) {
    std::ifstream file(shared_file("chips/vectors.json"));
    if (!file) {
        GTEST_SKIP() << "the reference vectors are absent";
    }
    sh367309_crc_init();
    const json vectors = json::parse(file)["vectors"];
    int checked = 0;
    for (const json& vector : vectors) {
        if (vector["chip"] == "SH367309") {
            SCOPED_TRACE(vector.dump());
            check(vector);
            ++checked;
        }
    }
    EXPECT_GT(checked, 0);
}

TEST(Sh367309Codec, ExtremeReadingsOverflowNothing) {
    EXPECT_EQ(sh367309_cadc_current_ua(INT16_MAX, 10), INT32_MAX);
    EXPECT_EQ(sh367309_vadc_current_ua(INT16_MIN, 10), -INT32_MAX);
    EXPECT_EQ(sh367309_cell_uv(INT16_MIN), -5120000);
    EXPECT_EQ(sh367309_thermistor_ohm(INT16_MAX, 127), 13150U * INT16_MAX);
    EXPECT_EQ(sh367309_thermistor_ohm(-1, 127), 0U);
}

TEST(Sh367309Codec, CellCodesBelowFiveMeanSixteen) {
    const std::array<unsigned, 16> counts{16, 16, 16, 16, 16, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    for (u8 code = 0; code < 16; ++code) {
        const Eeprom eeprom{static_cast<u8>(0xF0 | code)};
        EXPECT_EQ(sh367309_cell_count(eeprom.data()), counts[code]);
    }
}

} // namespace
