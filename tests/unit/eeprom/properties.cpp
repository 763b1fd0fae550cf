// SPDX-License-Identifier: GPL-2.0-only
#include "eeprom/rules.hpp"
#include "helpers.hpp"

#include <nlohmann/json.hpp>
#include <rapidcheck.h>

extern "C" {
#include "chips/sh367309/eeprom-check.h"
#include "core/math/ntc.h"
}

// The rest of the driver's codec has its own tests.
extern "C" u32 sh367309_reference_ohm(u8 tr) {
    return 6800 + 50 * (tr & 0x7f);
}

namespace bms::eeprom {
namespace {

template <typename Property>
void holds(int cases, Property property) {
    rc::detail::TestParams parameters;
    parameters.seed = 367309;
    parameters.maxSuccess = cases;
    const auto result = rc::detail::checkTestable(property, rc::detail::TestMetadata(), parameters);
    std::ostringstream report;
    rc::detail::printResultMessage(result, report);
    EXPECT_TRUE(result.template is<rc::detail::SuccessResult>()) << report.str();
}

std::int64_t between(std::int64_t min, std::int64_t max) {
    return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(min, max + 1));
}

std::uint8_t any_byte() {
    return static_cast<std::uint8_t>(between(0, 255));
}

const Field& any_field() {
    return *fields()[static_cast<std::size_t>(between(0, std::ssize(fields()) - 1))];
}

Contents any_contents() {
    Contents contents;
    std::ranges::generate(contents.image.bytes, any_byte);
    contents.image.tr = between(0, 7) == 0 ? std::nullopt : std::optional(any_byte());
    contents.shunt_uohm = between(0, 3) == 0 ? std::nullopt : std::optional(between(100, 50'000));
    return contents;
}

/// The same chip with every field wrong. Reserved bits are never written, so they stay.
Contents scrambled(Contents contents) {
    for (const Field* field : fields()) {
        contents.image.set_code(*field, ~contents.image.code(*field));
    }
    return contents;
}

TEST(Properties, AnyImageComesBackFromEachKindOfFile) {
    holds(100, [] {
        const Contents original = any_contents();
        for (const std::string& file : {profile_text(original), dump_json(profile_json(original)),
                                        to_hex(original.image), to_raw(original.image)}) {
            RC_ASSERT(to_hex(apply(parse(file), scrambled(original)).image) == to_hex(original.image));
        }
    });
}

/// Where the chip really trips, from the datasheet's formulas and with no rounding for display.
double true_amount(const Field& field, unsigned code, const Contents& board) {
    if (field.is_temperature()) {
        const double share = code + (field.kind == Kind::cold ? 256 : 0);
        const double ohms = sh367309_reference_ohm(*board.image.tr) * share / (512 - share);
        s32 millicelsius = 0;
        RC_ASSERT(bms_ntc_temperature(&bms_ntc_103at, static_cast<u32>(std::lround(ohms)), &millicelsius));
        return millicelsius * 1000.0;
    }
    const double amount = static_cast<double>(field.step) * (field.table.empty() ? code : field.table[code]);
    return field.kind == Kind::current ? amount * 1e6 / static_cast<double>(*board.shunt_uohm) : amount;
}

TEST(Properties, RoundingGoesToTheNearestStepOnTheSaferSide) {
    // Stated here again, so that a wrong side in the table shows.
    const auto safer_is_higher = [](std::string_view key) {
        return key == "undervoltage" || key == "undervoltage_release" || key == "balance_start" ||
               key == "precharge_threshold" || key == "deep_discharge" || key == "load_release_delay" ||
               key == "overcurrent_retry_delay" || key == "current_detection" ||
               key.find("undertemperature") != std::string_view::npos;
    };
    holds(3000, [&] {
        const Field& field = any_field();
        RC_PRE(field.kind != Kind::choice && field.kind != Kind::cells);
        const Contents board{{{}, any_byte()}, between(100, 50'000)};
        Value wanted{Value::Form::amount, between(field.range.min, field.range.max)};
        double display_step = field.is_temperature() ? 100'000 : 0;
        if (field.kind == Kind::current) {
            const auto amperes = [&](std::int64_t uv) { return uv * 1'000'000 / *board.shunt_uohm; };
            wanted = {Value::Form::amperes,
                      between(amperes(field.range.min) + 1000, amperes(field.range.max) - 1000)};
            display_step = 1000;
        }

        const unsigned code = encode(field, wanted, board);
        const double sign = safer_is_higher(field.key) ? -1 : 1;
        const auto margin = [&](unsigned some) {
            return sign * (static_cast<double>(wanted.number) - true_amount(field, some, board));
        };
        RC_ASSERT(margin(code) >= 0.0);
        const unsigned looser = (sign > 0) != field.is_temperature() ? code + 1 : code - 1;
        if (looser < field.code_count()) {
            RC_ASSERT(margin(looser) < display_step);
        }
    });
}

TEST(Properties, AProfileKeepsItsTemperaturesOnAnotherTrAndStaysValid) {
    holds(40, [] {
        const Contents first = lfp({}, any_byte());
        const Contents second = apply(parse(profile_text(first)), blank(0xff, any_byte()));
        RC_ASSERT(is_valid(second));
        for (const Field* field : fields()) {
            const auto moved = decode(*field, second).number - decode(*field, first).number;
            const auto to_safety = field->safer == Safer::higher ? moved : -moved;
            RC_ASSERT(to_safety >= 0);
            RC_ASSERT(to_safety <= (field->is_temperature() ? 600'000 : 0));
        }
    });
}

TEST(Properties, TheDriverAndTheLibraryJudgeAnImageAlike) {
    int valid = 0;
    int invalid = 0;
    const std::vector<Contents> chips{lfp({}, 0), lfp({}, 57), lfp({}, 70), lfp({}, 127)};
    holds(1500, [&] {
        Contents contents = chips.at(any_byte() % chips.size());
        const Field& field = any_field();
        contents.image.set_code(field, static_cast<unsigned>(between(0, field.code_count() - 1)));
        // The driver leaves temperatures half a degree more room, so that it never refuses what bmsctl
        // allows.
        const auto amount = field.is_temperature() ? amount_of(field, contents.image) : std::nullopt;
        const auto outside = amount ? std::max(field.range.min - *amount, *amount - field.range.max) : 0;
        RC_PRE(outside <= 1'500'000 || outside > 2'100'000);

        const std::string bytes = to_raw(contents.image);
        const std::vector<u8> image(bytes.begin(), bytes.end());
        RC_ASSERT((sh367309_check_thresholds(image.data(), &bms_ntc_103at) == nullptr) == is_valid(contents));
        ++(is_valid(contents) ? valid : invalid);
    });
    EXPECT_GT(valid, 100);
    EXPECT_GT(invalid, 100);
}

} // namespace
} // namespace bms::eeprom
