// SPDX-License-Identifier: GPL-2.0-only
#include "pack/cells.hpp"
#include "pack/faults.hpp"
#include "pack/fets.hpp"
#include "pack/iio.hpp"

#include <bms/status.hpp>

namespace bms {

Status read_status(const Pack& pack) {
    require_present(pack);
    Status status{
        .label = pack.label(),
        .chip = pack.chip(),
        .status = pack.attribute("pack_status").value_or("Unknown"),
        .health = pack.attribute("pack_health").value_or("Unknown"),
        .current_a = number_in(pack.attribute("pack_current_microamp"), 1e6),
        .capacity_percent = number_in(pack.attribute("pack_capacity_percent")),
        .fets = fet_statuses(pack),
        .faults = active_faults(pack),
        .latched_faults = latched_faults(pack),
        .limits = read_limits(pack),
    };
    std::vector<std::optional<double>> cells_v;
    for (const auto& cell : pack.cells()) {
        cells_v.push_back(cell.value());
        status.cells.push_back({cells_v.back(), cell.attribute("balance_switch_en") == "1"});
    }
    for (const auto& sensor : pack.temperatures()) {
        status.temperatures.push_back({sensor.number(), sensor.value()});
    }
    status.voltage_v = pack_voltage(cells_v);
    if (!pack.is_remote()) {
        status.charge_ah = number_in(pack.property("charge_now"), 1e6);
        status.charge_full_ah = number_in(pack.property("charge_full"), 1e6);
        status.time_to_empty_s = number_in(pack.property("time_to_empty_avg"));
        status.time_to_full_s = number_in(pack.property("time_to_full_avg"));
    }
    return status;
}

} // namespace bms
