// SPDX-License-Identifier: GPL-2.0-only
// The keys that set and read the physical world.
#include <algorithm>
#include <limits>

#include "sim/value.hpp"
#include "sim/world/world.hpp"

namespace bms::sim {
namespace {

/// An open wire floats this far from where it should be.
constexpr double open_wire_shift_v = 0.1;

double parse_share(std::string_view value, double lowest_percent, double highest_percent) {
    return parse_quantity(value, "%", lowest_percent, highest_percent) / 100;
}

double parse_temp_c(std::string_view value) {
    return parse_quantity(value, "C", -100, 300);
}

std::optional<bool> parse_presence(std::string_view value) {
    return value == "model" ? std::nullopt : std::optional(parse_bool(value));
}

RestCurve parse_curve(std::string_view value) {
    std::vector<double> volts;
    for (const std::string& word : split(value, ",")) {
        volts.push_back(parse_quantity(word, "V", volts.empty() ? 0 : volts.back(), 5));
    }
    if (volts.size() < 2) {
        throw InputError("a curve is 'model', or two or more rising voltages with commas between them");
    }
    return RestCurve::through(std::move(volts));
}

std::pair<int, int> parse_pair(std::string_view value, int highest) {
    if (value == "none") {
        return {};
    }
    const auto words = split(value, ",");
    if (words.size() != 2) {
        throw InputError("give 'none', or two numbers with a comma between them");
    }
    return {static_cast<int>(parse_integer(words[0], 1, highest)),
            static_cast<int>(parse_integer(words[1], 1, highest))};
}

/// The field of "cells.error" with the stem "cells" is "error", and that of "cells" is empty.
std::optional<std::string_view> field_of(std::string_view key, std::string_view stem) {
    if (key == stem) {
        return "";
    }
    if (key.starts_with(stem) && key[stem.size()] == '.') {
        return key.substr(stem.size() + 1);
    }
    return std::nullopt;
}

} // namespace

bool World::Error::set(std::string_view field, std::string_view value, std::string_view unit) {
    if (field == "error") {
        offset = parse_quantity(value, unit, -1000, 1000);
    } else if (field == "gain") {
        gain = parse_share(value, -200, 200);
    } else {
        return false;
    }
    return true;
}

bool World::set_cell_model(Cell& model, std::string_view field, std::string_view value) {
    if (field == "soc") {
        model.set_soc(parse_share(value, -10, 120));
    } else if (field == "capacity") {
        model.set_capacity_ah(parse_quantity(value, "Ah", 0.001, 1e5));
    } else if (field == "resistance") {
        model.set_resistance_ohms(parse_quantity(value, "Ohm", 1e-6, 100));
    } else if (field == "curve") {
        model.set_curve(value == "model" ? RestCurve::of(model.chemistry()) : parse_curve(value));
    } else if (field == "skew") {
        model.set_curve(model.curve().skewed(parse_share(value, -20, 20)));
    } else if (field == "hysteresis") {
        model.set_hysteresis_v(parse_quantity(value, "V", 0, 0.2));
    } else if (field == "wear") {
        model.set_wear(parse_share(value, 0, 90));
    } else if (field == "wear_per_cycle") {
        model.set_wear_per_cycle(parse_share(value, 0, 10));
    } else {
        return false;
    }
    return true;
}

bool World::set_cell(PackCell& cell, std::string_view field, std::string_view value) {
    if (field.empty()) {
        cell.pinned_v = value == "model" ? std::nullopt : std::optional(parse_quantity(value, "V", -10, 10));
    } else if (field == "bleed") {
        cell.stuck_bleed_a =
            value == "model" ? std::nullopt : std::optional(parse_quantity(value, "A", 0, 10));
    } else if (field == "leak") {
        cell.leak_a = parse_quantity(value, "A", 0, 100);
    } else {
        return set_cell_model(cell.model, field, value) || cell.error.set(field, value, "V");
    }
    return true;
}

bool World::set_sensor(Sensor& sensor, std::string_view field, std::string_view value) {
    if (field == "beta" || field == "ohms") {
        if (field == "ohms") {
            sensor.kind.nominal_ohms = parse_quantity(value, "Ohm", 100, 1e6);
        } else {
            sensor.kind.beta = value == "103AT" ? 0 : parse_quantity(value, "", 1000, 6000);
        }
        sensor.looked_up_c.reset();
        return true;
    }
    if (!field.empty()) {
        return sensor.error.set(field, value, "C");
    }
    if (value == "open" || value == "short") {
        sensor.state = value == "open" ? Sensor::State::open : Sensor::State::shorted;
        return true;
    }
    sensor.pinned_c = value == "model" ? std::nullopt : std::optional(parse_temp_c(value));
    sensor.state = Sensor::State::ok;
    return true;
}

bool World::set_pack(std::string_view key, std::string_view value) {
    const auto set_all = [&](std::string_view field) {
        return std::ranges::all_of(cells_, [&](PackCell& cell) { return set_cell(cell, field, value); });
    };
    // From -0.5 at the first cell to 0.5 at the last.
    const auto place = [&](std::size_t index) {
        return cells_.size() > 1 ? static_cast<double>(index) / (spec_.cell_count - 1) - 0.5 : 0;
    };

    if (const auto cell = match_numbered(key, "cell", 1, spec_.cell_count)) {
        return set_cell(cells_[cell->number - 1], cell->field, value);
    }
    if (const auto field = field_of(key, "cells")) {
        return set_all(*field);
    }
    if (key == "soc" || key == "capacity" || key == "resistance") {
        return set_all(key);
    }
    if (key == "spread") {
        const double spread = parse_share(value, -100, 100);
        const double mean = mean_soc();
        for (std::size_t index = 0; index < cells_.size(); ++index) {
            cells_[index].model.set_soc(mean + spread * place(index));
        }
    } else if (key == "capacity_spread") {
        const double spread = parse_share(value, -100, 100);
        for (std::size_t index = 0; index < cells_.size(); ++index) {
            cells_[index].model.set_capacity_ah(spec_.capacity_ah * (1 + spread * place(index)));
        }
    } else if (key == "charge_fet" || key == "discharge_fet") {
        const int state = parse_choice(value, {"ok", "short", "open"});
        (key == "charge_fet" ? charge_shorted_ : discharge_shorted_) = state == 1;
        (key == "charge_fet" ? charge_dead_ : discharge_dead_) = state == 2;
    } else if (key == "crossed_cells") {
        crossed_cells_ = parse_pair(value, spec_.cell_count);
    } else if (key == "crossed_temps") {
        crossed_sensors_ = parse_pair(value, sensor_count);
    } else if (key == "wires.resistance") {
        wire_ohms_ = parse_quantity(value, "Ohm", 0, 100);
    } else if (const auto wire = match_numbered(key, "wire", 0, spec_.cell_count);
               wire && wire->field.empty()) {
        wires_[wire->number] = value == "open"
                                   ? Wire{true, open_wire_shift_v}
                                   : Wire{false, value == "ok" ? 0 : parse_quantity(value, "V", -10, 10)};
    } else {
        return false;
    }
    return true;
}

bool World::set_surroundings(std::string_view key, std::string_view value) {
    if (const auto sensor = match_numbered(key, "temp", 1, sensor_count)) {
        return set_sensor(sensors_[sensor->number - 1], sensor->field, value);
    }
    if (const auto field = field_of(key, "temps")) {
        return std::ranges::all_of(sensors_,
                                   [&](Sensor& sensor) { return set_sensor(sensor, *field, value); });
    }
    if (key == "temp") {
        ambient_c_ = value == "model" ? 25 : parse_temp_c(value);
        cold_factor_ = Cell::cold_factor(ambient_c_);
    } else if (key == "current") {
        demand_a_ = value == "model" ? 0 : parse_quantity(value, "A", -1e5, 1e5);
    } else if (key == "current.noise") {
        noise_a_ = parse_quantity(value, "A", 0, 1000);
    } else if (const auto field = field_of(key, "current")) {
        return current_error_.set(*field, value, "A");
    } else if (key == "charge_limit") {
        charge_limit_v_ = value == "none" ? std::nullopt : std::optional(parse_quantity(value, "V", 0, 1000));
    } else if (key == "input") {
        input_v_ = value == "model" ? 0 : parse_quantity(value, "V", 0, 100);
    } else if (key == "charger") {
        charger_pinned_ = parse_presence(value);
    } else if (key == "load") {
        load_pinned_ = parse_presence(value);
    } else {
        return false;
    }
    return true;
}

bool World::set(std::string_view key, std::string_view value) {
    catch_up_cells();
    ++jumps_;
    value = value == "normal" ? "model" : value;
    const bool known = set_pack(key, value) || set_surroundings(key, value);
    solve();
    return known;
}

std::optional<double> World::get(std::string_view key) const {
    if (const auto cell = match_numbered(key, "cell", 1, spec_.cell_count)) {
        const Cell& model = cells_[cell->number - 1].model;
        if (cell->field.empty()) {
            return cell_v(cell->number);
        }
        return look_up(cell->field, {{"soc", 100 * model.soc()},
                                     {"capacity", model.capacity_ah()},
                                     {"resistance", model.resistance_ohms()},
                                     {"wear", 100 * model.wear()}});
    }
    if (const auto sensor = match_numbered(key, "temp", 1, sensor_count); sensor && sensor->field.empty()) {
        return temp_c(sensor->number);
    }
    const auto [emptiest, fullest] =
        std::ranges::minmax_element(cells_, {}, [](const PackCell& cell) { return cell.model.soc(); });
    const auto [lowest, highest] = std::ranges::minmax_element(cells_, {}, &PackCell::terminal_v);
    double left_ah = std::numeric_limits<double>::infinity();
    double room_ah = left_ah;
    for (const PackCell& cell : cells_) {
        left_ah = std::min(left_ah, cell.model.soc() * cell.model.capacity_ah());
        room_ah = std::min(room_ah, (1 - cell.model.soc()) * cell.model.capacity_ah());
    }
    return look_up(key, {{"cell_count", spec_.cell_count},
                         {"voltage", pack_v()},
                         {"cell_min", lowest->terminal_v},
                         {"cell_max", highest->terminal_v},
                         {"current", current_a_},
                         {"charge", counted_ah_},
                         {"charge_in", charged_ah_},
                         {"charge_left", left_ah},
                         {"charge_room", room_ah},
                         {"soc", 100 * mean_soc()},
                         {"soc_min", 100 * emptiest->model.soc()},
                         {"soc_max", 100 * fullest->model.soc()},
                         {"spread", 100 * (fullest->model.soc() - emptiest->model.soc())},
                         {"temp", ambient_c_},
                         {"input", input_v_},
                         {"charge_fet", charge_conducts()},
                         {"discharge_fet", discharge_conducts()},
                         {"charge_gate", drive_.charge_fet},
                         {"discharge_gate", drive_.discharge_fet}});
}

} // namespace bms::sim
