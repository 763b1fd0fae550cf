// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <cstdint>
#include <optional>
#include <random>
#include <string_view>
#include <utility>
#include <vector>

#include "sim/time.hpp"
#include "sim/world/cell.hpp"
#include "sim/world/thermistor.hpp"

namespace bms::sim {

struct PackSpec {
    Chemistry chemistry = Chemistry::nmc;
    int cell_count = 1;
    double capacity_ah = 3;
    double shunt_ohms = 0.001;
};

/// What the chips do to the pack.
struct Drive {
    bool charge_fet = true;    ///< off: no current flows into the pack
    bool discharge_fet = true; ///< off: none flows out

    /// What still flows past a FET that is off, through a precharge or predischarge path.
    double precharge_a = 0;
    double predischarge_a = 0;

    /// A charger chip: it gives this current until the pack reaches this voltage, then holds the voltage.
    double charger_a = 0;
    double charger_v = 0;

    /// The mean balancing current out of each cell, duty cycle included. Index 0 is cell 1.
    std::vector<double> bleed_a;

    bool operator==(const Drive&) const = default;
};

/// One pack and its surroundings. Cells and sensors count from 1, cells from the pack's negative end. Sense
/// wire N joins the top of cell N, so wire 0 is the negative end. Current is positive when charging.
class World {
public:
    static constexpr int sensor_count = 48;

    explicit World(const PackSpec& spec);

    [[nodiscard]] const PackSpec& spec() const { return spec_; }
    [[nodiscard]] int cell_count() const { return spec_.cell_count; }

    // The truth.
    [[nodiscard]] double cell_v(int cell) const { return cells_.at(cell - 1).terminal_v; }
    [[nodiscard]] double pack_v() const;
    [[nodiscard]] double current_a() const { return current_a_; }
    [[nodiscard]] double temp_c(int sensor) const;
    [[nodiscard]] double input_v() const { return input_v_; } ///< a charger chip's supply
    [[nodiscard]] bool wire_open(int wire) const { return wires_.at(wire).open; }

    /// The coldest and the hottest place among the cells.
    [[nodiscard]] std::pair<double, double> temp_range_c() const;
    /// Into one cell: the pack's current less what balancing draws.
    [[nodiscard]] double driven_a(int cell) const { return current_a_ - drive_.bleed_a.at(cell - 1); }
    /// What the load or the charger asks for.
    [[nodiscard]] double demand_a() const { return demand_a_; }

    /// A FET conducts when its gate is on unless it has failed open, or when it has failed short.
    [[nodiscard]] bool charge_conducts() const {
        return (drive_.charge_fet && !charge_dead_) || charge_shorted_;
    }
    [[nodiscard]] bool discharge_conducts() const {
        return (drive_.discharge_fet && !discharge_dead_) || discharge_shorted_;
    }

    /// Changes whenever any of the truth may have.
    [[nodiscard]] std::uint64_t revision() const { return revision_; }
    /// Changes when it may have done so by more than drift.
    [[nodiscard]] std::uint64_t jumps() const { return jumps_; }

    /// What the charger chip delivers, which is less than Drive::charger_a once it holds the voltage.
    [[nodiscard]] double charger_a() const { return charger_a_; }

    /// Whether one is connected, even if a FET blocks its current.
    [[nodiscard]] bool charger_present() const;
    [[nodiscard]] bool load_present() const;

    // What a chip's inputs see: the truth with gain and offset errors and the faults of wires and sensors.
    [[nodiscard]] double sensed_cell_v(int cell) const;
    [[nodiscard]] double sensed_shunt_v() const { return sensed_v(current_a_); }
    [[nodiscard]] double sensed_temp_c(int sensor) const;
    [[nodiscard]] double sensor_ohms(int sensor) const; ///< huge when open, 0 when shorted

    /// Fresh noise, to be added to one conversion of the shunt's voltage.
    double shunt_noise_v();

    void seed(std::uint64_t seed) { random_.seed(seed); }

    /// The integral of sensed_shunt_v() since the start, for converters that average.
    [[nodiscard]] double shunt_volt_seconds() const { return shunt_volt_seconds_; }

    // For the simulator.
    [[nodiscard]] const Drive& drive() const { return drive_; }
    /// What failed balance switches make of `drive`.
    void spoil(Drive& drive) const;
    void apply(const Drive& drive);
    void step(Time span);

    /// How long a step may be for no cell to move by more than a millivolt; `never` at rest.
    [[nodiscard]] Time longest_step() const { return longest_step_; }

    /// False or empty for a key that is not the world's. docs/simulator.md lists the keys.
    bool set(std::string_view key, std::string_view value);
    [[nodiscard]] std::optional<double> get(std::string_view key) const;

    /// One row of a recording. What the row lacks is left as it is.
    void impose(double current_a, std::optional<double> cell_v, std::optional<double> temp_c);

private:
    struct Error {
        double gain = 0; ///< 0.02 reads 2 % high
        double offset = 0;

        [[nodiscard]] double applied_to(double value) const { return value * (1 + gain) + offset; }
        bool set(std::string_view field, std::string_view value, std::string_view unit);
    };

    struct PackCell {
        Cell model;
        std::optional<double> pinned_v;
        Error error;
        std::optional<double> stuck_bleed_a;
        double leak_a = 0;
        double terminal_v = 0;
    };

    struct Sensor {
        enum class State : std::uint8_t { ok, open, shorted };

        std::optional<double> pinned_c;
        Error error;
        Thermistor kind;
        State state = State::ok;
        mutable std::optional<double> looked_up_c;
        mutable double looked_up_ohms = 0;
    };

    struct Wire {
        bool open = false;
        double shift_v = 0;
    };

    void catch_up_cells();
    void solve();
    [[nodiscard]] double cell_current_a(std::size_t index) const;
    [[nodiscard]] double wire_drop_v(std::size_t index) const;
    [[nodiscard]] double sensed_v(double current_a) const;
    [[nodiscard]] double mean_soc() const;
    bool set_pack(std::string_view key, std::string_view value);
    bool set_surroundings(std::string_view key, std::string_view value);
    static bool set_cell_model(Cell& model, std::string_view field, std::string_view value);
    static bool set_cell(PackCell& cell, std::string_view field, std::string_view value);
    static bool set_sensor(Sensor& sensor, std::string_view field, std::string_view value);

    PackSpec spec_;
    std::vector<PackCell> cells_;
    std::vector<Sensor> sensors_;
    std::vector<Wire> wires_;
    double wire_ohms_ = 0;
    Drive drive_;
    bool charge_shorted_ = false;
    bool discharge_shorted_ = false;
    bool charge_dead_ = false;
    bool discharge_dead_ = false;
    std::pair<int, int> crossed_cells_; ///< each is measured in the other's place
    std::pair<int, int> crossed_sensors_;

    double demand_a_ = 0;
    std::optional<double> charge_limit_v_;
    double input_v_ = 0;
    double ambient_c_ = 25;
    std::optional<bool> charger_pinned_;
    std::optional<bool> load_pinned_;
    Error current_error_;
    double noise_a_ = 0;
    std::mt19937_64 random_;

    std::uint64_t revision_ = 0;
    std::uint64_t jumps_ = 0;
    double cold_factor_ = 1;
    double current_a_ = 0;
    double charger_a_ = 0;
    double shunt_volt_seconds_ = 0;
    double counted_ah_ = 0;
    double charged_ah_ = 0;
    Time longest_step_ = never;
    Time cells_behind_{};
};

} // namespace bms::sim
