// SPDX-License-Identifier: GPL-2.0-only
#include "watcher.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

namespace bms::test {
namespace {

/// Three failed polls at the lowest rate, after the slowest conversion.
constexpr Duration longest_age = 4500ms;
constexpr double tolerance_v = 0.001;

std::optional<double> shown_cell_v(const Folder& channels, int cell) {
    try {
        return channels.real(cell_channel(cell) + "_raw") / 1e6;
    } catch (const std::exception&) {
        return std::nullopt;
    }
}

} // namespace

Watcher::Watcher(const Hardware& hardware, std::mt19937& random) : hardware_(hardware), random_(random) {
    history_.push_back({now(), 0, false});
    move_cells();
}

double Watcher::cell_v(int cell, const Level& level) const {
    return hardware_.healthy_cell_v + 0.003 * (cell % 13) + level.offset_v;
}

void Watcher::move_cells() {
    history_.push_back({now(), 0.007 * (++moves_ % 5), true});
    std::string settings;
    for (int cell = 1; cell <= hardware_.cell_count; ++cell) {
        settings += fmt::format("cell{}={:.4f}V ", cell, cell_v(cell, history_.back()));
    }
    settings.pop_back();
    sim_set(settings);
}

bool Watcher::was_true(int cell, double shown_v) const {
    return std::ranges::any_of(history_, [&](const Level& level) {
        return !level.trusted || std::abs(shown_v - cell_v(cell, level)) <= tolerance_v;
    });
}

void Watcher::look() {
    while (history_.size() > 1 && history_[1].since < now() - longest_age) {
        history_.pop_front();
    }
    if (!supply().exists()) {
        return;
    }

    const std::string keys = supply().read("uevent");
    if (keys.find("STATUS=Discharging") != std::string::npos) {
        EXPECT_THAT(keys, testing::HasSubstr("POWER_SUPPLY_CAPACITY=")) << "UPower would power off";
    }

    const int cell = 1 + static_cast<int>(random_() % static_cast<unsigned>(hardware_.cell_count));
    if (const auto shown_v = shown_cell_v(iio(), cell)) {
        ++readings_checked_;
        EXPECT_TRUE(was_true(cell, *shown_v))
            << "cell " << cell << " is shown at " << *shown_v << " V, not " << cell_v(cell, history_.back());
    }
}

void Watcher::watch(Duration time, int looks) {
    for (int done = 0; done < looks; ++done) {
        sleep_for(time / looks);
        look();
    }
}

bool Watcher::shows_the_truth() const {
    const Folder channels = iio();
    for (int cell = hardware_.cell_count; cell > 0; --cell) {
        const auto shown_v = shown_cell_v(channels, cell);
        if (!shown_v || std::abs(*shown_v - cell_v(cell, history_.back())) > tolerance_v) {
            return false;
        }
    }
    return supply().read_error("temp") == 0 && supply().read_error("capacity") == 0;
}

} // namespace bms::test
