// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <array>
#include <cstdint>

namespace bms::sim {

enum class Chemistry : std::uint8_t { lfp, nmc };

/// The rest voltage at a state of charge from 0 to 1. It goes on steeply beyond both ends.
double rest_voltage_v(Chemistry chemistry, double soc);

/// What one step of time does to any cell of a pack, worked out once for all of them.
struct CellStep {
    CellStep(double step_s, double resistance_factor);

    double seconds;
    double cold_factor;
    std::array<double, 2> settled{}; ///< how far each relaxation gets towards its end, 0 to 1
};

/// A rest voltage behind a resistance and two relaxations. Current is positive when charging.
class Cell {
public:
    Cell(Chemistry chemistry, double capacity_ah);

    /// How many times its value at 25 C a resistance has at this temperature.
    static double cold_factor(double temp_c);

    void step(double current_a, const CellStep& step);

    /// The voltage that the cell would show if its current stopped now.
    [[nodiscard]] double inner_v() const { return rest_v_ + relaxation_v_[0] + relaxation_v_[1]; }

    /// An upper bound on how fast inner_v() moves under this current.
    [[nodiscard]] double drift_v_per_s(double current_a, double cold_factor) const;

    [[nodiscard]] double soc() const { return soc_; }
    [[nodiscard]] double capacity_ah() const { return capacity_ah_; }
    [[nodiscard]] double resistance_ohms() const { return resistance_ohms_; } ///< at 25 C

    /// Leaves the cell at rest.
    void set_soc(double soc);
    void set_capacity_ah(double capacity_ah) { capacity_ah_ = capacity_ah; }
    void set_resistance_ohms(double ohms) { resistance_ohms_ = ohms; }

private:
    void look_up_rest_voltage();

    Chemistry chemistry_;
    double capacity_ah_;
    double resistance_ohms_;
    double soc_ = 0.5;
    double rest_v_ = 0;
    double rest_slope_v_ = 0; ///< per unit of soc_
    std::array<double, 2> relaxation_v_{};
};

} // namespace bms::sim
