// SPDX-License-Identifier: GPL-2.0-only
#include "sim/world/world.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace bms::sim {
namespace {

constexpr double largest_drift_v = 1e-3;
/// While a charger holds the voltage, drift shows as a step in the current, which needs a finer grain.
constexpr double largest_regulated_drift_v = 1e-4;
constexpr double shortest_step_s = 0.01;
/// Cells do not follow every edge of a busy bus, which would cost a long chain more than all else.
constexpr Time cell_grain = 5ms;
constexpr double endless_step_s = 1e8;
constexpr double open_sensor_ohms = 1e12;

int across(const std::pair<int, int>& crossed, int number) {
    return number == crossed.first ? crossed.second : number == crossed.second ? crossed.first : number;
}

} // namespace

World::World(const PackSpec& spec)
    : spec_(spec),
      cells_(static_cast<std::size_t>(spec.cell_count), {Cell(spec.chemistry, spec.capacity_ah)}),
      sensors_(sensor_count), wires_(cells_.size() + 1), random_(1) {
    drive_.bleed_a.resize(cells_.size());
    solve();
}

double World::pack_v() const {
    double sum = 0;
    for (const PackCell& cell : cells_) {
        sum += cell.terminal_v;
    }
    return sum;
}

double World::temp_c(int sensor) const {
    return sensors_.at(sensor - 1).pinned_c.value_or(ambient_c_);
}

std::pair<double, double> World::temp_range_c() const {
    std::pair range{ambient_c_, ambient_c_};
    for (const Sensor& sensor : sensors_) {
        if (sensor.pinned_c) {
            range = {std::min(range.first, *sensor.pinned_c), std::max(range.second, *sensor.pinned_c)};
        }
    }
    return range;
}

bool World::charger_present() const {
    return charger_pinned_.value_or(demand_a_ > 0 || drive_.charger_a > 0);
}

bool World::load_present() const {
    return load_pinned_.value_or(demand_a_ < 0);
}

double World::sensed_cell_v(int cell) const {
    cell = across(crossed_cells_, cell);
    const PackCell& sensed = cells_.at(cell - 1);
    return sensed.error.applied_to(sensed.terminal_v + wires_[cell].shift_v - wires_[cell - 1].shift_v -
                                   wire_drop_v(static_cast<std::size_t>(cell - 1)));
}

/// A cell bleeds through its two sense wires, and shares each of them with a neighbour.
double World::wire_drop_v(std::size_t index) const {
    const std::vector<double>& bleed_a = drive_.bleed_a;
    const double below_a = index > 0 ? bleed_a[index - 1] : 0;
    const double above_a = index + 1 < bleed_a.size() ? bleed_a[index + 1] : 0;
    return wire_ohms_ * (2 * bleed_a[index] - below_a - above_a);
}

double World::sensed_temp_c(int sensor) const {
    return std::max(sensors_.at(sensor - 1).error.applied_to(temp_c(sensor)), -200.0);
}

double World::sensor_ohms(int sensor) const {
    sensor = across(crossed_sensors_, sensor);
    const Sensor& sensed = sensors_.at(sensor - 1);
    if (sensed.state != Sensor::State::ok) {
        return sensed.state == Sensor::State::open ? open_sensor_ohms : 0;
    }
    if (const double temp_c = sensed_temp_c(sensor); sensed.looked_up_c != temp_c) {
        sensed.looked_up_c = temp_c;
        sensed.looked_up_ohms = sensed.kind.ohms(temp_c);
    }
    return sensed.looked_up_ohms;
}

double World::shunt_noise_v() {
    if (noise_a_ == 0) {
        return 0;
    }
    return std::uniform_real_distribution(-noise_a_, noise_a_)(random_) * spec_.shunt_ohms;
}

double World::sensed_v(double current_a) const {
    return current_error_.applied_to(current_a) * spec_.shunt_ohms;
}

double World::cell_current_a(std::size_t index) const {
    return current_a_ - drive_.bleed_a[index] - cells_[index].leak_a;
}

