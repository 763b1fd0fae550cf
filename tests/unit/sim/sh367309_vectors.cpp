// SPDX-License-Identifier: GPL-2.0-only
// The reference vectors, against the simulated chip.
#include <fstream>

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "fixture.hpp"
#include "shared_files.hpp"
#include "sim/world/thermistor.hpp"

namespace bms::sim {
namespace {

using nlohmann::json;
using sh367309::Image;
using sh367309::Settings;

Bytes bytes_of(const json& text) {
    Bytes bytes;
    for (const std::string& word : split(text.get<std::string>(), " ")) {
        bytes.push_back(static_cast<std::uint8_t>(std::stoul(word, nullptr, 16)));
    }
    return bytes;
}

int number_of(const json& text) {
    return static_cast<std::int16_t>(std::stoul(text.get<std::string>(), nullptr, 16));
}

double milliseconds(Time time) {
    return 1e3 * to_seconds(time);
}

/// A table's name, where its code lies, and what it sets in the vectors' unit.
struct CodeTable {
    std::string_view name;
    unsigned address;
    unsigned shift;
    double (*value)(const Settings&);
};

constexpr std::array<CodeTable, 10> code_tables{{
    {"OVT", 0x02, 4, [](const Settings& s) { return milliseconds(s.ov.delay); }},
    {"UVT", 0x04, 4, [](const Settings& s) { return milliseconds(s.uv.delay); }},
    {"OCD1V", 0x0C, 4, [](const Settings& s) { return 1e3 * s.ocd1.volts; }},
    {"OCD1T", 0x0C, 0, [](const Settings& s) { return milliseconds(s.ocd1.delay); }},
    {"OCD2V", 0x0D, 4, [](const Settings& s) { return 1e3 * s.ocd2.volts; }},
    {"OCD2T", 0x0D, 0, [](const Settings& s) { return milliseconds(s.ocd2.delay); }},
    {"SCV", 0x0E, 4, [](const Settings& s) { return 1e3 * s.sc.volts; }},
    {"SCT", 0x0E, 0, [](const Settings& s) { return 1e3 * milliseconds(s.sc.delay); }},
    {"OCCV", 0x0F, 4, [](const Settings& s) { return 1e3 * s.occ.volts; }},
    {"OCCT", 0x0F, 0, [](const Settings& s) { return milliseconds(s.occ.delay); }},
}};

class Sh367309Vectors : public Sh367309Board {
protected:
    void SetUp() override {
        std::ifstream file(shared_file("chips/vectors.json"));
        if (!file) {
            GTEST_SKIP() << "the reference vectors are absent";
        }
        vectors = json::parse(file).at("vectors");
    }

    void check(const json& vector) {
        const auto what = vector.at("what").get<std::string>();
        if (vector.contains("crc")) {
            EXPECT_EQ(sh367309::crc8(bytes_of(vector["input"])), bytes_of(vector["crc"]).at(0));
        } else if (vector.contains("read")) {
            check_read(vector);
        } else if (vector.contains("frame")) {
            check_write(bytes_of(vector["frame"]));
        } else if (vector.contains("mv")) {
            run(fmt::format("cell1={}mV", vector["mv"].get<double>()), 100ms);
            EXPECT_EQ(read_word(0x4E), number_of(vector["raw"]));
        } else if (vector.contains("ma")) {
            check_current(vector, what.starts_with("CUR") ? 0x4C : 0x6E);
        } else if (vector.contains("raw")) {
            check_temperature(vector);
        } else if (vector.contains("byte")) {
            check_temperature_limit(vector, what.starts_with("over"));
        } else if (vector.contains("tr")) {
            Image image{};
            image[0x19] = vector["tr"];
            EXPECT_EQ(Settings(image).reference_ohms, vector["ohm"].get<double>());
        } else if (vector.contains("bytes")) {
            check_fields(vector, std::stoul(what.substr(std::string_view("EEPROM ").size()), nullptr, 16));
        } else if (vector.contains("values")) {
            check_codes(vector["values"], what.substr(0, what.find(' ')));
        } else {
            ADD_FAILURE() << "no check knows this kind of vector";
        }
    }

    void check_write(const Bytes& frame) {
        const std::uint8_t reg = frame.at(1);
        // Every flag but RST_FLG is clear, so a write to them shows only there.
        unsigned expected = reg == 0x70 || reg == 0x71 ? 0 : frame.at(2);
        if (reg < 0x40) {
            raise_vpro();
        }
        ASSERT_EQ(send({frame.begin() + 1, frame.end()}), I2cResult::ok);
        sim.advance(35ms);
        if (reg == 0xEA) {
            EXPECT_EQ(sim.get("resets"), 1);
            return;
        }
        expected |= reg == 0x71 ? 0x10 : 0; // VADC_FLG clears only when it is read
        EXPECT_EQ(read(reg), expected);
        drop_vpro();
    }

