// SPDX-License-Identifier: GPL-2.0-only
#include "gauge_view.hpp"

#include "values.hpp"

#include "gauge/pack_gauge.hpp"
#include "pack/iio.hpp"
#include "report/json.hpp"
#include "text/escape.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace bms::cli {
namespace {

using gauge::CellState;
using gauge::Estimate;
using gauge::State;

constexpr int bar_width = 10;

struct Reading {
    std::string label;
    std::string model;
    std::string restore_result;
    State state;
    std::optional<double> soc_percent; ///< unknown while there are no samples
    std::optional<double> capacity_percent;
    std::optional<double> charge_now_ah;
    std::optional<double> charge_full_ah;
};

Reading read_gauge(const Pack& pack) {
    State state = gauge::read_state(pack);
    return {pack.label(),
            pack.control("gauge_model_source").value_or(""),
            pack.control("gauge_restore_result").value_or(""),
            std::move(state),
            number_in(pack.control("gauge_soc_ppm"), BMS_PPM_PER_PERCENT),
            number_in(pack.property("capacity")),
            number_in(pack.property("charge_now"), 1e6),
            number_in(pack.property("charge_full"), 1e6)};
}

/// What depends on the samples is unknown without them.
std::optional<double> if_live(const Reading& reading, double value) {
    return reading.soc_percent ? std::optional(value) : std::nullopt;
}

Json gauge_json(const Reading& reading) {
    const State& state = reading.state;
    Json cells = Json::array();
    for (std::size_t i = 0; i < state.cell_count(); ++i) {
        const CellState cell = state.cell(i);
        cells.push_back({{"soc_percent", json_value(if_live(reading, cell.soc_percent.value), 2)},
                         {"soc_margin_percent", json_value(if_live(reading, cell.soc_percent.margin), 2)},
                         {"capacity_ah", json_value(cell.capacity_ah.value, 4)},
                         {"capacity_margin_ah", json_value(cell.capacity_ah.margin, 4)},
                         {"weak", cell.small || cell.low},
                         {"low_capacity", cell.small},
                         {"low_charge", cell.low}});
    }
    return {{"label", reading.label},
            {"model", reading.model},
            {"restore_result", reading.restore_result},
            {"soc_percent", json_value(reading.soc_percent, 2)},
            {"soc_margin_percent", json_value(if_live(reading, state.soc_percent().margin), 2)},
            {"capacity_percent", json_value(reading.capacity_percent, 0)},
            {"charge_now_ah", json_value(reading.charge_now_ah)},
            {"charge_full_ah", json_value(reading.charge_full_ah)},
            {"capacity_ah", json_value(state.capacity_ah().value, 4)},
            {"capacity_margin_ah", json_value(state.capacity_ah().margin, 4)},
            {"design_capacity_ah", json_value(state.design_capacity_ah())},
            {"current_offset_a", json_value(state.current_offset_a().value)},
            {"current_offset_margin_a", json_value(state.current_offset_a().margin)},
            {"resistance_ratio", json_value(state.resistance_ratio().value, 2)},
            {"cycles", json_value(state.cycles(), 2)},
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

void print_summary(const Reading& reading) {
    const State& state = reading.state;
    Table table;
    table.add({"Usable",
               fmt::format("{}, {} of {}", shown(reading.capacity_percent, 0, "%"),
                           shown(reading.charge_now_ah, 2, "Ah"), shown(reading.charge_full_ah, 2, "Ah"))});
    table.add({"Charge", reading.soc_percent
                             ? with_margin({*reading.soc_percent, state.soc_percent().margin}, 1, "%")
                             : "unknown: the chip gives no readings"});
    table.add({"Capacity", fmt::format("{}, designed for {}", with_margin(state.capacity_ah(), 2, "Ah"),
                                       shown(state.design_capacity_ah(), 2, "Ah"))});
    table.add({"Current offset", with_margin(state.current_offset_a(), 3, "A")});
    table.add({"Resistance", fmt::format("{:.2f} times the model's", state.resistance_ratio().value)});
    table.add({"Cycles", fmt::format("{:.1f}", state.cycles())});
    table.add({"Model", model_words(reading.model)});
    table.add({"Saved state", reading.restore_result == "none" ? "not restored" : reading.restore_result});
    fmt::print("{}\n", styled(Style::bold, printable(reading.label)));
    table.print();
}

void print_cells(const State& state) {
    Table table({">Cell", "", ">Charge", ">Capacity", ""});
    for (std::size_t i = 0; i < state.cell_count(); ++i) {
        const CellState cell = state.cell(i);
        const bool weak = cell.small || cell.low;
        const char* why =
            cell.small ? "weak: holds less than the others" : "weak: has less charge than the others";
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
    const Reading reading = read_gauge(pack);
    if (as_json) {
        print_json(gauge_json(reading));
        return;
    }
    print_summary(reading);
    if (reading.soc_percent) {
        print_cells(reading.state);
    }
}

} // namespace bms::cli
