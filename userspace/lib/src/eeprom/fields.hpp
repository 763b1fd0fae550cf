// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

// The fields of the SH367309's EEPROM. Amounts are whole millionths of a volt, ampere, degree or second.
namespace bms::eeprom {

enum class Kind {
    cells,
    choice,
    voltage,
    current, ///< a voltage across the shunt
    hot,     ///< a temperature at which the thermistor is below the reference resistor
    cold,    ///< one at which it is above
    time,
};

/// Where a request between two steps goes.
enum class Safer { lower, higher };

/// A field of more than 8 bits goes on in the next byte.
struct Bits {
    unsigned address;
    unsigned shift;
    unsigned width;
};

struct Range {
    std::int64_t min;
    std::int64_t max;
};

struct Field {
    std::string_view key;
    std::string_view symbol; ///< the datasheet's
    std::string_view meaning;
    Kind kind;
    Bits bits;
    Safer safer;
    std::int64_t step;          ///< the amount of one count, or the unit of `table`
    std::span<const int> table; ///< by code; empty if the field is linear
    Range range;                ///< what the datasheet specifies
    std::span<const std::string_view> choices;

    unsigned code_count() const { return 1U << bits.width; }
    bool is_temperature() const { return kind == Kind::hot || kind == Kind::cold; }
};

struct Section {
    std::string_view title;
    std::span<const Field> fields;
};

std::span<const Section> sections();
/// Those of all sections, in their order.
std::span<const Field* const> fields();
/// By key or by symbol, in lower case. Null if there is none.
const Field* find_field(std::string_view name);
/// For keys that the program itself spells.
const Field& field(std::string_view key);

} // namespace bms::eeprom
