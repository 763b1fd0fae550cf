// SPDX-License-Identifier: GPL-2.0-only
#include "gauge_view.hpp"

#include "values.hpp"

#include "text/escape.hpp"

#include <bms/gauge.hpp>
#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace bms::cli {
namespace {

constexpr int bar_width = 10;

/// What depends on the samples is unknown without them.
std::optional<double> if_live(const GaugeStatus& gauge, double value) {
    return gauge.soc_percent ? std::optional(value) : std::nullopt;
}

Json part_of(const std::optional<Estimate>& estimate, double Estimate::*part, int decimals) {
    return json_value(estimate ? std::optional(*estimate.*part) : std::nullopt, decimals);
}

Json gauge_json(const GaugeStatus& gauge) {
    Json cells = Json::array();
    for (const CellEstimate& cell : gauge.cells) {
        cells.push_back({{"soc_percent", json_value(if_live(gauge, cell.soc_percent.value), 2)},
                         {"soc_margin_percent", json_value(if_live(gauge, cell.soc_percent.margin), 2)},
                         {"capacity_ah", json_value(cell.capacity_ah.value, 4)},
                         {"capacity_margin_ah", json_value(cell.capacity_ah.margin, 4)},
                         {"weak", cell.low_capacity || cell.low_charge},
                         {"low_capacity", cell.low_capacity},
                         {"low_charge", cell.low_charge}});
    }
    const Estimate soc = gauge.soc_percent.value_or(Estimate{});
    return {{"label", gauge.label},
            {"model", gauge.model},
            {"restore_result", gauge.restore_result},
            {"soc_percent", json_value(if_live(gauge, soc.value), 2)},
            {"soc_margin_percent", json_value(if_live(gauge, soc.margin), 2)},
            {"capacity_percent", json_value(gauge.capacity_percent, 0)},
            {"charge_now_ah", json_value(gauge.charge_now_ah)},
            {"charge_full_ah", json_value(gauge.charge_full_ah)},
            {"capacity_ah", json_value(gauge.capacity_ah.value, 4)},
            {"capacity_margin_ah", json_value(gauge.capacity_ah.margin, 4)},
            {"design_capacity_ah", json_value(gauge.design_capacity_ah)},
            {"current_offset_a", json_value(gauge.current_offset_a.value)},
            {"current_offset_margin_a", json_value(gauge.current_offset_a.margin)},
            {"resistance_ratio", json_value(gauge.resistance_ratio.value, 2)},
            {"resistance_ohm", part_of(gauge.health.resistance_ohm, &Estimate::value, 6)},
            {"resistance_margin_ohm", part_of(gauge.health.resistance_ohm, &Estimate::margin, 6)},
            {"state_of_health_percent", part_of(gauge.health.state_of_health_percent, &Estimate::value, 1)},
            {"state_of_health_margin_percent",
             part_of(gauge.health.state_of_health_percent, &Estimate::margin, 1)},
            {"cycles", json_value(gauge.cycles, 2)},
            {"cells", cells}};
}

std::string with_margin(const Estimate& estimate, int decimals, std::string_view unit) {
    return fmt::format("{} {} {:.{}f}", shown(estimate.value, decimals, unit),
                       screen().unicode ? "\u00b1" : "+-", estimate.margin, decimals);
}

std::string model_words(const std::string& source) {
    if (source == "ocv-table") {
        return "the device tree's OCV table";
    }
    if (source == "device-tree") {
        return "fitted, from the device tree";
    }
    return source == "loaded" ? "loaded at run time" : "built-in " + printable(source);
}

void print_summary(const GaugeStatus& gauge) {
    const auto& [health_percent, resistance_ohm] = gauge.health;
    Table table;
    table.add(
        {"Usable", fmt::format("{}, {} of {}", shown(gauge.capacity_percent, 0, "%"),
                               shown(gauge.charge_now_ah, 2, "Ah"), shown(gauge.charge_full_ah, 2, "Ah"))});
    table.add({"Charge", gauge.soc_percent ? with_margin(*gauge.soc_percent, 1, "%")
                                           : "unknown: the chip gives no readings"});
    table.add({"Capacity", fmt::format("{}, designed for {}", with_margin(gauge.capacity_ah, 2, "Ah"),
                                       shown(gauge.design_capacity_ah, 2, "Ah"))});
    table.add(
        {"Health", health_percent ? with_margin(*health_percent, 0, "%") : "unknown until a deep cycle"});
    table.add({"Current offset", with_margin(gauge.current_offset_a, 3, "A")});
    table.add({"Resistance", resistance_ohm ? fmt::format("{} at 25 C, {:.2f} times the model's",
                                                          with_margin({1000 * resistance_ohm->value,
                                                                       1000 * resistance_ohm->margin},
                                                                      1, "mOhm"),
                                                          gauge.resistance_ratio.value)
                                            : "unknown until the load has changed a few times"});
    table.add({"Cycles", fmt::format("{:.1f}", gauge.cycles)});
    table.add({"Model", model_words(gauge.model)});
    table.add({"Saved state", gauge.restore_result == "none" ? "not restored" : gauge.restore_result});
    fmt::print("{}\n", styled(Style::bold, printable(gauge.label)));
    table.print();
}

void print_cells(const GaugeStatus& gauge) {
    Table table({">Cell", "", ">Charge", ">Capacity", ""});
    for (std::size_t i = 0; i < gauge.cells.size(); ++i) {
        const CellEstimate& cell = gauge.cells[i];
        const bool weak = cell.low_capacity || cell.low_charge;
        const char* why =
            cell.low_capacity ? "weak: holds less than the others" : "weak: has less charge than the others";
        table.add({std::to_string(i + 1),
                   bar(cell.soc_percent.value / 100, bar_width, weak ? Style::warning : Style::good,
                       screen().unicode),
                   with_margin(cell.soc_percent, 1, "%"), shown(cell.capacity_ah.value, 2, "Ah"),
                   weak ? styled(Style::warning, why) : ""});
    }
    fmt::print("\n");
    table.print();
}

} // namespace

void print_gauge(const Pack& pack, bool as_json) {
    const GaugeStatus gauge = read_gauge(pack);
    if (as_json) {
        print_json(gauge_json(gauge));
        return;
    }
    print_summary(gauge);
    if (gauge.soc_percent) {
        print_cells(gauge);
    }
}

} // namespace bms::cli
