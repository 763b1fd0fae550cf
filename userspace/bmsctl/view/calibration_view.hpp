// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/calibration.hpp>

namespace bms::cli {

/// Takes a point, with a progress bar, and prints the error before and after.
void calibrate_and_report(const Pack& pack, CalibrationRequest request, const Store& store, bool json);
void print_calibration(const Calibration& calibration, bool json);

} // namespace bms::cli
