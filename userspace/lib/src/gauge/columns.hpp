// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace bms::gauge {

/// A field times `scale`, plus `shift`, is in seconds, volts, amperes, degrees Celsius or ampere-hours.
struct Column {
    std::size_t index = 0;
    std::string heading;
    double scale = 1;
    double shift = 0;
};

/// What the headings of a recording mean.
struct Columns {
    std::optional<Column> time;
    std::vector<Column> cells; ///< cell1_v, cell2_v and so on, or else the one voltage
    std::optional<Column> current;
    std::optional<Column> temp;
    std::optional<Column> charge;

    /// Of time, voltage and current.
    std::vector<std::string> missing() const;
};

Columns recognise_columns(const std::vector<std::string>& headings);
/// Whether `text` is a unit alone, such as "[mV]": some testers put those in a row of their own.
bool is_unit(std::string_view text);

/// The fields of one line, without their quotes and outer spaces. A space as `delimiter` means any run of
/// them.
void split_fields(std::string_view line, char delimiter, std::vector<std::string_view>& fields);

} // namespace bms::gauge
