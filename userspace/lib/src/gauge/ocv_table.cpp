// SPDX-License-Identifier: GPL-2.0-only
// OCV tables, as they are copied from a device tree.
#include "gauge/model_file.hpp"

#include "text/comments.hpp"
#include "text/escape.hpp"
#include "text/quantity.hpp"
#include "text/strings.hpp"

#include <bms/error.hpp>

#include <fmt/format.h>

#include <charconv>
#include <map>

namespace bms::gauge {
namespace {

constexpr std::string_view table_prefix = "ocv-capacity-table-";
constexpr std::string_view temps_property = "ocv-capacity-celsius";

using Properties = std::map<std::string, std::string>;

[[noreturn]] void refuse_table(const std::string& where, std::string_view problem) {
    throw InputError(fmt::format("{}: not a usable OCV table: {}", where, problem));
}

/// Decimal, or hex as dtc prints it.
std::optional<long long> parse_cell(std::string_view word) {
    if (!word.starts_with("0x")) {
        return parse_whole(word);
    }
    u32 value = 0;
    const auto [end, error] = std::from_chars(word.data() + 2, word.data() + word.size(), value, 16);
    return error == std::errc{} && end == word.data() + word.size() ? std::optional(static_cast<s32>(value))
                                                                    : std::nullopt;
}

std::vector<s32> cells_in(std::string_view text, s32 min, s32 max, std::string_view complaint,
                          const std::string& where) {
    std::vector<s32> cells;
    for (const std::string& word : split(text, " \t\n,;<>()\"")) {
        const auto number = parse_cell(word);
        if (!number || *number < min || *number > max) {
            throw InputError(fmt::format("{}: {} {}", where, quote(word), complaint));
        }
        cells.push_back(static_cast<s32>(*number));
    }
    return cells;
}

std::vector<bms_ocv_row> rows_in(std::string_view text, const std::string& where) {
    const auto cells =
        cells_in(text, 0, S32_MAX,
                 "is neither microvolts nor percent; give the table as the device tree has it: "
                 "<4200000 100>, <3700000 50>, ...",
                 where);
    if (cells.size() % 2 != 0) {
        refuse_table(where, "its last voltage has no percentage");
    }
    std::vector<bms_ocv_row> rows;
    for (std::size_t i = 0; i < cells.size(); i += 2) {
        rows.push_back({static_cast<u32>(cells[i]), static_cast<u32>(cells[i + 1])});
    }
    return rows;
}

Properties properties_in(std::string_view text, const std::string& where) {
    Properties properties;
    for (const std::string& statement : split(text, ";{}")) {
        const auto equals = statement.find('=');
        const auto words = split(std::string_view(statement).substr(0, equals), " \t\n\"");
        if (equals != std::string::npos && !words.empty() &&
            !properties.emplace(words.back(), statement.substr(equals + 1)).second &&
            words.back().starts_with("ocv-capacity")) {
            refuse_table(where, fmt::format("{} is given twice. Copy one battery node", quote(words.back())));
        }
    }
    return properties;
}

/// The texts of the tables, and their temperatures.
std::vector<std::pair<std::string, s32>> tables_in(const std::string& text, const std::string& where) {
    Properties properties = properties_in(text, where);
    const std::string temps_text = properties[std::string(temps_property)];
    std::erase_if(properties, [](const auto& one) { return !one.first.starts_with(table_prefix); });
    if (properties.empty()) {
        if (std::ranges::count(text, '=') > 1) {
            refuse_table(where, fmt::format("there is no {}0", table_prefix));
        }
        return {{text.substr(text.find('=') + 1), 0}};
    }
    if (properties.size() == 1) {
        return {{properties.begin()->second, 0}};
    }
    const auto temps_c = cells_in(temps_text, -100, 200, "is not a temperature", where);
    std::vector<std::pair<std::string, s32>> tables;
    for (std::size_t i = 0; i < temps_c.size(); ++i) {
        if (const auto table = properties.find(fmt::format("{}{}", table_prefix, i));
            table != properties.end()) {
            tables.emplace_back(table->second, temps_c[i]);
        }
    }
    if (tables.size() != properties.size()) {
        refuse_table(where, fmt::format("{} must give the temperature of each table", temps_property));
    }
    return tables;
}

} // namespace

void use_ocv_table(bms_model& model, std::string_view text, std::size_t cell_count,
                   const std::string& where) {
    const auto texts = tables_in(without_comments(text, where), where);
    std::vector<std::vector<bms_ocv_row>> rows(texts.size());
    std::vector<bms_ocv_table> tables;
    for (std::size_t i = 0; i < texts.size(); ++i) {
        rows[i] = rows_in(texts[i].first, where);
        tables.push_back({texts[i].second, static_cast<unsigned>(rows[i].size()), rows[i].data()});
    }
    if (const char* problem = bms_model_use_ocv(&model, tables.data(), static_cast<unsigned>(tables.size()),
                                                static_cast<unsigned>(cell_count))) {
        refuse_table(where, problem);
    }
}

} // namespace bms::gauge
