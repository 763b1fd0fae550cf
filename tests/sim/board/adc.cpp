// SPDX-License-Identifier: GPL-2.0-only
#include "sim/board/adc.hpp"

#include <algorithm>

#include "sim/value.hpp"

namespace bms::sim {
namespace {

// A thermistor lies between the input and ground, under a pull-up.
constexpr std::uint32_t usual_pull_up_uv = 3'300'000;
constexpr std::uint32_t usual_pull_up_ohms = 10'000;

} // namespace

void Adc::wire(const Node& consumer, World& world) {
    for (const Node& child : consumer.children()) {
        wire(child, world);
    }
    const double pull_up_v = consumer.u32("thermistor-pullup-microvolt").value_or(usual_pull_up_uv) / 1e6;
    const double pull_up_ohms =
        std::max(consumer.u32("thermistor-pullup-ohms").value_or(usual_pull_up_ohms), 1U);
    const auto cells = consumer.cells("io-channels"); // pairs of controller and channel
    const auto names = consumer.strings("io-channel-names");
    for (std::size_t index = 0; index < std::min(names.size(), cells.size() / 2); ++index) {
        const auto wire_if_named = [&](const std::string& name, Source source, int number) {
            if (names[index] == name) {
                inputs_[cells[2 * index + 1]] = {&world, source, number, pull_up_v, pull_up_ohms};
            }
        };
        wire_if_named("current", Source::current, 0);
        for (int cell = 1; cell <= world.cell_count(); ++cell) {
            wire_if_named("cell" + std::to_string(cell), Source::cell, cell);
            wire_if_named("tap" + std::to_string(cell), Source::tap, cell);
        }
        for (int sensor = 1; sensor <= World::sensor_count; ++sensor) {
            wire_if_named("temp" + std::to_string(sensor), Source::temp, sensor);
        }
    }
}

std::optional<double> Adc::read_v(unsigned channel) {
    ++reads_;
    if (state_ == State::dead) {
        return std::nullopt;
    }
    const auto found = inputs_.find(channel);
    if (found == inputs_.end()) {
        return 0;
    }
    const auto [world, source, number, pull_up_v, pull_up_ohms] = found->second;
    if (source == Source::current) {
        return world->sensed_shunt_v() + world->shunt_noise_v();
    }
    if (source == Source::temp) {
        const double ohms = world->sensor_ohms(number);
        return pull_up_v * ohms / (ohms + pull_up_ohms);
    }
    double sum_v = 0;
    for (int cell = source == Source::tap ? 1 : number; cell <= number; ++cell) {
        sum_v += world->sensed_cell_v(cell);
    }
    return sum_v;
}

bool Adc::set(std::string_view key, std::string_view value) {
    if (key != "adc") {
        return false;
    }
    state_ = static_cast<State>(parse_choice(value, {"ok", "dead", "no-scale"}));
    return true;
}

std::optional<double> Adc::get(std::string_view key) const {
    return look_up(key, {{"adc_reads", reads_}});
}

} // namespace bms::sim
