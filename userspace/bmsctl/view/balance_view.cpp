// SPDX-License-Identifier: GPL-2.0-only
#include "balance_view.hpp"

#include "values.hpp"

#include "text/number_list.hpp"
#include "text/quantity.hpp"

#include <bms/balance.hpp>
#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <array>
#include <map>
#include <utility>

namespace bms::cli {
namespace {

Json balance_json(const Pack& pack, const BalanceStatus& status) {
    constexpr std::array controls{"none", "chip", "host"};
    Json cells = Json::array();
    for (std::size_t i = 0; i < status.cells.size(); ++i) {
        cells.push_back({{"voltage_v", json_value(status.cells[i].voltage_v)},
                         {"balancing", status.cells[i].balancing},
                         {"remaining_s", json_value(status.remaining_s[i], 1)}});
    }
    return {{"label", pack.label()},
            {"control", controls.at(static_cast<std::size_t>(status.control))},
            {"state", status.state},
            {"auto", status.automatic},
            {"start_v", json_value(status.policy.start_v)},
            {"spread_v", json_value(status.policy.spread_v)},
            {"stop_spread_v", json_value(status.policy.stop_spread_v)},
            {"max_temp_c", json_value(status.policy.max_temperature_c)},
            {"floor_v", json_value(status.floor_v)},
            {"cells", cells}};
}

std::string volts(const std::optional<double>& value) {
    return value ? format_quantity(*value, Unit::volt) : "?";
}

void add_bleeding(Table& table, const BalanceStatus& status) {
    std::map<std::string, std::vector<int>> by_time_left;
    for (std::size_t i = 0; i < status.cells.size(); ++i) {
        if (status.cells[i].balancing) {
            const double left_s = status.remaining_s[i];
            by_time_left[left_s > 0 ? fmt::format(" ({} left)", shown_duration(left_s)) : ""].push_back(
                static_cast<int>(i + 1));
        }
    }
    std::string title = styled(Style::bold, "Bleeding");
    for (const auto& [left, cells] : by_time_left) {
        table.add({std::exchange(title, ""), styled(Style::accent, numbered("cell", cells)) + left});
    }
    if (by_time_left.empty()) {
        table.add({title, "no cell"});
    }
}

} // namespace

void print_balance(const Pack& pack, bool json) {
    const BalanceStatus status = read_balance(pack);
    if (json) {
        print_json(balance_json(pack, status));
        return;
    }
    Table table;
    const auto add = [&](std::string_view title, const std::string& text) {
        table.add({styled(Style::bold, title), text});
    };
    if (status.control != BalanceControl::none) {
        add_bleeding(table, status);
    }
    if (status.state == "active" && pack.has_attribute("chain_cells")) {
        table.add({"", "where many neighbours are selected, they take turns"});
    }
    if (const auto extremes = extremes_of(status.cells)) {
        add("Cells", describe(*extremes));
    }
    if (status.control == BalanceControl::host) {
        const BalancePolicy& policy = status.policy;
        if (!status.holding_reason.empty()) {
            add(status.state == "discharging" ? "Auto waits" : "Held back",
                styled(Style::warning, status.holding_reason));
        }
        add("Automatic", std::string(on_off(status.automatic)));
        add("Policy",
            fmt::format("from {}, start {} above the lowest cell, stop at {}", volts(policy.start_v),
                        volts(policy.spread_v), volts(policy.stop_spread_v)));
        add("Limits", fmt::format("never below {} or above {}", volts(status.floor_v),
                                  shown(policy.max_temperature_c, 0, "C")));
    }
    table.print();
    if (status.control != BalanceControl::host) {
        fmt::print("{}", wrapped("Note: " + status.why_not_host));
    }
}

} // namespace bms::cli
