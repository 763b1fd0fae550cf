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
};

struct Problem {
    Concern concern;
    const Field* field;
    std::string text;             ///< follows the field's name
    const Field* other = nullptr; ///< the second field of a rule about two
};

using Problems = std::vector<Problem>;

/// The pack as it is now. What is unknown is empty.
struct Readings {
    std::vector<std::optional<double>> cells_v;
    std::vector<std::optional<double>> temperatures_c;
    std::optional<double> current_a;
};

bool all_known(const std::vector<std::optional<double>>& values);

/// Ranges, order and advice.
Problems check_image(const Contents& contents);
/// Whether check_image() finds nothing worse than advice.
bool is_valid(const Contents& contents);
/// A request that rounding would quietly pull into range.
std::optional<Problem> check_request(const Field& field, Value value, const Contents& board);

/// What `after` brings in on a pack of `cell_count` cells. What an invalid `before` holds was never chosen,
/// so keeping it counts too.
Problems check_hazards(const Contents& before, const Contents& after, std::size_t cell_count);
Problems check_trips(const Contents& before, const Contents& after, const Readings& readings);

} // namespace bms::eeprom
