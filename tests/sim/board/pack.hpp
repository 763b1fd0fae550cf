// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "sim/device.hpp"
#include "sim/world/judge.hpp"
#include "sim/world/recording.hpp"

namespace bms::sim {

/// A world and the chips that act on it.
class Pack {
public:
    Pack(const Node* battery, const PackSpec& spec, const Limits& limits)
        : battery_(battery), world_(spec), judge_(limits) {}

    [[nodiscard]] const Node* battery() const { return battery_; }
    [[nodiscard]] World& world() { return world_; }

    Device& add(std::unique_ptr<Device> device) { return *devices_.emplace_back(std::move(device)); }

    /// Lets the chips and the world act on each other until both stand still.
    void settle(Time now);

    void step(Time span);

    /// When the next step must end.
    [[nodiscard]] Time next_event(Time now) const;
    [[nodiscard]] Time next_wakeup(Time now) const;

    void play(Recording recording) { recording_ = std::move(recording); }
    /// Forgets how the FETs came to be as they are.
    void begin();

    /// With `only`, no other chip of the pack is asked.
    bool set(std::string_view key, std::string_view value, const Device* only);
    [[nodiscard]] std::optional<double> get(std::string_view key, const Device* only) const;

private:
    [[nodiscard]] Time next_world_event(Time now) const;

    const Node* battery_;
    World world_;
    Judge judge_;
    std::vector<std::unique_ptr<Device>> devices_;
    std::optional<Recording> recording_;
    Drive wanted_; ///< kept for its memory
    std::uint64_t charge_turnoffs_ = 0;
    std::uint64_t discharge_turnoffs_ = 0;
    std::uint64_t chip_resets_ = 0;
};

} // namespace bms::sim