double World::mean_soc() const {
    double sum = 0;
    for (const PackCell& cell : cells_) {
        sum += cell.model.soc();
    }
    return sum / spec_.cell_count;
}

void World::spoil(Drive& drive) const {
    for (std::size_t index = 0; index < drive.bleed_a.size(); ++index) {
        drive.bleed_a[index] = cells_.at(index).stuck_bleed_a.value_or(drive.bleed_a[index]);
    }
}

void World::apply(const Drive& drive) {
    catch_up_cells();
    ++jumps_;
    drive_ = drive;
    drive_.bleed_a.resize(cells_.size());
    solve();
}

void World::step(Time span) {
    shunt_volt_seconds_ += sensed_shunt_v() * to_seconds(span);
    counted_ah_ += current_a_ * to_seconds(span) / 3600;
    charged_ah_ += std::max(current_a_, 0.0) * to_seconds(span) / 3600;
    cells_behind_ += span;
    if (cells_behind_ >= cell_grain) {
        catch_up_cells();
    }
}

void World::catch_up_cells() {
    if (cells_behind_ == Time{}) {
        return;
    }
    const CellStep step(to_seconds(std::exchange(cells_behind_, {})), cold_factor_);
    for (std::size_t index = 0; index < cells_.size(); ++index) {
        cells_[index].model.step(cell_current_a(index), step);
    }

    solve();
}

void World::impose(double current_a, std::optional<double> cell_v, std::optional<double> temp_c) {
    catch_up_cells();
    ++jumps_;
    demand_a_ = current_a;
    if (cell_v) {
        for (PackCell& cell : cells_) {
            cell.pinned_v = cell_v;
        }
    }
    if (temp_c) {
        ambient_c_ = *temp_c;
        cold_factor_ = Cell::cold_factor(ambient_c_);
    }
    solve();
}

/// Works out the current, the terminal voltages and the longest step from everything else.
void World::solve() {
    ++revision_;
    double inner_v = 0;
    double ohms = 1e-9; // so that a pack of pinned cells divides too
    for (const PackCell& cell : cells_) {
        inner_v += cell.pinned_v.value_or(cell.model.inner_v());
        ohms += cell.pinned_v ? 0 : cell.model.resistance_ohms() * cold_factor_;
    }
    const auto current_at = [&](double pack_v) { return (pack_v - inner_v) / ohms; };

    double outside_a = demand_a_;
    if (demand_a_ > 0 && charge_limit_v_) {
        outside_a = std::clamp(current_at(*charge_limit_v_), 0.0, demand_a_);
    }
    const double offered_a = std::clamp(current_at(drive_.charger_v) - outside_a, 0.0, drive_.charger_a);
    const bool regulated = outside_a != demand_a_ || offered_a != drive_.charger_a;

    current_a_ = outside_a + offered_a;
    if (!charge_conducts()) {
        current_a_ = std::min(current_a_, drive_.precharge_a);
    }
    if (!discharge_conducts()) {
        current_a_ = std::max(current_a_, -drive_.predischarge_a);
    }
    current_a_ += 0.0; // turns -0 into 0
    charger_a_ = std::clamp(current_a_ - outside_a, 0.0, offered_a);

    double drift_v_per_s = 0;
    for (std::size_t index = 0; index < cells_.size(); ++index) {
        PackCell& cell = cells_[index];
        if (cell.pinned_v) {
            cell.terminal_v = *cell.pinned_v;
            continue;
        }
        const double current_a = cell_current_a(index);
        cell.terminal_v = cell.model.inner_v() + current_a * cell.model.resistance_ohms() * cold_factor_;
        drift_v_per_s = std::max(drift_v_per_s, cell.model.drift_v_per_s(current_a, cold_factor_));
    }
    const double allowed_v = regulated ? largest_regulated_drift_v : largest_drift_v;
    longest_step_ = drift_v_per_s * endless_step_s < allowed_v
                        ? never
                        : from_seconds(std::max(allowed_v / drift_v_per_s, shortest_step_s));
}

} // namespace bms::sim
