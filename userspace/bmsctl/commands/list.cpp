// SPDX-License-Identifier: GPL-2.0-only
#include "../cli/command.hpp"
#include "../view/values.hpp"

#include "text/escape.hpp"

#include <bms/charger.hpp>
#include <bms/status.hpp>
#include <nlohmann/json.hpp>

namespace bms::cli {
namespace {

Status status_of(const Pack& pack) {
    if (!pack.is_charger()) {
        return read_status(pack);
    }
    const ChargerState charger = read_charger(pack);
    return {
        .label = charger.label, .chip = charger.model, .status = charger.status, .health = charger.health};
}

void run_list(const Arguments& arguments) {
    const auto packs = arguments.packs();
    Json list = Json::array();
    Table table({"Label", "Chip", ">Cells", ">Voltage", ">Charge", "Status", "Health"});
    for (const auto& pack : packs) {
        const Status status = status_of(pack);
        list.push_back({{"label", status.label},
                        {"type", pack.is_charger() ? "charger" : "battery"},
                        {"chip", status.chip},
                        {"cell_count", status.cells.size()},
                        {"voltage_v", json_value(status.voltage_v)},
                        {"capacity_percent", json_value(status.capacity_percent, 0)},
                        {"status", status.status},
                        {"health", status.health}});
        const bool measures = !status.cells.empty();
        table.add({printable(status.label), printable(status.chip),
                   measures ? std::to_string(status.cells.size()) : "-",
                   measures ? shown(status.voltage_v, 2, "V") : "-",
                   measures ? shown(status.capacity_percent, 0, "%") : "-", printable(status.status),
                   printable(status.health)});
    }
    if (arguments.has("--json")) {
        print_json(list);
    } else if (!packs.empty()) {
        table.print();
    }
    if (packs.empty()) {
        arguments.pack(); // fails, and says what to do
    }
}

const Registration list_command({
    .name = "list",
    .summary = "List the packs and chargers",
    .options = {json_option},
    .run = run_list,
});

} // namespace
} // namespace bms::cli
