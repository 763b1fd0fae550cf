// SPDX-License-Identifier: GPL-2.0-only
#pragma once

namespace bms::sim {

/// The resistance of a 103AT thermistor.
double ntc_103at_ohms(double temp_c);

} // namespace bms::sim
