// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "eeprom/codec.hpp"

// What makes an image wrong, or dangerous on a given pack.
namespace bms::eeprom {

enum class Concern {
    range,          ///< outside what the datasheet specifies
    order,          ///< against the order of thresholds
    advice,         ///< allowed, but hardly meant
    trip,           ///< would trip at once
    unchargeable,   ///< can keep the pack from ever being charged
    protection_off, ///< switches a protection off
    chemistry,      ///< suits other cells than the pack's
};

struct Problem {
    Concern concern;
    const Field* field;
    std::string text;             ///< follows the field's name
    const Field* other = nullptr; ///< the second field of a rule about two
};

using Problems = std::vector<Problem>;

enum class Chemistry { unknown, lfp, nmc }; ///< `nmc` stands for all cells that are full near 4.2 V

/// The pack as it is now. What is unknown is empty.
struct Readings {
    std::vector<std::optional<double>> cells_v;
    std::vector<std::optional<double>> temperatures_c;
    std::optional<double> current_a;
    Chemistry chemistry = Chemistry::unknown;
};

bool all_known(const std::vector<std::optional<double>>& values);

/// Ranges, order and advice.
Problems check_image(const Contents& contents);
/// Whether check_image() finds nothing worse than advice.
bool is_valid(const Contents& contents);
/// Whether every byte is the same.
bool is_blank(const Image& image);
/// Whether somebody chose these settings. A product's image may well break the datasheet's rules; that of a
/// new or half-written chip means nothing at all.
bool is_chosen(const Contents& contents);
/// The switch that decides whether the chip looks at a field. Null if it always does.
const Field* switch_of(const Field& field);
bool is_in_use(const Field& field, const Contents& contents);
/// Whether a problem is about a feature that is switched off.
bool is_dormant(const Problem& problem, const Contents& contents);
/// Of the cells that an overvoltage limit is meant for.
Chemistry chemistry_of_limit(std::int64_t overvoltage_uv);

/// A request that rounding would quietly pull into range.
std::optional<Problem> check_request(const Field& field, Value value, const Contents& board);

/// What `after` brings in on a pack of `cell_count` cells. Keeping what nobody chose counts too.
Problems check_hazards(const Contents& before, const Contents& after, std::size_t cell_count);
/// New limits that belong to another chemistry.
Problems check_chemistry(const Contents& before, const Contents& after, Chemistry pack);
Problems check_trips(const Contents& before, const Contents& after, const Readings& readings);

} // namespace bms::eeprom
