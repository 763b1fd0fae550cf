// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace bms::sim {

enum class Chemistry : std::uint8_t { lfp, nmc };

/// The rest voltage at states of charge from 0 to 1. It is straight between them, and goes on beyond both
/// ends.
struct RestCurve {
    std::vector<double> soc;
    std::vector<double> volts;

    static RestCurve of(Chemistry chemistry);
    /// Through two or more voltages at even steps of charge.
    static RestCurve through(std::vector<double> volts);

    /// With its middle moved towards full by this share of the capacity. The ends stay.
    [[nodiscard]] RestCurve skewed(double share) const;
};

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
    [[nodiscard]] double inner_v() const {
        return rest_v_ + history_v_ + relaxation_v_[0] + relaxation_v_[1];
    }

    /// An upper bound on how fast inner_v() moves under this current.
    [[nodiscard]] double drift_v_per_s(double current_a, double cold_factor) const;

    [[nodiscard]] double soc() const { return soc_; }
    [[nodiscard]] double capacity_ah() const { return capacity_ah_ * (1 - wear_); }
    /// At 25 C.
    [[nodiscard]] double resistance_ohms() const {
        return resistance_ohms_ * (1 + resistance_per_wear * wear_);
    }
    [[nodiscard]] double wear() const { return wear_; } ///< the share of its capacity that it has lost

    /// Leaves the cell at rest.
    void set_soc(double soc);
    void set_capacity_ah(double capacity_ah) { capacity_ah_ = capacity_ah; }
    void set_resistance_ohms(double ohms) { resistance_ohms_ = ohms; }
    void set_curve(RestCurve curve);
    void set_hysteresis_v(double volts);
    void set_wear(double share) { wear_ = share; }
    void set_wear_per_cycle(double share) { wear_per_cycle_ = share; }

    [[nodiscard]] Chemistry chemistry() const { return chemistry_; }
    [[nodiscard]] const RestCurve& curve() const { return curve_; }

private:
    /// A cell that has lost a fifth of its capacity has twice its resistance.
    static constexpr double resistance_per_wear = 5;

    void look_up_rest_voltage();

    Chemistry chemistry_;
    RestCurve curve_;
    double capacity_ah_;
    double resistance_ohms_;
    double wear_ = 0;
    double wear_per_cycle_ = 0;
    double hysteresis_v_ = 0;
    double history_v_ = 0; ///< tends to hysteresis_v_ in a charge, and to its negative in a discharge
    double soc_ = 0.5;
    double rest_v_ = 0;
    double rest_slope_v_ = 0; ///< per unit of soc_
    std::array<double, 2> relaxation_v_{};
};

} // namespace bms::sim
