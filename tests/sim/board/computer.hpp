// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <utility>

#include "sim/world/world.hpp"

namespace bms::sim {

/// The computer that runs the drivers. The test kernel cannot really stop, so a computer that has stopped is
/// one that reaches nothing on the board, until the test has thrown its drivers away and starts it again.
class Computer {
public:
    /// Stops it if the pack feeds it and nothing gives power.
    void follow(const World& world);

    [[nodiscard]] bool running() const { return running_; }
    [[nodiscard]] bool powered() const { return powered_; }
    [[nodiscard]] bool fed_by_pack() const { return fed_by_pack_; }

    /// Each is true once after it has happened.
    bool take_stop() { return std::exchange(stopped_, false); }
    bool take_start() { return std::exchange(started_, false); }

    /// Running on a supply of its own, with its count at zero.
    void reset();

    bool set(std::string_view key, std::string_view value);
    [[nodiscard]] std::optional<double> get(std::string_view key) const;

private:
    void stop();

    bool fed_by_pack_ = false;
    bool powered_ = true;
    bool running_ = true;
    bool asked_to_start_ = false;
    bool stopped_ = false;
    bool started_ = false;
    std::uint64_t power_losses_ = 0;
};

} // namespace bms::sim
