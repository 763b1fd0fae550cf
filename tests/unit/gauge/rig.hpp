// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "gauge/meter.hpp"
#include "gauge/words.hpp"

#include <functional>
#include <memory>
#include <optional>
#include <string>

// A pack of plain cells around the gauge. The cells share nothing with its model but their rest voltage.
namespace bms::gauge::test {

inline constexpr double minute = 60;
inline constexpr double hour = 3600;

struct PackSetup {
    bms_chemistry chemistry = BMS_CHEMISTRY_NMC;
    std::size_t cell_count = 4;
    double capacity_ah = 10;
    double soc_percent = 50;
    double temp_c = 25;
    double step_s = 2;
    bool ocv_table = true;
    bool current_sensor = true;
    bool thermistor = true;
    double current_offset_a = 0;
    double bulge_v = 0; ///< how far the rest voltage is above the table's, in the middle of the curve
    double resistance_factor = 1;
    double charge_limit_v = HUGE_VAL; ///< of a cell, if the charger stops below the chemistry's
};

struct Cell {
    double soc_percent;
    double capacity_ah;
    double fast_v = 0;
    double slow_v = 0;
    double glitch_v = 0; ///< added to its reading
};

/// Every sample checks what users are promised of `capacity`.
class Rig {
public:
    explicit Rig(const PackSetup& setup_of_pack);

    /// A new gauge, which takes its first sample.
    void boot();
    /// Returns early once `done` holds. A charge tapers to keep the highest cell at the chemistry's limit.
    bool run(double c_rate, double seconds, const std::function<bool()>& done = {});
    /// The same with nobody watching, and then one sample at `then_c_rate`.
    void run_unwatched(double c_rate, double seconds, double then_c_rate = 0);

    Words save();
    /// The state is as old as the simulated time since it was saved.
    bool restore(Words words, bool periodic = false);

    double soc_error() const;
    bool is_honest() const;
    double cell_soc_percent(std::size_t index);
    double learned(bms_state state);
    double lowest_v() const;
    double trip_v() const;
    /// A row of "time_s,voltage_v,current_a,temp_c" for the first cell.
    std::string row(std::optional<double> sensed_a = {}) const;

    PackSetup setup;
    std::vector<Cell> cells;
    std::unique_ptr<Meter> meter;
    bms_gauge_report report{};
    double time_s = 0;
    double current_a = 0;
    bool charger_done = false;
    bool may_leap = false; ///< the story gives capacity a reason to

private:
    double saved_s_ = 0;
    u32 boots_ = 0;

    double voltage(const Cell& cell) const;
    double resistance_ohm() const;
    void flow(double c_rate, double seconds);
    void sample(double seconds, bool after_gap);
};

} // namespace bms::gauge::test
