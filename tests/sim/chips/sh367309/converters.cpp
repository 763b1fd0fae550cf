// SPDX-License-Identifier: GPL-2.0-only
#include "sim/chips/sh367309/converters.hpp"

#include <algorithm>
#include <cmath>

namespace bms::sim::sh367309 {
namespace {

constexpr Time balanced_cycle = 500ms;
constexpr Time temperature_cycle = 1s;
constexpr Time cadc_cycle = 250ms;

constexpr std::size_t cur_result = thermistor_count;
constexpr std::size_t cell1_result = cur_result + 1;
constexpr std::size_t cadc_result = cell1_result + input_count;

constexpr double cell_counts_per_v = 32'000 / 5.0;
constexpr double cell_range_v = 5;
constexpr double divider_counts = 32768;
constexpr double shunt_range_v = 0.2;
constexpr double cur_full_scale = 26837;
constexpr double cadc_full_scale = 21470;

std::int16_t to_register(double counts) {
    return static_cast<std::int16_t>(std::lround(std::clamp(counts, -32768.0, 32767.0)));
}

std::int16_t shunt_counts(double volts, double full_scale) {
    return to_register(std::clamp(volts / shunt_range_v, -1.0, 1.0) * full_scale);
}

} // namespace

bool Converters::Beat::take(Time now, Time period) {
    if (now < next) {
        return false;
    }
    next += period * ((now - next) / period + 1);
    return true;
}

void Converters::enable(Time now, const Inputs& inputs, bool vadc, bool cadc) {
    if (!vadc) {
        vadc_ = balanced_cells_ = temperatures_ = {};
    } else if (vadc_.next == never) {
        vadc_ = balanced_cells_ = {now + vadc_cycle};
        temperatures_ = {now + temperature_cycle};
    }
    if (!cadc) {
        cadc_ = {};
    } else if (cadc_.next == never) {
        cadc_ = {now + cadc_cycle};
        window_start_volt_seconds_ = inputs.shunt_volt_seconds;
    }
}

unsigned Converters::update(Time now, const Inputs& inputs, bool balancing) {
    unsigned flags = 0;
    if (vadc_.take(now, vadc_cycle)) {
        flags |= flag::vadc;
        convert_current(inputs);
        if (balanced_cells_.take(now, balanced_cycle) || !balancing) {
            convert_cells(inputs);
        }
        if (temperatures_.take(now, temperature_cycle)) {
            convert_temperatures(inputs);
        }
    }
    if (cadc_.take(now, cadc_cycle)) {
        flags |= flag::cadc;
        convert_mean_current(now, inputs);
    }
    last_update_ = now;
    last_volt_seconds_ = inputs.shunt_volt_seconds;
    return flags;
}

void Converters::convert_cells(const Inputs& inputs) {
    for (std::size_t index = 0; index < inputs.cell_v.size(); ++index) {
        results_[cell1_result + index] =
            to_register(std::min(inputs.cell_v[index], cell_range_v) * cell_counts_per_v);
    }
}

void Converters::convert_temperatures(const Inputs& inputs) {
    for (std::size_t index = 0; index < inputs.divider.size(); ++index) {
        results_[index] = to_register(inputs.divider[index] * divider_counts);
    }
}

void Converters::convert_current(const Inputs& inputs) {
    results_[cur_result] = shunt_counts(inputs.shunt_v + world_->shunt_noise_v(), cur_full_scale);
}

void Converters::convert_mean_current(Time now, const Inputs& inputs) {
    const auto volt_seconds_at = [&](Time time) {
        return std::lerp(last_volt_seconds_, inputs.shunt_volt_seconds,
                         to_seconds(time - last_update_) / to_seconds(now - last_update_));
    };
    const Time end = cadc_.next - cadc_cycle;
    const Time start = end - cadc_cycle;
    const double at_start = start > last_update_ ? volt_seconds_at(start) : window_start_volt_seconds_;
    window_start_volt_seconds_ = volt_seconds_at(end);
    const double mean_v = (window_start_volt_seconds_ - at_start) / to_seconds(cadc_cycle);
    results_[cadc_result] = shunt_counts(mean_v + world_->shunt_noise_v(), cadc_full_scale);
}

Time Converters::next_conversion() const {
    return std::min(vadc_.next, cadc_.next);
}

std::uint8_t Converters::read(unsigned address) const {
    const auto word = static_cast<std::uint16_t>(results_.at((address - reg::temp1) / 2));
    return static_cast<std::uint8_t>(address % 2 == 0 ? word >> 8U : word);
}

} // namespace bms::sim::sh367309
