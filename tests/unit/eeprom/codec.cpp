// SPDX-License-Identifier: GPL-2.0-only
#include "eeprom/rules.hpp"
#include "helpers.hpp"
#include "shared_files.hpp"
#include "text/strings.hpp"
#include "text/text_file.hpp"

#include <nlohmann/json.hpp>

#include <map>

namespace bms::eeprom {
namespace {

using testing::HasSubstr;

std::int64_t amount(std::string_view key, const Image& image) {
    return amount_of(field(key), image).value();
}

TEST(Fields, CoverEveryBitThatIsNotReservedExactlyOnce) {
    Image covered;
    for (const Field* field : fields()) {
        EXPECT_EQ(covered.code(*field), 0U) << field->key;
        covered.set_code(*field, field->code_count() - 1);
    }
    EXPECT_EQ(to_hex(covered), "FF BF FF FF F3 FF FF FF FF FF 7F FF FF FF FF FF FF FF FF FF FF FF FF FF FF");
}

TEST(Fields, LieWhereTheDatasheetPutsThem) {
    struct Case {
        const char* setting;
        unsigned address;
        unsigned byte;
    };
    for (const Case& entry : std::initializer_list<Case>{{"precharge=on", 0x00, 0x80},
                                                         {"charge_fet_override=on", 0x00, 0x40},
                                                         {"overcurrent_both_fets=on", 0x00, 0x20},
                                                         {"balance_control=host", 0x00, 0x10},
                                                         {"cell_count=13", 0x00, 0x0d},
                                                         {"deep_discharge_lockout=on", 0x01, 0x80},
                                                         {"undervoltage_both_fets=on", 0x01, 0x20},
                                                         {"secondary_protection=off", 0x01, 0x10},
                                                         {"ctl_pin=charge", 0x01, 0x04},
                                                         {"ctl_pin=discharge", 0x01, 0x08},
                                                         {"overcurrent_retry=on", 0x01, 0x02},
                                                         {"undervoltage_load_lock=on", 0x01, 0x01},
                                                         {"load_release_delay=500ms", 0x02, 0x04},
                                                         {"discharge_overcurrent=50A", 0x0c, 0x30},
                                                         {"discharge_overcurrent_delay=6s", 0x0c, 0x09},
                                                         {"discharge_overcurrent2=80A", 0x0d, 0x50},
                                                         {"discharge_overcurrent2_delay=400ms", 0x0d, 0x07},
                                                         {"short_circuit=230mV", 0x0e, 0x60},
                                                         {"short_circuit_delay=256us", 0x0e, 0x04},
                                                         {"charge_overcurrent=30A", 0x0f, 0x10},
                                                         {"charge_overcurrent_delay=20s", 0x0f, 0x0f},
                                                         {"current_detection=1A", 0x10, 0x80},
                                                         {"charge_fet_override_delay=128us", 0x10, 0x10},
                                                         {"overcurrent_retry_delay=32s", 0x10, 0x08},
                                                         {"secondary_overvoltage_delay=64s", 0x10, 0x03}}) {
        Image expected = blank(0).image;
        expected.bytes.at(entry.address) = static_cast<std::uint8_t>(entry.byte);
        EXPECT_EQ(to_hex(apply(parse(entry.setting), blank(0)).image), to_hex(expected)) << entry.setting;
    }
}

TEST(Codec, RoundsEachKindOfFieldToItsSaferSide) {
    for (const auto& [setting, effective] :
         std::map<std::string, std::string>{{"overvoltage=3.654V", "3.65 V"},
                                            {"overvoltage_release=3.404V", "3.4 V"},
                                            {"secondary_overvoltage=3.919V", "3.9 V"},
                                            {"undervoltage=2.501V", "2.52 V"},
                                            {"undervoltage_release=2.901V", "2.92 V"},
                                            {"balance_start=3.41V", "3.42 V"},
                                            {"precharge_threshold=1.71V", "1.72 V"},
                                            {"deep_discharge=1.01V", "1.02 V"},
                                            {"overvoltage_delay=1.9s", "1 s"},
                                            {"undervoltage_delay=5s", "4 s"},
                                            {"discharge_overcurrent=39A", "30 A"},
                                            {"charge_overcurrent=159mV", "140 A"},
                                            {"short_circuit=799A", "600 A"},
                                            {"short_circuit_delay=127us", "64 us"},
                                            {"load_release_delay=101ms", "500 ms"},
                                            {"overcurrent_retry_delay=9s", "16 s"}}) {
        EXPECT_EQ(shown(split(setting, "=")[0], lfp(setting)), effective) << setting;
    }
}

TEST(Codec, RefusesWhatTheChipCannotHoldWithItsRange) {
    EXPECT_EQ(refusal([] { lfp("discharge_overcurrent=250A"); }),
              "p.conf:1: discharge_overcurrent: the chip cannot hold 250 A: it takes 20 A to 200 A");
    EXPECT_THAT(refusal([] { lfp("discharge_overcurrent=19A"); }), HasSubstr("20 A to 200 A"));
    EXPECT_THAT(refusal([] { lfp("overvoltage=3650V"); }), HasSubstr("3.6 V to 4.5 V"));
    EXPECT_THAT(refusal([] { lfp("overvoltage_delay=50ms"); }), HasSubstr("100 ms to 40 s"));
    // The low eight bits of these would pass for limits on the other side of 25 C.
    EXPECT_THAT(refusal([] { lfp("charge_overtemperature=10C"); }), HasSubstr("45 C to 70 C"));
    EXPECT_THAT(refusal([] { lfp("charge_undertemperature=40C"); }), HasSubstr("-20 C to 10 C"));
}

TEST(Codec, LeavesAnotherCodeForSixteenCellsAlone) {
    const Contents chip = lfp("cell_count=raw:3");
    EXPECT_EQ(apply(parse("cell_count=16"), chip).image, chip.image);
}

TEST(Codec, KnowsNoTemperatureWithoutTrOrOffTheCurve) {
    const Field& limit = field("charge_overtemperature");
    EXPECT_FALSE(amount_of(limit, {lfp().image.bytes, {}}));
    EXPECT_FALSE(amount_of(limit, blank(0).image));
    EXPECT_EQ(amount_of(limit, {lfp().image.bytes, 57 | 0x80}), amount_of(limit, lfp().image));
}

class Reference : public testing::Test {
protected:
    void SetUp() override {
        if (!std::filesystem::exists(shared_file("chips"))) {
            GTEST_SKIP() << "the reference material is absent";
        }
    }
    static Json load(const char* name) { return parse_json(read_text(shared_file("chips") / name), name); }
};

/// Compares each of an entry's figures whose key starts with a symbol. Returns how many.
int expect_figures(const Json& entry, const Image& image) {
    static const std::map<std::string, std::string> keys{{"ov_mv", "ov"},
                                                         {"ovr_mv", "ovr"},
                                                         {"uv_mv", "uv"},
                                                         {"uvr_mv", "uvr"},
                                                         {"balance_start_mv", "balv"},
                                                         {"precharge_mv", "prev"},
                                                         {"l0v_mv", "l0v"},
                                                         {"pfv_mv", "pfv"},
                                                         {"ov_delay_ms", "ovt"},
                                                         {"uv_delay_ms", "uvt"},
                                                         {"ocd2_mv", "ocd2v"},
                                                         {"ocd2_delay_ms", "ocd2t"},
                                                         {"sc_mv", "scv"},
                                                         {"sc_delay_us", "sct"},
                                                         {"cells", "cn"}};
    int compared = 0;
    for (const auto& [name, figure] : entry.items()) {
        if (keys.contains(name)) {
            const int scale = name.ends_with("_mv") || name.ends_with("_ms") ? 1000 : 1;
            EXPECT_EQ(amount(keys.at(name), image), figure.get<std::int64_t>() * scale) << name;
            ++compared;
        }
    }
    return compared;
}

TEST_F(Reference, PublicImagesDecodeToTheirMeaning) {
    const Json images = load("eeprom-images.json")["images"];
    ASSERT_FALSE(images.empty());
    for (const Json& entry : images) {
        SCOPED_TRACE(entry["name"].get<std::string>());
        Image image = parse_document(entry["bytes"].get<std::string>(), "image").image.value();
        EXPECT_EQ(expect_figures(entry["meaning"], image), std::ssize(entry["meaning"]));
        if (entry.contains("tr")) {
            image.tr = entry["tr"].get<std::uint8_t>();
            // The authors' thermistor tables differ from ours by up to 1.7 C.
            for (const auto& [symbol, celsius] : entry["author_temperatures_c"].items()) {
                EXPECT_NEAR(static_cast<double>(amount(symbol, image)) / 1e6, celsius.get<double>(), 1.7)
                    << symbol;
            }
        }
        if (entry["name"] == "lfp-16s-wide-limits") {
            EXPECT_FALSE(is_valid({image, {}}));
        }
    }
}

TEST_F(Reference, EepromVectorsHold) {
    int tables = 0;
    int figures = 0;
    int temperatures = 0;
    const Json vectors = load("vectors.json")["vectors"];
    for (const Json& entry : vectors) {
        const auto what = entry["what"].get<std::string>();
        SCOPED_TRACE(what);
        Image image;
        if (entry["chip"] != "SH367309") {
            continue;
        }
        if (what.ends_with("codes 0-15")) {
            const Field& listed = field(to_lower(split(what)[0]));
            for (unsigned code = 0; code < 16; ++code) {
                image.set_code(listed, code);
                EXPECT_EQ(amount_of(listed, image),
                          entry["values"][code].get<int>() * (entry["unit"] == "us" ? 1 : 1000));
            }
            ++tables;
        } else if (what.starts_with("EEPROM 0x")) {
            auto address = std::stoul(what.substr(7), nullptr, 16);
            for (const std::string& byte : split(entry["bytes"].get<std::string>())) {
                image.bytes.at(address++) = static_cast<std::uint8_t>(std::stoul(byte, nullptr, 16));
            }
            figures += expect_figures(entry, image);
        } else if (what.find("temperature threshold byte") != std::string::npos) {
            // The vectors round the byte down, which for heat is the later trip. We take the next byte.
            const bool hot = what.starts_with("over");
            const Value wanted{Value::Form::amount, entry["celsius"].get<std::int64_t>() * 1'000'000};
            EXPECT_EQ(encode(field(hot ? "otd" : "utd"), wanted, blank(0, entry["tr"].get<std::uint8_t>())),
                      std::stoul(entry["byte"].get<std::string>(), nullptr, 16) + (hot ? 1 : 0));
            ++temperatures;
        }
    }
    EXPECT_EQ(tables, 10);
    EXPECT_EQ(figures, 10);
    EXPECT_EQ(temperatures, 8);
}

} // namespace
} // namespace bms::eeprom
