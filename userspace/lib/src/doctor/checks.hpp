// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "pack/bus.hpp"

#include <bms/doctor.hpp>
#include <bms/status.hpp>

// The checks that suit every chip.
namespace bms {

Findings check_tree(const Pack& pack);
Findings check_bus(const BusCounters& bus, bool chip_is_silent);
Findings check_faults(const Status& status, const std::vector<Fault>& inherited);
Findings check_cells(const std::vector<CellStatus>& cells);
Findings check_sensors(const std::vector<TemperatureStatus>& temperatures);
Findings check_current_sign(const Pack& pack);
Findings check_fets(const Pack& pack);
Findings check_wires(const Pack& pack);
Findings check_alarm(const Pack& pack);
Findings check_balancing(const Pack& pack);
Findings check_calibration(const Pack& pack, const Store& store);

} // namespace bms
