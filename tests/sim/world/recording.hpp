// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "sim/time.hpp"
#include "sim/world/world.hpp"

namespace bms::sim {

/// A laboratory's record of one cell, played to every cell of a pack. A row holds the means over the interval
/// that ends at its time.
class Recording {
public:
    /// Reads CSV with the columns time_s and current_a, and optionally voltage_v and temp_c.
    Recording(const std::filesystem::path& file, Time start);

    [[nodiscard]] Time end() const { return rows_.back().until; }
    [[nodiscard]] Time next_event() const { return next_event_; }

    /// Imposes the row that is due. After the last one the current stops.
    void play(Time now, World& world);

private:
    struct Row {
        Time until;
        double current_a;
        std::optional<double> cell_v;
        std::optional<double> temp_c;
    };

    std::vector<Row> rows_;
    std::size_t position_ = 0;
    Time next_event_;
};

} // namespace bms::sim
