// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <array>
#include <deque>

#include "sim/world/world.hpp"

namespace bms::sim {

/// What the cells bear, and within what a pack counts as healthy.
struct Limits {
    explicit Limits(const PackSpec& spec);

    double overvoltage_v;
    double undervoltage_v;
    double charge_hot_c = 45;
    double charge_cold_c = 0;
    double discharge_hot_c = 60;
    double discharge_cold_c = -20;
    /// A stronger charger is not one that the pack must take.
    double charge_a;
    /// With every cell below this the pack must take a charge, and with every cell above that it must give
    /// power.
    double recharge_v;
    double recovered_v;
    /// What a body diode carries for ever.
    double diode_a = 1.5;

    bool set(std::string_view name, std::string_view value);
    [[nodiscard]] std::optional<double> get(std::string_view name) const;
};

/// Watches what becomes of a pack. It sees the physical world, and nothing of any chip or driver.
class Judge {
public:
    explicit Judge(const Limits& limits) : limits_(limits) {}

    /// The world has been as it is for this long.
    void watch(const World& world, Time span);
    void note_switching(Time now);
    void forget();

    /// The keys "judge.*" and "limit.*". docs/simulator.md lists them.
    bool set(std::string_view key, std::string_view value);
    [[nodiscard]] std::optional<double> get(std::string_view key) const;

private:
    enum Ill : std::uint8_t {
        overvoltage,
        undervoltage,
        charge_hot,
        charge_cold,
        discharge_hot,
        discharge_cold,
        charge_diode,
        discharge_diode,
        charge_outage,
        discharge_outage,
        ill_count,
    };

    /// For how long one ill has lasted. A short relief does not start it afresh.
    struct Tally {
        bool present = false;
        double spell_s = 0;
        double worst_s = 0;
        double unbroken_s = 0;
        double longest_unbroken_s = 0;
        double total_s = 0;
    };

    void look_at_cells(const World& world);
    void look_at_fets(const World& world);
    static std::optional<Ill> ill_named(std::string_view name);

    Limits limits_;
    std::optional<std::uint64_t> looked_at_;
    std::array<Tally, ill_count> tallies_;
    double lowest_v_ = 0;
    double highest_v_ = 0;
    double coldest_c_ = 0;
    double hottest_c_ = 0;
    double diode_w_ = 0;
    double diode_j_ = 0;
    std::deque<Time> switchings_; ///< of the last minute
    std::size_t most_switchings_ = 0;
};

} // namespace bms::sim
