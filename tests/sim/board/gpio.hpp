// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <array>
#include <optional>
#include <vector>

namespace bms::sim {

/// The wires of the board's GPIO controller. Every level is electrical: true is high.
struct GpioLines {
    static constexpr unsigned count = 32;

    struct Line {
        std::optional<bool> host_level; ///< empty while the host does not drive the line
        std::optional<bool> chip_level;
        bool interrupt = false; ///< the tree names it as an interrupt
        bool idle_level = true; ///< of an interrupt
        bool watched = true;    ///< the host would notice a change at once
    };

    struct Edge {
        unsigned line;
        bool level;
    };

    std::array<Line, count> lines;
    std::vector<Edge> edges; ///< made by chips and not yet passed to the host
};

/// One pin of a chip. A pin that is not wired ignores what it is told.
class Pin {
public:
    Pin() = default;
    Pin(GpioLines& gpio, unsigned line, bool active_low)
        : gpio_(&gpio), line_(line), active_low_(active_low) {}

    [[nodiscard]] bool wired() const { return gpio_ != nullptr; }

    /// Whether a change of this output is worth waking up for.
    [[nodiscard]] bool watched() const { return wired() && gpio_->lines.at(line_).watched; }

    /// The tree's flag: GPIO_ACTIVE_LOW, or an interrupt on a falling edge or a low level.
    [[nodiscard]] bool active_low() const { return active_low_; }

    /// Empty when the pin is not wired or the host does not drive it.
    [[nodiscard]] std::optional<bool> host_level() const {
        return wired() ? gpio_->lines.at(line_).host_level : std::nullopt;
    }

    void drive(bool level) {
        if (wired() && gpio_->lines.at(line_).chip_level != level) {
            gpio_->lines.at(line_).chip_level = level;
            gpio_->edges.push_back({line_, level});
        }
    }

    /// A pulse shorter than the guest's tick: both edges go out together.
    void pulse_low() {
        if (watched()) {
            drive(false);
            drive(true);
        }
    }

private:
    GpioLines* gpio_ = nullptr;
    unsigned line_ = 0;
    bool active_low_ = false;
};

} // namespace bms::sim
