// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace bms::gauge {

/// A field times `scale`, plus `shift`, is in seconds, volts, amperes, degrees Celsius or ampere-hours.
struct Column {
    std::size_t index = 0;
    std::string heading;
    bool names_unit = false;
    bool names_date = false;
    double scale = 1;
    double shift = 0;
};

/// The columns that a recording's headings offer for each quantity, with the likeliest first.
struct Candidates {
    std::vector<Column> times;
    std::vector<Column> voltages;
    std::vector<Column> currents;
    std::vector<Column> temps;
    std::vector<Column> charges;
    std::vector<Column> cells;             ///< cell1_v, cell2_v and so on
    std::vector<Column> numbered_voltages; ///< V1, V2 and so on, which may be cells or spare inputs

    /// Of time, voltage and current.
    std::vector<std::string> missing() const;
};

Candidates recognise_columns(const std::vector<std::string>& headings);
/// Whether `text` is a unit alone, such as "[mV]": some testers put those in a row of their own.
bool is_unit(std::string_view text);

/// The fields of one line, without their quotes and outer spaces. A space as `delimiter` means any run of
/// them.
void split_fields(std::string_view line, char delimiter, std::vector<std::string_view>& fields);

} // namespace bms::gauge
