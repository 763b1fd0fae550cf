// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "charger/charger.hpp"

#include <string>

namespace bms::cli {

/// A charger's state, settings and faults on one screen.
std::string charger_view(const ChargerState& state);

} // namespace bms::cli
