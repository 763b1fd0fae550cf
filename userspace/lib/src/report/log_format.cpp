// SPDX-License-Identifier: GPL-2.0-only
#include "report/log_format.hpp"

#include "pack/cells.hpp"
#include "report/json.hpp"
#include "text/escape.hpp"
#include "text/quantity.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <span>

namespace bms {
namespace {

using Values = std::span<const std::optional<double>>;

std::string field(const std::optional<double>& value, int decimals) {
    return value ? fmt::format(",{:.{}f}", round_to(*value, decimals), decimals) : ",";
}

Json array_of(Values values, int decimals) {
    Json array = Json::array();
    for (const auto& value : values) {
        array.push_back(json_value(value, decimals));
    }
    return array;
}

} // namespace

struct LogFormat::Row {
    Values cells;
    Values temperatures;
    std::optional<double> voltage_v;
    std::optional<double> current_a;
    std::optional<double> hottest_c;
};

LogFormat::LogFormat(const Pack& pack) : pack_(pack), channels_(pack.cells()) {
    channels_.insert(channels_.end(), pack.temperatures().begin(), pack.temperatures().end());
    if (const auto current = pack.current()) {
        channels_.push_back(*current);
    }
    if (channels_.empty()) {
        throw Error(printable(pack.label()) +
                    " measures nothing that could be logged. 'bmsctl events' follows its FETs and faults.");
    }
}

LogFormat::Row LogFormat::row_of(const Sample& sample) const {
    const Values values(sample.values);
    Row row{.cells = values.first(pack_.cells().size()),
            .temperatures = values.subspan(pack_.cells().size(), pack_.temperatures().size())};
    row.voltage_v = pack_voltage(row.cells);
    if (!row.temperatures.empty()) {
        row.hottest_c = std::ranges::max(row.temperatures);
    }
    if (!pack_.currents().empty()) {
        row.current_a = values.back();
    }
    return row;
}

std::string LogFormat::csv_header() const {
    std::string line = "time_s,voltage_v,current_a,temp_c";
    for (const auto& cell : pack_.cells()) {
        line += fmt::format(",cell{}_v", cell.number());
    }
    for (const auto& sensor : pack_.temperatures()) {
        line += fmt::format(",temp{}_c", sensor.number());
    }
    return line;
}

std::string LogFormat::csv_row(const Sample& sample, double time_s) const {
    const Row row = row_of(sample);
    std::string line = fmt::format("{:.3f}", time_s) + field(row.voltage_v, 4) + field(row.current_a, 4) +
                       field(row.hottest_c, 2);
    for (const auto& cell : row.cells) {
        line += field(cell, 4);
    }
    for (const auto& temperature : row.temperatures) {
        line += field(temperature, 2);
    }
    return line;
}

std::string LogFormat::json_row(const Sample& sample, double time_s) const {
    const Row row = row_of(sample);
    return dump_json({{"label", pack_.label()},
                      {"utc", utc_now()},
                      {"time_s", round_to(time_s, 3)},
                      {"voltage_v", json_value(row.voltage_v, 4)},
                      {"current_a", json_value(row.current_a, 4)},
                      {"temp_c", json_value(row.hottest_c, 2)},
                      {"cells_v", array_of(row.cells, 4)},
                      {"temps_c", array_of(row.temperatures, 2)}},
                     -1);
}

} // namespace bms
