// SPDX-License-Identifier: GPL-2.0-only
#pragma once

namespace bms::sim {

/// The resistance of a 103AT thermistor.
double ntc_103at_ohms(double temp_c);

/// A thermistor that follows the beta equation, or without a beta the 103AT's curve.
struct Thermistor {
    double nominal_ohms = 10'000; ///< at 25 C
    double beta = 0;

    [[nodiscard]] double ohms(double temp_c) const;
};

} // namespace bms::sim
