// SPDX-License-Identifier: GPL-2.0-only
#include "helpers.hpp"
#include "text/strings.hpp"

namespace bms::eeprom {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::StartsWith;

std::string utf16(std::string_view ascii, bool big_endian) {
    std::string bytes = big_endian ? "\xfe\xff" : "\xff\xfe";
    for (const char c : ascii) {
        bytes += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
    }
    return bytes;
}

std::string error_in(std::string_view text) {
    return refusal([&] { parse(text); });
}

TEST(Profiles, AreReadAsPeopleSaveThem) {
    const Image expected = lfp("overvoltage=3.7V\ncharge_overtemperature=50C").image;
    for (
        const std::string& text : std::initializer_list<std::string>{
            "\xef\xbb\xbfovervoltage = 3.7 V\r\ncharge_overtemperature = 50 °C\r\n",
            utf16("overvoltage=3.7V\r\ncharge_overtemperature=50C\r\n", false),
            utf16("overvoltage=3.7V\ncharge_overtemperature=50C", true),
            "# a\n; b\n[limits]\nOverVoltage = 3700 MV // why\n/* a\nb */ CHARGE-OVERTEMPERATURE=50c # x",
            "overvoltage: 3,7 V\rcharge_overtemperature: '50 \260C'\r",
            "overvoltage;3,7 V;;\n;;;\ncharge_overtemperature\t122F\n",
            "\"overvoltage\",\"3,7 V\"\ncharge_overtemperature 50C\n",
            "cell_count = 16.0\ntr = 57.0\nprecharge = 0,0\nOV_mV = 3700;\nOTC = 50C;\n",
            "overvoltage\u00a0=\u00a03.7\u00a0V\ncharge overtemperature = 50C\n",
            R"({"overvoltage_v": 3.7, "undervoltage_v": null, "Charge_Overtemperature": "50C", "label": "a#b"})",
            "// ours\n{\n\"overvoltage_mv\": 3700, /* why */ \"charge_overtemperature_c\": 50}",
        }) {
        EXPECT_EQ(to_hex(lfp(text).image), to_hex(expected)) << text;
    }
}

TEST(Profiles, OfAnImagesLengthAreStillProfiles) {
    for (const std::string& text :
         {std::string("overvoltage_delay = 2 s\r\n"), std::string("charge_overtemperature=50C"),
          std::string("otc = 50 °C # the limit \n"), utf16("cell_count=8", false)}) {
        ASSERT_THAT(text.size(), testing::AnyOf(25, 26)) << text;
        const Document document = parse_document(text, "p.conf");
        EXPECT_FALSE(document.image);
        EXPECT_EQ(document.profile.assignments.size(), 1U);
    }
}

TEST(Profiles, ErrorsGiveFileLineAndField) {
    EXPECT_EQ(error_in("\n\novervoltge = 3.65V"),
              "p.conf:3: unknown key 'overvoltge'. Did you mean 'overvoltage'?");
    EXPECT_EQ(error_in("/*\n*/\novervoltage = 3.65"),
              "p.conf:3: overvoltage: '3.65' has no unit: did you mean 3.65V or 3.65mV?");
    EXPECT_THAT(error_in("short_circuit = 200"), HasSubstr("did you mean 200A, or 200mV across the shunt?"));
    EXPECT_THAT(error_in("overvoltage = 3,650 mV"), HasSubstr("ambiguous"));
    EXPECT_THAT(error_in("overvoltage = 3.65A"),
                StartsWith("p.conf:1: overvoltage: '3.65A' is not a voltage"));
    EXPECT_THAT(error_in("overvoltage_s = 3.65"), StartsWith("p.conf:1: overvoltage: "));
    EXPECT_EQ(error_in("overvoltage ="), "p.conf:1: overvoltage: the value is missing");
    EXPECT_THAT(error_in("ov=3.6V\noops"), StartsWith("p.conf:2: 'oops' is not KEY = VALUE"));
    EXPECT_THAT(error_in("ov=3.6V\nov=3.7V"), StartsWith("p.conf:2: overvoltage: it is given twice"));
    EXPECT_THAT(error_in("cell_count = 17"), HasSubstr("from 5 to 16"));
    EXPECT_THAT(error_in("ctl_pin = all"), HasSubstr("none, charge, discharge or both"));
    EXPECT_THAT(error_in("uv = raw:0x100"), HasSubstr("raw:0xFF"));
    EXPECT_THAT(error_in("ov=3.6V\n/* open"), StartsWith("p.conf:2: the comment never ends"));
    EXPECT_THAT(error_in("{\n\"cell_count\": 16,\n\"overvoltage\": 3.65}"),
                StartsWith("p.conf:3: overvoltage: "));
    EXPECT_THAT(error_in("{\"overvoltage_v\": [3.65]}"), StartsWith("p.conf:1: overvoltage: "));
    EXPECT_EQ(error_in("# nothing\n"), "p.conf holds no settings");
    EXPECT_EQ(error_in(""), "p.conf holds no settings");
}

TEST(Profiles, DoNotTakeTheInvertedSymbolForAKey) {
    EXPECT_THAT(error_in("DIS_PF = 1"), HasSubstr("unknown key"));
}

TEST(Profiles, MayGiveACurrentBothWaysOnlyIfTheyAgree) {
    EXPECT_EQ(shown("scv", lfp(R"({"short_circuit_a": 200, "short_circuit_shunt_v": 0.2})")), "200 A");
    EXPECT_THAT(refusal([] { lfp(R"({"short_circuit_a": 300, "short_circuit_shunt_v": 0.2})"); }),
                HasSubstr("disagree"));
}

TEST(Files, OfANewerFormatOrAnotherKindOrDeeplyNestedAreRefused) {
    EXPECT_THAT(error_in("format = 2\nnovelty = 1"), HasSubstr("newer"));
    EXPECT_THAT(error_in(R"({"novelty": 1, "kind": "eeprom-profile", "format": 2})"), HasSubstr("newer"));
    EXPECT_THAT(error_in(R"({"kind": "eeprom-backup", "format": 2, "image": "00"})"), HasSubstr("newer"));
    EXPECT_THAT(error_in(R"({"kind": "calibration", "format": 1})"), HasSubstr("not an EEPROM profile"));
    EXPECT_THAT(error_in("{\"a\":" + std::string(100'000, '[')), HasSubstr("nested"));
    EXPECT_THAT(refusal([] { load_document("/dev/zero"); }), HasSubstr("the limit is 1 MB"));
}

TEST(Images, AreReadRawOrInAnyHexWithOrWithoutTr) {
    for (const Image& image :
         {lfp().image, Image{lfp().image.bytes, {}}, blank(0, 0).image, blank(0xff, 0xff).image}) {
        const auto words = split(to_hex(image));
        for (const std::string& text : {
                 to_raw(image),
                 to_hex(image) + "\r\n",
                 to_lower(join(words, "")),
                 join(words, ","),
                 join(words, ":"),
                 join(words, "\u00a0"),
                 join(words, "h\n") + "h",
                 "0x" + join(words, ""),
                 "{0x" + join(words, ", 0X") + ",}",
                 "[0x" + join(words, ", 0x") + "]",
                 "// ours\nconst uint8_t mtp[26] =\n{ 0x" + join(words, ", /* 00 */\n0x") + " };",
                 "\xef\xbb\xbf# ours\n" + to_hex(image),
                 utf16(to_hex(image), false),
             }) {
            EXPECT_EQ(parse_document(text, "image").image, image) << text;
        }
    }
}

TEST(Images, OfAnotherSizeOrWithDoubtfulBytesAreRefused) {
    const std::string raw = to_raw(lfp().image);
    EXPECT_THAT(error_in(raw.substr(0, 24)), HasSubstr("holds 24 bytes, but an image has 25, or 26 with TR"));
    EXPECT_THAT(error_in(raw + '\n'), HasSubstr("holds 27 bytes"));
    EXPECT_THAT(error_in(std::string(64, '\xff')), HasSubstr("holds 64 bytes"));
    EXPECT_THAT(error_in("7D127352A33491A5D2784BDC39"), HasSubstr("holds 13 bytes"));
    EXPECT_THAT(error_in("7D 12\n7G"), StartsWith("p.conf:2: '7G' is not a byte"));
    EXPECT_THAT(error_in("7D 1 2"), HasSubstr("'1' is not a byte"));
    EXPECT_THAT(error_in("{0x7D, 0x12,\n70}"), AllOf(StartsWith("p.conf:2:"), HasSubstr("hex or decimal?")));
}

const std::string sixteen = "10 00 62 da 62 b2 7d 8c aa 5a 32 c3 86 c5 b4 4a";
const std::string ten = "00 9a ac 7a 64 60 7a c0 b1 39";
const std::string first_record = ":10000000100062DA62B27D8CAA5A32C386C5B44A45\r\n";
const std::string second_record = ":0A001000009AAC7A64607AC0B1393E\r\n";
const std::string last_record = ":00000001FF\r\n";

TEST(Dumps, OfTheUsualToolsGiveTheImage) {
    for (const std::string& text : std::initializer_list<std::string>{
             first_record + second_record + last_record,
             std::string("unsigned char i_bin[] = {\n"
                         "  0x10, 0x00, 0x62, 0xda, 0x62, 0xb2, 0x7d, 0x8c, 0xaa, 0x5a, 0x32, 0xc3,\n"
                         "  0x86, 0xc5, 0xb4, 0x4a, 0x00, 0x9a, 0xac, 0x7a, 0x64, 0x60, 0x7a, 0xc0,\n"
                         "  0xb1, 0x39\n};\nunsigned int i_bin_len = 26;\n"),
             ":020000040800F2\n" + second_record + first_record + last_record,
             std::string("00000000: 1000 62da 62b2 7d8c aa5a 32c3 86c5 b44a  ..b.b.}..Z2....J\n"
                         "00000010: 009a ac7a 6460 7ac0 b139                 ...zd`z..9\n"),
             std::string("00000000: 100062da 62b27d8c aa5a32c3 86c5b44a  ..b.b.}..Z2....J\n"
                         "00000010: 009aac7a 64607ac0 b139               ...zd`z..9\n"),
             std::string(
                 "root@board:~# dd if=nvmem | hexdump -C\n"
                 "00000000  10 00 62 da 62 b2 7d 8c  aa 5a 32 c3 86 c5 b4 4a  |/*b.b.}..Z=#...J|\n"
                 "00000010  00 9a ac 7a 64 60 7a c0  b1 39                    |...zd`z..9|\n0000001a\n"),
             "No size specified (using byte-data access)\n"
             "     0  1  2  3  4  5  6  7  8  9  a  b  c  d  e  f    0123456789abcdef\n"
             "00: " +
                 sixteen + "    ?.b?b?}??Z2????J\n10: " + ten +
                 " XX XX XX XX XX XX    .??zd`z??9XXXXXX\n"
                 "20: XX XX XX XX XX XX XX XX XX XX XX XX XX XX XX XX    XXXXXXXXXXXXXXXX\n",
         }) {
        EXPECT_EQ(parse_document(text, "image").image, from_hex(sixteen + ' ' + ten, "")) << text;
    }
    EXPECT_EQ(parse_document("000000 ff ff ff ff ff ff ff ff\n*\n000018 ff 39\n00001a\n", "image").image,
              blank(0xff, 0x39).image);
}

TEST(Dumps, ThatAreDamagedOrInDoubtAreRefused) {
    for (const auto& [text, message] : std::initializer_list<std::pair<std::string, const char*>>{
             {first_record + ":0A001000009AAC7A64607AC0B1383E\n" + last_record,
              "p.conf:2: the record's checksum"},
             {first_record + ":0A001000009AAC\n", "is not a whole record"},
             {first_record + second_record, "cut short"},
             {first_record + first_record + last_record, "overlaps"},
             {first_record + ":0A001100009AAC7A64607AC0B1393D\n" + last_record, "the byte at 0x10"},
             {first_record + last_record, "holds 16 bytes"},
             {"00000000: " + sixteen + "\n00000020: " + ten, "p.conf:2: the offset is 0x20"},
             {"0000000 0010 da62 b262 8c7d 5aaa c332 c586 4ab4\n", "may be swapped"},
             {"00000000: da620010 8c7db262 c3325aaa 4ab4c586  ..b.b.}..Z2....J\n", "without -e"},
             {" 0010 da62 b262 8c7d 5aaa c332 c586 4ab4\n 9a00 7aac 6064 c07a 39b1\n", "may be swapped"},
             {"uint16_t image[] = {0x0010, 0xda62};", "may be swapped"},
             {":190001000062DA62B27D8CAA5A32C386C5B44A009AAC7A64607AC0B139A3\n" + last_record,
              "starts at 0x1,"},
             {"00: 10 00 XX da\n", "register 0x02 could not be read"},
             {std::string("PK\x03\x04\x14\0\x06\0", 8), "Save its sheet as CSV"},
         }) {
        EXPECT_THAT(error_in(text), HasSubstr(message)) << text;
    }
}

TEST(Dumps, InAProfilesCommentAreNoImage) {
    const Document document = parse_document("/*\n00: " + sixteen + "\n10: " + ten + "\n*/\nov: 3.7V\n", "p");
    EXPECT_FALSE(document.image);
    EXPECT_EQ(document.profile.assignments.size(), 1U);
}

TEST(Images, WithAnotherTrKeepTheirTemperaturesAndWithoutOneTheirBytes) {
    const Image source = lfp({}, 100).image;
    const Field& limit = field("discharge_overtemperature");
    const Image moved = apply(parse(to_raw(source)), blank(0, 30)).image;
    EXPECT_NE(moved.code(limit), source.code(limit));
    EXPECT_NEAR(static_cast<double>(*amount_of(limit, moved)), 60e6, 0.7e6);
    EXPECT_EQ(apply(parse(to_raw({source.bytes, {}})), blank(0, 30)).image.bytes, source.bytes);
}

} // namespace
} // namespace bms::eeprom
