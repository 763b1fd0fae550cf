// SPDX-License-Identifier: GPL-2.0-only
#include "sim/chips/jw3370/converters.hpp"

#include <cmath>
#include <utility>

namespace bms::sim::jw3370 {
namespace {

constexpr double bias_v = 3.3;
constexpr double pull_up_ohms = 10e3;
constexpr double cascade_offset_v = 0.018;

/// The datasheet says only that such readings are not accurate.
constexpr double unready_gain = 0.875;

unsigned to_code(double fraction, unsigned steps) {
    return static_cast<unsigned>(std::clamp(std::round(fraction * steps), 0.0, steps - 1.0));
}

} // namespace

void VoltageConverter::start(Time now) {
    settled_at_ = now + settling_time;
    restart();
}

bool VoltageConverter::update(Time now, const Settings& settings, bool commanded) {
    const bool jumped = std::exchange(jumps_seen_, world_->jumps()) != world_->jumps() || commanded;
    const Time conversion = settings.voltage.conversion;
    if (settings.voltage.wire_scan && !scan_.started) {
        look_at_cells(settings);
        scan_ = {now + 2 * conversions_per_round * conversion, true, inputs_v_};
    }
    // Results must be right from the very moment at which the host may trust them.
    if (now == settled_at_) {
        restart();
    }
    const bool cells_due = cell_pacer_.due(now, channel_count * conversion, jumped);
    const bool thermistors_due = thermistor_pacer_.due(now, conversions_per_round * conversion, jumped);
    if (cells_due) {
        look_at_cells(settings);
    }
    if (thermistors_due) {
        look_at_thermistors(settings);
    }
    if (!cells_due && !thermistors_due) {
        return false;
    }
    const double gain = settled(now) && settings.control.locked ? 1 : unready_gain;
    for (int input = 0; input < input_count; ++input) {
        if (settings.control.only_input.value_or(input) == input) {
            results_v_.at(input) = inputs_v_.at(input) * gain + offset_v(input);
        }
    }
    return true;
}

void VoltageConverter::add_events(Soonest& soonest) const {
    soonest.add(cell_pacer_.next_event());
    soonest.add(thermistor_pacer_.next_event());
    soonest.add(settled_at_);
    soonest.add(scan_.ends_at);
}

void VoltageConverter::look_at_cells(const Settings& settings) {
    for (int channel = wiring_.first_channel(); channel < channel_count; ++channel) {
        inputs_v_.at(channel) = world_->sensed_cell_v(wiring_.cell_of(channel));
    }
    if (settings.voltage.wire_scan && scan_.started) {
        apply_scan_currents();
    }
}

/// B0 and B1 are pulled up and all other pins down, so an open one drifts to its neighbour.
void VoltageConverter::apply_scan_currents() {
    const int first = wiring_.first_channel();
    if (options_->scan_shifts_channel2 && first <= 1) {
        inputs_v_.at(1) -= 2 * 85e-6 * 1e3;
    }
    for (int channel = first; channel < channel_count - 1; ++channel) {
        if (wire_above_open(channel)) {
            const bool pulled_up = channel == 0;
            inputs_v_.at(pulled_up ? channel : channel + 1) =
                inputs_v_.at(channel) + inputs_v_.at(channel + 1);
            inputs_v_.at(pulled_up ? channel + 1 : channel) = 0;
        }
    }
    if (wire_above_open(first - 1)) {
        inputs_v_.at(first) = 0;
    }
    if (wire_above_open(channel_count - 1)) {
        inputs_v_.at(channel_count - 1) = 0;
    }
}

void VoltageConverter::look_at_thermistors(const Settings& settings) {
    for (int input = 0; input < thermistor_count; ++input) {
        const int sensor = wiring_.sensors.at(input);
        const double ohms = sensor != 0 ? world_->sensor_ohms(sensor) : pull_up_ohms;
        inputs_v_.at(channel_count + input) =
            settings.control.thermistor_bias ? bias_v * ohms / (ohms + pull_up_ohms) : 0;
    }
    if (!settings.voltage.ts3_is_input) {
        inputs_v_.back() = settings.system.predischarge ? 5 : 0;
    }
}

double VoltageConverter::offset_v(int input) const {
    if (options_->cell1_offset == Options::Offset::none ||
        input != (options_->offset_on_channel1 ? 0 : wiring_.first_channel())) {
        return 0;
    }
    return options_->cell1_offset == Options::Offset::plus ? 0.0025 : -0.0025;
}

void VoltageConverter::refresh_held_thermistors() {
    for (int input = 0; input < thermistor_count; ++input) {
        held_v_.at(input) = results_v_.at(channel_count + input) - cascade_offset_v;
    }
}

Block VoltageConverter::read(bool cascaded) const {
    Block data(std::size_t{2} * input_count);
    for (std::size_t input = 0; input < input_count; ++input) {
        const bool held = cascaded && input >= channel_count;
        const unsigned code =
            to_code((held ? held_v_.at(input - channel_count) : results_v_.at(input)) / 5, 16384);
        data.bytes()[2 * input] = static_cast<std::uint8_t>(code >> 8);
        data.bytes()[2 * input + 1] = static_cast<std::uint8_t>(code);
    }
    return data;
}

std::optional<unsigned> VoltageConverter::take_scan_result(Time now, const Settings& settings) {
    if (now < scan_.ends_at) {
        return std::nullopt;
    }
    scan_.ends_at = never;
    unsigned flagged = 0;
    const int first = wiring_.first_channel();
    for (int channel = channel_count - settings.control.cell_count; channel < channel_count; ++channel) {
        const double before_v = scan_.before_v.at(channel);
        const bool at_open_end = (channel == first && wire_above_open(first - 1)) ||
                                 (channel == channel_count - 1 && wire_above_open(channel));
        const bool at_open_inner =
            (channel > first && wire_above_open(channel - 1)) ||
            (channel >= first && channel < channel_count - 1 && wire_above_open(channel));
        const bool suspect = before_v < 1.5 || std::abs(channel_v(channel) - before_v) > 0.2;
        if (at_open_inner || (suspect && !at_open_end)) {
            flagged |= 1U << channel;
        }
    }
    return flagged;
}

unsigned CurrentConverter::encode(double sense_v) {
    return to_code((sense_v + 0.2) / 0.4, 65536);
}

void CurrentConverter::start(Time now, const World& world) {
    boundary_ = previous_ = {now, world.shunt_volt_seconds()};
}

void CurrentConverter::update(Time now, World& world) {
    const Integral latest{now, world.shunt_volt_seconds()};
    if (const auto periods = (now - boundary_.time) / period; periods > 0) {
        // The current is steady between two updates, so the integral is a straight line there.
        const auto integral_at = [&](Time time) {
            const double share = to_seconds(time - previous_.time) / to_seconds(now - previous_.time);
            return std::lerp(previous_.volt_seconds, latest.volt_seconds, share);
        };
        const Time end = boundary_.time + periods * period;
        const double at_start = periods == 1 ? boundary_.volt_seconds : integral_at(end - period);
        boundary_ = {end, integral_at(end)};
        code_ = encode((at_start - boundary_.volt_seconds) / to_seconds(period) + world.shunt_noise_v());
    }
    previous_ = latest;
}

} // namespace bms::sim::jw3370
