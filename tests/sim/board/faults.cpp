// SPDX-License-Identifier: GPL-2.0-only
#include "sim/board/faults.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

#include "sim/value.hpp"

namespace bms::sim {
namespace {

constexpr unsigned noisy_one_in = 20;
constexpr double usual_storm_hz = 1000;

/// After a long sleep the host needs only a line's last few edges.
constexpr unsigned most_edges_per_line = 4;

double parse_rate(std::string_view value) {
    return parse_quantity(value, "%", 0, 100) / 100;
}

long long parse_count(std::string_view value) {
    return parse_integer(value, 0, std::numeric_limits<long long>::max());
}

} // namespace

Fate BusFaults::draw() {
    if (plan_.transfers_left && (*plan_.transfers_left)-- == 0) {
        plan_ = {Mode::dead};
    }
    switch (plan_.mode) {
    case Mode::dead:
        return Fate::lost;
    case Mode::stuck_low:
        return Fate::stuck_low;
    case Mode::stuck_high:
        return Fate::stuck_high;
    case Mode::noisy:
        if (++plan_.frames % noisy_one_in == 0) {
            return Fate::corrupt;
        }
        break;
    case Mode::ok:
        break;
    }
    if (chance(plan_.corrupt)) {
        return Fate::corrupt;
    }
    if (chance(plan_.nack)) {
        return Fate::lost;
    }
    if (chance(plan_.timeout)) {
        return Fate::timeout;
    }
    return chance(plan_.lost_ack) ? Fate::lost_ack : Fate::intact;
}

bool BusFaults::dies_within(std::size_t bytes) {
    if (!plan_.bytes_left) {
        return false;
    }
    *plan_.bytes_left -= static_cast<long long>(bytes);
    if (*plan_.bytes_left >= 0) {
        return false;
    }
    plan_ = {Mode::dead};
    return true;
}

std::vector<std::uint8_t> BusFaults::flips(std::size_t bytes) {
    std::vector<std::uint8_t> masks(bytes);
    for (auto left = std::min(static_cast<std::size_t>(plan_.flips), 8 * bytes); left > 0;) {
        const auto bit = static_cast<std::size_t>(random_() % (8 * bytes));
        const auto mask = static_cast<std::uint8_t>(1U << (bit % 8));
        if ((masks[bit / 8] & mask) == 0) {
            masks[bit / 8] |= mask;
            --left;
        }
    }
    return masks;
}

bool BusFaults::chance(double probability) {
    return probability > 0 && std::bernoulli_distribution(probability)(random_);
}

bool BusFaults::set(std::string_view key, std::string_view value) {
    if (key == "bus") {
        plan_ = {static_cast<Mode>(parse_choice(value, {"ok", "dead", "noisy", "stuck-low", "stuck-high"}))};
    } else if (key == "bus.corrupt") {
        plan_.corrupt = parse_rate(value);
    } else if (key == "bus.nack") {
        plan_.nack = parse_rate(value);
    } else if (key == "bus.timeout") {
        plan_.timeout = parse_rate(value);
    } else if (key == "bus.lost_ack") {
        plan_.lost_ack = parse_rate(value);
    } else if (key == "bus.flips") {
        plan_.flips = parse_integer(value, 1, 64);
    } else if (key == "bus.die_after_bytes") {
        plan_.bytes_left = parse_count(value);
    } else if (key == "bus.die_after_transfers") {
        plan_.transfers_left = parse_count(value);
    } else {
        return false;
    }
    return true;
}

std::optional<double> BusFaults::get(std::string_view key) const {
    return look_up(key, {{"bus_faults", std::accumulate(counts_.begin() + 1, counts_.end(), std::uint64_t{})},
                         {"bus_faults.corrupt", counted(Fate::corrupt)},
                         {"bus_faults.nack", counted(Fate::lost)},
                         {"bus_faults.timeout", counted(Fate::timeout)},
                         {"bus_faults.lost_ack", counted(Fate::lost_ack)},
                         {"bus_faults.stuck", counted(Fate::stuck_low) + counted(Fate::stuck_high)},
                         {"bus_dead", plan_.mode == Mode::dead}});
}

void InterruptFaults::show(GpioLines::Edge edge, std::vector<GpioLines::Edge>& shown) {
    if (host_view_.at(edge.line) != edge.level) {
        host_view_.at(edge.line) = edge.level;
        shown.push_back(edge);
    }
}

std::vector<GpioLines::Edge> InterruptFaults::pass_edges(Time now) {
    std::vector<GpioLines::Edge> shown;
    std::array<unsigned, GpioLines::count> to_come{};
    for (const GpioLines::Edge& edge : gpio_.edges) {
        ++to_come.at(edge.line);
    }
    for (const GpioLines::Edge& edge : gpio_.edges) {
        const GpioLines::Line& line = gpio_.lines.at(edge.line);
        if (to_come.at(edge.line)-- > most_edges_per_line) {
            continue;
        }
        if (line.interrupt && edge.level != line.idle_level && std::bernoulli_distribution(loss_)(random_)) {
            ++lost_;
        } else {
            show(edge, shown);
        }
    }
    gpio_.edges.clear();

    if (now >= next_event()) {
        next_storm_ = now + from_seconds(1 / storm_hz_);
        for (unsigned number = 0; number < GpioLines::count; ++number) {
            if (gpio_.lines.at(number).interrupt) {
                const bool level = host_view_.at(number).value_or(gpio_.lines.at(number).idle_level);
                show({number, !level}, shown);
                show({number, level}, shown);
                ++invented_;
            }
        }
    }
    return shown;
}

void InterruptFaults::set_loss(double probability) {
    loss_ = probability;
    for (unsigned number = 0; number < GpioLines::count; ++number) {
        GpioLines::Line& line = gpio_.lines.at(number);
        line.watched = !line.interrupt || loss_ < 1;
        // A line that was mended shows its level again.
        if (line.interrupt && line.chip_level && loss_ == 0) {
            gpio_.edges.push_back({number, *line.chip_level});
        }
    }
}

void InterruptFaults::reset() {
    set_loss(0);
    storm_hz_ = 0;
    lost_ = 0;
    invented_ = 0;
    seed(1);
}

bool InterruptFaults::set(std::string_view key, std::string_view value) {
    if (key == "irq") {
        parse_choice(value, {"ok", "lost", "storm"});
        set_loss(value == "lost" ? 1 : 0);
        storm_hz_ = value == "storm" ? usual_storm_hz : 0;
    } else if (key == "irq.lost") {
        set_loss(parse_rate(value));
    } else if (key == "irq.storm") {
        storm_hz_ = static_cast<double>(parse_integer(value, 0, 100'000));
    } else {
        return false;
    }
    return true;
}

std::optional<double> InterruptFaults::get(std::string_view key) const {
    return look_up(key, {{"irq_faults.lost", lost_}, {"irq_faults.storm", invented_}});
}

} // namespace bms::sim
