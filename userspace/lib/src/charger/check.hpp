// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "charger/charger.hpp"
#include "doctor/finding.hpp"

namespace bms {

/// What `bmsctl doctor` says about a charger.
Findings check_charger(const ChargerState& state);

} // namespace bms
