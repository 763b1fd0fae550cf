// SPDX-License-Identifier: GPL-2.0-only
#include "status_json.hpp"

#include <nlohmann/json.hpp>

namespace bms::cli {
namespace {

Json names_of(const std::vector<Fault>& faults) {
    Json names = Json::array();
    for (const auto& fault : faults) {
        names.push_back(fault.name);
    }
    return names;
}

} // namespace

Json fault_json(const Fault& fault) {
    return {{"name", fault.name},
            {"cells", fault.cells},
            {"temp_sensors", fault.temperatures},
            {"chips", fault.chips}};
}

Json faults_json(const std::vector<Fault>& faults) {
    Json list = Json::array();
    for (const auto& fault : faults) {
        list.push_back(fault_json(fault));
    }
    return list;
}

Json status_json(const Status& status) {
    Json cells = Json::array();
    for (const auto& cell : status.cells) {
        cells.push_back({{"voltage_v", json_value(cell.voltage_v)}, {"balancing", cell.balancing}});
    }
    Json temperatures = Json::array();
    Json sensors = Json::array();
    for (const auto& temperature : status.temperatures) {
        temperatures.push_back(json_value(temperature.celsius, 3));
        sensors.push_back(temperature.sensor);
    }
    Json fets = Json::object();
    for (const auto& fet : status.fets) {
        fets[fet.name] = json_flag(fet.conducting);
    }
    return {
        {"label", status.label},
        {"chip", status.chip},
        {"status", status.status},
        {"health", status.health},
        {"voltage_v", json_value(status.voltage_v)},
        {"current_a", json_value(status.current_a)},
        {"capacity_percent", json_value(status.capacity_percent, 0)},
        {"charge_ah", json_value(status.charge_ah)},
        {"charge_full_ah", json_value(status.charge_full_ah)},
        {"time_to_empty_s", json_value(status.time_to_empty_s, 0)},
        {"time_to_full_s", json_value(status.time_to_full_s, 0)},
        {"charge_current_limit_a", json_value(status.limits.charge_current_a)},
        {"discharge_current_limit_a", json_value(status.limits.discharge_current_a)},
        {"charge_voltage_limit_v", json_value(status.limits.charge_voltage_v)},
        {"faults", names_of(status.faults)},
        {"faults_latched", names_of(status.latched_faults)},
        {"fets", fets},
        {"cells", cells},
        {"temps_c", temperatures},
        {"temp_sensors", sensors},
    };
}

} // namespace bms::cli
