// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "text/json.hpp"

#include <bms/charger.hpp>

namespace bms::cli {

/// A charger's state, settings and faults on one screen.
std::string charger_view(const ChargerState& state);

Json charger_json(const ChargerState& state);

} // namespace bms::cli
