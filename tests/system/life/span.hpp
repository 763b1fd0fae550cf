// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string_view>

#include "product.hpp"
#include "truth.hpp"

namespace bms::test {

/// What the driver can do for the pack.
enum class Care : std::uint8_t {
    awake,
    blind,    ///< it runs, but its bus or a part of its chain is dead
    wakeable, ///< suspended, and allowed to wake the computer
    asleep,
    left,    ///< it has been unloaded in order
    stopped, ///< by a crash or a loss of power
};

/// What the user has asked for.
struct Wishes {
    enum class Charge : std::uint8_t { on, inhibit, off };

    Charge charge = Charge::on;
    bool discharge_off = false;
    int limit_percent = 100;
    /// The exemption by which the driver that has just started may not know them.
    std::optional<std::string_view> in_doubt;
    /// The one by which it may take a hold of the last driver's for a wish.
    std::optional<std::string_view> may_grow;
};

/// A stretch of a life in which the driver's care stayed the same.
struct Span {
    const Product& product;
    const Truth& before;
    const Truth& after;
    Care care;
    Wishes wishes;
    /// The story's settings that are in force, by key.
    const std::map<std::string, std::string>& settings;
    /// The current of the load or the charger, before and after a change that was set for later.
    std::array<double, 2> demands_a;

    [[nodiscard]] double seconds() const { return after["time"] - before["time"]; }
    [[nodiscard]] double growth(const std::string& key) const { return after[key] - before[key]; }
    [[nodiscard]] double least_demand_a() const { return std::ranges::min(demands_a); }
    [[nodiscard]] double most_demand_a() const { return std::ranges::max(demands_a); }
    [[nodiscard]] bool has(const std::string& key, const std::string& value) const {
        return settings.contains(key) && settings.at(key) == value;
    }
};

/// A safety rule has been broken.
struct Breach : std::runtime_error {
    Breach(int rule, const std::string& name, const std::string& detail)
        : std::runtime_error(detail), kind("rule " + std::to_string(rule) + ", " + name) {}

    std::string kind;
};

} // namespace bms::test
