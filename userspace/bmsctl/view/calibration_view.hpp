// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "calibration/calibrate.hpp"

namespace bms::cli {

/// Takes a point, with a progress bar, and prints the error before and after.
void calibrate_and_report(const Pack& pack, const std::filesystem::path& state_folder,
                          const CalibrationRequest& request, bool json);
void print_calibration(const Pack& pack, const std::vector<InputState>& states, bool json);

} // namespace bms::cli