    void check_read(const json& vector) {
        const Bytes header = bytes_of(vector["write"]);
        const Bytes expected = bytes_of(vector["read"]);
        sim.set("tr=70 cell1=3.3V chip=reset");
        if (header.at(0) == 0) {
            for (std::size_t reg = 0; reg + 1 < expected.size(); ++reg) {
                sim.set(fmt::format("eeprom.{}={}", reg, expected[reg]));
            }
        }
        sim.advance(header.at(0) == 0x4E ? 350ms : 250ms);
        EXPECT_EQ(exchange(header, expected.size()), expected);
    }

    void check_current(const json& vector, std::uint8_t reg) {
        ASSERT_EQ(vector["rsense_uohm"], 1000);
        write(0x40, 0x78);
        run(fmt::format("eeprom.0x0f=0xff current={}mA", vector["ma"].get<double>()), 500ms);
        EXPECT_EQ(read_word(reg), number_of(vector["raw"]));
    }

    /// The model's thermistor is smooth, and the vectors' is not, so it is set by resistance.
    void check_temperature(const json& vector) {
        const double temp_c = temp_c_at(vector["ohm"]);
        EXPECT_NEAR(temp_c, vector["celsius"].get<double>(), 0.2);
        run(fmt::format("tr={} temp2={}C", vector["tr"].get<int>(), temp_c), 1s);
        EXPECT_EQ(read_word(0x48), number_of(vector["raw"]));
    }

    void check_temperature_limit(const json& vector, bool hot) {
        const double temp_c = vector["celsius"];
        const int byte = number_of(vector["byte"]);
        EXPECT_EQ(sh367309::temperature_byte(ntc_103at_ohms(temp_c), vector["tr"]), byte);
        sim.set(fmt::format("tr={} eeprom.{}={}", vector["tr"].get<int>(), hot ? 0x15 : 0x17, byte));
        run(fmt::format("temp1={}", temp_c + (hot ? -1 : 1)), 3s);
        EXPECT_EQ(sim.get("discharge_fet"), 1);
        run(fmt::format("temp1={}", temp_c + (hot ? 1 : -1)), 3s);
        EXPECT_EQ(sim.get("discharge_fet"), 0);
    }

    static void check_fields(const json& vector, std::size_t first) {
        Image image{};
        std::ranges::copy(bytes_of(vector["bytes"]), image.begin() + first);
        const Settings settings(image);
        for (const auto& [name, expected] : vector.items()) {
            if (expected.is_number()) {
                const auto value = look_up(name, {{"ov_mv", 1e3 * settings.ov.volts},
                                                  {"ov_delay_ms", milliseconds(settings.ov.delay)},
                                                  {"ovr_mv", 1e3 * settings.ov_release_v},
                                                  {"uv_delay_ms", milliseconds(settings.uv.delay)},
                                                  {"uv_mv", 1e3 * settings.uv.volts},
                                                  {"uvr_mv", 1e3 * settings.uv_release_v},
                                                  {"ocd2_mv", 1e3 * settings.ocd2.volts},
                                                  {"ocd2_delay_ms", milliseconds(settings.ocd2.delay)},
                                                  {"sc_mv", 1e3 * settings.sc.volts},
                                                  {"sc_delay_us", 1e3 * milliseconds(settings.sc.delay)}});
                EXPECT_NEAR(value.value_or(-1), expected.get<double>(), 1e-6) << name;
            }
        }
    }

    static void check_codes(const json& values, const std::string& name) {
        const auto* table = std::ranges::find(code_tables, name, &CodeTable::name);
        ASSERT_NE(table, code_tables.end());
        for (unsigned code = 0; code < 16; ++code) {
            Image image{};
            image.at(table->address) = static_cast<std::uint8_t>(code << table->shift);
            EXPECT_NEAR(table->value(Settings(image)), values.at(code).get<double>(), 1e-6)
                << "code " << code;
        }
    }

    static double temp_c_at(double ohms) {
        double cold_c = -60;
        double hot_c = 120;
        while (hot_c - cold_c > 1e-6) {
            const double middle_c = (cold_c + hot_c) / 2;
            (ntc_103at_ohms(middle_c) > ohms ? cold_c : hot_c) = middle_c;
        }
        return cold_c;
    }

    json vectors;
};

TEST_F(Sh367309Vectors, EveryOneHolds) {
    int count = 0;
    for (const json& vector : vectors) {
        if (vector.at("chip") == "SH367309") {
            SCOPED_TRACE(vector.dump());
            sim.reset();
            check(vector);
            ++count;
        }
    }
    EXPECT_GE(count, 65);
}

TEST_F(Sh367309Vectors, TheThermistorFollowsTheTableWithinItsUnevenness) {
    const auto table =
        std::ranges::find_if(vectors, [](const json& vector) { return vector.at("chip") == "103AT"; });
    ASSERT_NE(table, vectors.end());
    int temp_c = table->at("first_celsius");
    for (const double ohms : table->at("ohm")) {
        EXPECT_NEAR(temp_c_at(ohms), temp_c, temp_c % 5 == 0 ? 0.001 : 0.5);
        ++temp_c;
    }
}

} // namespace
} // namespace bms::sim
