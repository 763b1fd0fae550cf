// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/status.hpp>

#include <span>

namespace bms {

/// The sum of the cells, if every one is known.
std::optional<double> pack_voltage(std::span<const std::optional<double>> cells_v);

} // namespace bms
