// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "charger/setpoint.hpp"

#include <bms/doctor.hpp>

namespace bms {

/// What `bmsctl doctor` says about a charger.
Findings check_charger(const ChargerState& state);

} // namespace bms
