// SPDX-License-Identifier: GPL-2.0-only
#include "eeprom/codec.hpp"

#include "text/quantity.hpp"
#include "text/strings.hpp"

#include <bms/error.hpp>

#include <fmt/format.h>

extern "C" {
#include "core/math/ntc.h"
}

namespace bms::eeprom {
namespace {

using Form = Value::Form;

/// Rounds away from the safer side, so that encoding the result leads back to the same code.
std::int64_t shown(const Field& field, std::int64_t amount, std::int64_t resolution) {
    const std::int64_t below = amount - (amount % resolution + resolution) % resolution;
    return below == amount || field.safer == Safer::higher ? below : below + resolution;
}

/// Datasheet section 8.5.5.
std::optional<std::int64_t> temperature_of(const Field& field, unsigned code, const Image& board) {
    if (!board.tr) {
        return std::nullopt;
    }
    const unsigned reference_ohms = 6800 + 50 * (*board.tr & 0x7fU);
    const unsigned share = field.kind == Kind::cold ? 256 + code : code;
    const unsigned ohms = (reference_ohms * share + (512 - share) / 2) / (512 - share);
    std::int32_t millicelsius = 0;
    if (!bms_ntc_temperature(board.thermistor ? board.thermistor.get() : &bms_ntc_103at, ohms,
                             &millicelsius)) {
        return std::nullopt;
    }
    constexpr std::int64_t tenth_degree = 100'000;
    return shown(field, millicelsius * std::int64_t{1000}, tenth_degree);
}

std::optional<std::int64_t> code_amount(const Field& field, unsigned code, const Image& board) {
    if (field.kind == Kind::choice) {
        return std::nullopt;
    }
    if (field.is_temperature()) {
        return temperature_of(field, code, board);
    }
    return field.step * (field.table.empty() ? static_cast<int>(code) : field.table[code]);
}

/// The amount as a person would give it: a current in amperes if the shunt is known.
Value natural(const Field& field, std::int64_t amount, std::optional<std::int64_t> shunt_uohm) {
    if (field.kind != Kind::current || !shunt_uohm) {
        return {Form::amount, amount};
    }
    const std::int64_t spare = field.safer == Safer::lower ? *shunt_uohm - 1 : 0;
    const std::int64_t microamperes = (amount * 1'000'000 + spare) / *shunt_uohm;
    return {Form::amperes, shown(field, microamperes, microamperes < 100'000 ? 1 : 1000)};
}

[[noreturn]] void cannot_hold(const Field& field, Value value, const Contents& board) {
    throw InputError(fmt::format("the chip cannot hold {}: it takes {}", format_value(field, value),
                                 format_range(field, board)));
}

} // namespace

std::optional<std::int64_t> amount_of(const Field& field, const Image& image) {
    return code_amount(field, image.code(field), image);
}

Value decode(const Field& field, const Contents& contents) {
    const auto amount = amount_of(field, contents.image);
    return amount ? natural(field, *amount, contents.shunt_uohm)
                  : Value{Form::code, contents.image.code(field)};
}

unsigned encode(const Field& field, Value value, const Contents& board) {
    if (value.form == Form::code) {
        if (value.number < 0 || value.number >= field.code_count()) {
            throw InputError(fmt::format("raw codes end at 0x{:02X}", field.code_count() - 1));
        }
        return static_cast<unsigned>(value.number);
    }
    if (value.form == Form::amperes && !board.shunt_uohm) {
        throw InputError(
            "amperes need the shunt's resistance: give --shunt, or the voltage across the shunt");
    }

    // Seen from the safer side, so that one search serves both directions.
    const int sign = field.safer == Safer::lower ? 1 : -1;
    const std::int64_t wanted = sign * value.number;
    std::optional<std::int64_t> best;
    unsigned best_code = 0;
    bool reached = false;
    for (unsigned code = 0; code < field.code_count(); ++code) {
        const auto amount = code_amount(field, code, board.image);
        if (!amount) {
            continue;
        }
        const std::int64_t step =
            sign *
            natural(field, *amount, value.form == Form::amperes ? board.shunt_uohm : std::nullopt).number;
        reached = reached || step >= wanted;
        if (step <= wanted && (!best || step > *best)) {
            best = step;
            best_code = code;
        }
    }
    if (!best || !reached) {
        cannot_hold(field, value, board);
    }
    return best_code;
}

std::string format_value(const Field& field, Value value) {
    if (field.kind == Kind::choice) {
        return std::string(field.choices[static_cast<std::size_t>(value.number)]);
    }
    if (value.form == Form::code) {
        return fmt::format("raw:0x{:02X}", value.number);
    }
    if (field.kind == Kind::cells) {
        return std::to_string(value.number);
    }

    return format_quantity(static_cast<double>(value.number) / 1e6, unit_of(field, value.form));
}

Unit unit_of(const Field& field, Form form) {
    return form == Form::amperes      ? Unit::ampere
           : field.is_temperature()   ? Unit::celsius
           : field.kind == Kind::time ? Unit::second
                                      : Unit::volt;
}

std::string format_range(const Field& field, const Contents& board) {
    if (field.kind == Kind::choice) {
        const std::vector<std::string> others(field.choices.begin(), field.choices.end() - 1);
        return fmt::format("{} or {}", join(others), field.choices.back());
    }
    return fmt::format("{} to {}", format_value(field, natural(field, field.range.min, board.shunt_uohm)),
                       format_value(field, natural(field, field.range.max, board.shunt_uohm)));
}

std::vector<const Field*> differing_fields(const Image& first, const Image& second) {
    Image on_one_board = first;
    on_one_board.thermistor = second.thermistor;
    std::vector<const Field*> differing;
    for (const Field* field : fields()) {
        if (decode(*field, {on_one_board, {}}) != decode(*field, {second, {}})) {
            differing.push_back(field);
        }
    }
    return differing;
}

} // namespace bms::eeprom
