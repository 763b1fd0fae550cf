// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "eeprom/image.hpp"

#include <bms/unit.hpp>

#include <string>
#include <vector>

// Between a field's code and what it means.
namespace bms::eeprom {

/// An image on a board.
struct Contents {
    Image image;
    std::optional<std::int64_t> shunt_uohm;
};

/// What a field is set to.
struct Value {
    enum class Form {
        code,    ///< the bits themselves; always for a choice
        amount,  ///< in the field's own unit, which for a current is microvolts across the shunt
        amperes, ///< in microamperes
    };

    Form form = Form::code;
    std::int64_t number = 0;

    bool operator==(const Value&) const = default;
};

/// The field's amount. Nothing for a choice, and for a temperature without TR or off the thermistor's curve.
/// A temperature is given to 0.1 C, and the chip trips no later than that.
std::optional<std::int64_t> amount_of(const Field& field, const Image& image);
/// The best form that the shunt and TR allow.
Value decode(const Field& field, const Contents& contents);
/// The code for `value`, or for the next step to the safer side. Throws InputError if the bits cannot hold
/// it. Only the shunt and TR of `board` count.
unsigned encode(const Field& field, Value value, const Contents& board);

/// "3.65 V", "on" or "raw:0x3F", as a profile has it.
std::string format_value(const Field& field, Value value);
/// Of an amount that is not a count.
Unit unit_of(const Field& field, Value::Form form);

/// "3.6 V to 4.5 V", or "off or on".
std::string format_range(const Field& field, const Contents& board);
/// The fields that mean something else in `second`.
std::vector<const Field*> differing_fields(const Image& first, const Image& second);

} // namespace bms::eeprom
