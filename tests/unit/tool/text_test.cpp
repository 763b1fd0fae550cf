// SPDX-License-Identifier: GPL-2.0-only
#include "scratch.hpp"

#include "text/escape.hpp"
#include "text/quantity.hpp"
#include "text/strings.hpp"
#include "text/text_file.hpp"

#include <set>

namespace bms {
namespace {

using namespace std::string_literals;
using testing::ElementsAre;
using testing::HasSubstr;

TEST(Quantity, ReadsWhatPeopleType) {
    for (const char* text : {"3.65V", "3650mV", "3,65 V", "3,650 V", " 3650 MV ", "+3.65v", "3650000µV",
                             "3.65e0 volts", "3.65\u00a0V"}) {
        EXPECT_EQ(parse_quantity(text, Unit::volt), 3.65) << text;
    }
    EXPECT_EQ(parse_quantity("-2.5A", Unit::ampere), -2.5);
    EXPECT_EQ(parse_quantity("\u2212500 mA", Unit::ampere), -0.5);
    EXPECT_EQ(parse_quantity("45 °C", Unit::celsius), 45);
    EXPECT_DOUBLE_EQ(parse_quantity("113F", Unit::celsius), 45);
    EXPECT_EQ(parse_quantity("10min", Unit::second), 600);
    EXPECT_EQ(parse_quantity("1h 30min", Unit::second), 5400);
    EXPECT_EQ(parse_quantity("2900mAh", Unit::ampere_hour), 2.9);
    EXPECT_EQ(parse_quantity("1mΩ", Unit::ohm), 0.001);
}

TEST(Quantity, BareNumberGetsAQuestion) {
    EXPECT_THAT(refusal([] { parse_quantity("3650", Unit::volt); }), HasSubstr("did you mean 3650mV?"));
    EXPECT_THAT(refusal([] { parse_quantity("600", Unit::volt); }), HasSubstr("600V or 600mV?"));
    EXPECT_THAT(refusal([] { parse_quantity("10", Unit::second); }), HasSubstr("10s or 10min?"));
    EXPECT_THAT(refusal([] { parse_quantity("3,650 mV", Unit::volt); }), HasSubstr("3650mV or 3.65mV?"));
}

TEST(Quantity, BareNumberIsTakenWhereItIsClear) {
    EXPECT_EQ(parse_quantity("0", Unit::ampere), 0);
    EXPECT_EQ(parse_quantity("80", Unit::percent), 80);
    EXPECT_EQ(parse_quantity("3650", Unit::volt, "mV"), 3.65);
    EXPECT_EQ(parse_quantity("3.65V", Unit::volt, "mV"), 3.65);
}

TEST(Quantity, RefusesRubbish) {
    for (const char* text : {"", "V", "3.3A", "3..3V", "nanV", "infV", "1e999V", "1e30V", "--3V", "+-3V",
                             "3V3", "0x10V", "1,234.5V"}) {
        EXPECT_THROW(parse_quantity(text, Unit::volt), InputError) << text;
    }
    for (const char* text : {"1h30", "1 2s", "-1h30min", "1:30"}) {
        EXPECT_THROW(parse_quantity(text, Unit::second), InputError) << text;
    }
}

TEST(Quantity, FormatsWhatItReadsBack) {
    EXPECT_EQ(format_quantity(0.008, Unit::volt), "8 mV");
    EXPECT_EQ(format_quantity(600, Unit::second), "10 min");
    EXPECT_EQ(format_quantity(-0.0, Unit::ampere), "0 A");
    for (const Unit unit :
         {Unit::volt, Unit::ampere, Unit::celsius, Unit::second, Unit::ampere_hour, Unit::ohm}) {
        for (const double value : {0.0, 0.000064, 0.5, 3.65, -40.0, 90.0, 7200.0}) {
            EXPECT_NEAR(parse_quantity(format_quantity(value, unit), unit), value, 1e-9);
        }
    }
}

TEST(Suggestion, NamesOnlyANearWord) {
    const std::vector<std::string> words{"status", "watch", "calibrate"};
    EXPECT_EQ(did_you_mean("stauts", words), " Did you mean 'status'?");
    EXPECT_EQ(did_you_mean("CAL", words), " Did you mean 'calibrate'?");
    EXPECT_EQ(did_you_mean("banana", words), "");
}

TEST(Escape, TerminalGetsNoControlCharacters) {
    EXPECT_EQ(printable("a\n\x1b[2J\xff\xc2\x9b é电"), "a\\n\\x1b[2J\\xff\\xc2\\x9b é电");
}

TEST(Escape, MarkupStaysText) {
    EXPECT_EQ(prometheus_label("a\"b\\c\nd\xff"), "a\\\"b\\\\c\\nd\ufffd");
    EXPECT_EQ(xml_text("<a b=\"&\">"), "&lt;a b=&quot;&amp;&quot;&gt;");
}

TEST(Escape, FileNamesAreHarmlessAndDistinct) {
    EXPECT_EQ(safe_file_name("pack-0"), "pack-0");
    const std::string many(300, '/');
    std::set<std::string> names;
    for (const auto& label :
         {""s, "."s, ".."s, "../x"s, "a/b"s, "a%2Fb"s, "-rf"s, "a\nb"s, many + "1", many + "2"}) {
        const auto name = safe_file_name(label);
        EXPECT_THAT(name, testing::MatchesRegex("[%0-9A-Za-z_][-%~0-9A-Za-z_]{0,199}"));
        EXPECT_TRUE(names.insert(name).second) << name;
    }
}

template <typename Text>
std::string encoded(const Text& text, bool big_endian) {
    std::string bytes;
    for (const auto unit : text) {
        for (std::size_t i = 0; i < sizeof unit; ++i) {
            bytes += static_cast<char>(unit >> (8 * (big_endian ? sizeof unit - 1 - i : i)));
        }
    }
    return bytes;
}

std::vector<std::string> lines_of(std::string_view bytes, std::size_t chunk) {
    LineReader reader(
        [&] {
            const auto piece = bytes.substr(0, chunk);
            bytes.remove_prefix(piece.size());
            return std::string(piece);
        },
        "file");
    std::vector<std::string> lines;
    while (const auto line = reader.next()) {
        lines.emplace_back(*line);
        EXPECT_EQ(reader.line_number(), lines.size());
    }
    return lines;
}

TEST(TextFile, EveryEncodingGivesTheSameLinesInChunksOfAnySize) {
    const auto utf16 = u"t=45°C\r\n\r\n🔋\rlast"s;
    for (const auto& bytes :
         {"t=45°C\n\n🔋\nlast\n"s, "\ufefft=45°C\r\n\r\n🔋\r\nlast"s,
          "t=45\xb0"
          "C\r\r🔋\rlast\r"s,
          encoded(utf16, false), encoded(utf16, true), encoded(u"\ufeff" + utf16, false),
          encoded(u"\ufeff" + utf16, true), encoded(U"\ufefft=45°C\n\n🔋\nlast"s, false)}) {
        for (const std::size_t chunk : {1U, 2U, 3U, 7U, 1000U}) {
            EXPECT_THAT(lines_of(bytes, chunk), ElementsAre("t=45°C", "", "🔋", "last"))
                << printable(bytes) << chunk;
        }
    }
}

TEST(TextFile, ShortFilesWork) {
    EXPECT_EQ(decode_text("", "file"), "");
    EXPECT_EQ(decode_text("\ufeff", "file"), "");
    EXPECT_EQ(decode_text("a", "file"), "a\n");
}

TEST(TextFile, RefusalsNameFileAndCause) {
    const Scratch scratch;
    EXPECT_THAT(refusal([] { decode_text("some\nte\0xt here"s, "f"); }), HasSubstr("f:2: this is binary"));
    EXPECT_THAT(refusal([] { decode_text("\xff\xfex\0y"s, "f"); }), HasSubstr("cut short"));
    EXPECT_THAT(refusal([&] { read_text(scratch.folder() / "none"); }), HasSubstr("none: No such file"));
    EXPECT_THAT(refusal([&] { read_text(scratch.folder()); }), HasSubstr("Is a directory"));
    EXPECT_THAT(refusal([] { read_text("/dev/zero"); }), HasSubstr("the limit is 1 MB"));
    EXPECT_THAT(refusal([] { LineReader("/dev/zero").next(); }), HasSubstr("longer than 1 MB"));
}

} // namespace
} // namespace bms
