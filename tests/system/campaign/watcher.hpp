// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <deque>
#include <optional>
#include <random>

#include "hardware.hpp"
#include "support/fixture.hpp"

namespace bms::test {

/// Gives each cell a voltage of its own, moves them all now and then, and checks that whatever a reader is
/// shown was true a moment ago.
class Watcher {
public:
    Watcher(const Hardware& hardware, std::mt19937& random);

    void move_cells();
    /// Until the next move_cells(), and for as long afterwards as a reading may last.
    void distrust_cells() { history_.back().trusted = false; }

    /// Looks `looks` times while the time passes.
    void watch(Duration time, int looks);
    /// Whether every value is known and right.
    [[nodiscard]] bool shows_the_truth() const;

    [[nodiscard]] long readings_checked() const { return readings_checked_; }

private:
    struct Level {
        Duration since;
        double offset_v;
        bool trusted;
    };

    void look();
    [[nodiscard]] double cell_v(int cell, const Level& level) const;
    [[nodiscard]] bool was_true(int cell, double shown_v) const;

    const Hardware& hardware_;
    std::mt19937& random_;
    std::deque<Level> history_;
    int moves_ = 0;
    long readings_checked_ = 0;
};

} // namespace bms::test
