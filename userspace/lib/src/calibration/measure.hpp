// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "calibration/input.hpp"

namespace bms {

/// Averages each input's calibrated value over `seconds`, once the readings have settled. Throws if a
/// reading is unknown.
std::vector<Average> measure(const Pack& pack, const std::vector<Input>& inputs, double seconds,
                             const ProgressCallback& progress);

} // namespace bms
