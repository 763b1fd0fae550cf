// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <map>
#include <optional>

#include "sim/board/node.hpp"
#include "sim/world/world.hpp"

namespace bms::sim {

/// The board's general-purpose converter. A channel is wired to what "io-channel-names" calls it.
class Adc {
public:
    void wire(const Node& consumer, World& world);

    /// Empty when the conversion fails. A channel that is not wired reads 0 V.
    std::optional<double> read_v(unsigned channel);

    [[nodiscard]] bool has_scale() const { return state_ != State::no_scale; }

    bool set(std::string_view key, std::string_view value);
    [[nodiscard]] std::optional<double> get(std::string_view key) const;

private:
    enum class State : std::uint8_t { ok, dead, no_scale };
    enum class Source : std::uint8_t { cell, tap, current, temp };

    struct Input {
        World* world;
        Source source;
        int number;
        double pull_up_v;
        double pull_up_ohms;
    };

    std::map<unsigned, Input> inputs_;
    State state_ = State::ok;
    std::uint64_t reads_ = 0;
};

} // namespace bms::sim
