// SPDX-License-Identifier: GPL-2.0-only
#include "sim/world/recording.hpp"

#include <algorithm>
#include <fstream>
#include <string>

#include <fmt/core.h>

#include "sim/value.hpp"

namespace bms::sim {
namespace {

constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";

/// One line of the file, read through the names in its header.
struct Fields {
    const std::vector<std::string>& names;
    std::vector<std::string> values;

    [[nodiscard]] std::optional<double> optional(std::string_view name, double limit) const {
        const auto column = static_cast<std::size_t>(std::ranges::find(names, name) - names.begin());
        if (column == names.size()) {
            return std::nullopt;
        }
        if (column >= values.size()) {
            throw InputError(fmt::format("{} is missing", name));
        }
        return parse_quantity(values[column], "", -limit, limit);
    }

    [[nodiscard]] double required(std::string_view name, double limit) const {
        if (const auto value = optional(name, limit)) {
            return *value;
        }
        throw InputError(fmt::format("the header names no column {}", name));
    }
};

} // namespace

Recording::Recording(const std::filesystem::path& file, Time start) : next_event_(start) {
    std::ifstream input(file);
    if (!input) {
        throw InputError(fmt::format("cannot read {}", file.string()));
    }
    std::vector<std::string> names;
    std::optional<Time> shift;
    std::string line;
    for (int number = 1; std::getline(input, line); ++number) {
        auto values =
            split(line.substr(line.starts_with(byte_order_mark) ? byte_order_mark.size() : 0), ", \t\r");
        if (names.empty()) {
            names = std::move(values);
        } else if (!values.empty()) {
            try {
                const Fields fields{names, std::move(values)};
                const Time time = from_seconds(fields.required("time_s", 2e9));
                shift = shift.value_or(start - time);
                if (!rows_.empty() && time + *shift < end()) {
                    throw InputError("time runs backwards");
                }
                rows_.push_back({time + *shift, fields.required("current_a", 1e5),
                                 fields.optional("voltage_v", 10), fields.optional("temp_c", 200)});
            } catch (const InputError& error) {
                throw InputError(fmt::format("{}:{}: {}", file.string(), number, error.what()));
            }
        }
    }
    if (rows_.empty()) {
        throw InputError(fmt::format("{} has no rows", file.string()));
    }
}

void Recording::play(Time now, World& world) {
    if (now < next_event_) {
        return;
    }
    while (position_ < rows_.size() && rows_[position_].until <= now) {
        ++position_;
    }
    const bool over = position_ == rows_.size();
    const Row& row = over ? rows_.back() : rows_[position_];
    world.impose(over ? 0 : row.current_a, row.cell_v, row.temp_c);
    next_event_ = over ? never : row.until;
}

} // namespace bms::sim
