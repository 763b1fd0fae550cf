// SPDX-License-Identifier: GPL-2.0-only
#include "calibration/input.hpp"

#include "pack/iio.hpp"
#include "pack/rollback.hpp"

#include <fmt/format.h>

#include <cmath>

namespace bms {

std::vector<Input> inputs_of(const Pack& pack) {
    std::vector<Input> inputs;
    const auto add = [&](const std::vector<Channel>& channels, const CalibrationRules& rules) {
        for (const auto& channel : channels) {
            if (channel.has_attribute("calibbias")) {
                inputs.push_back({channel, channel.label(), rules});
            }
        }
    };
    add(pack.currents(),
        CalibrationRules::for_current(number_in(pack.attribute("shunt_micro_ohms")).value_or(1000) / 1e6));
    add(pack.cells(), CalibrationRules::for_cell());
    add(pack.temperatures(), CalibrationRules::for_temperature());
    return inputs;
}

std::vector<Channel> calibration_channels(const Pack& pack, Unit unit) {
    std::vector<Channel> channels;
    for (const Input& input : inputs_of(pack)) {
        if (input.rules.unit == unit) {
            channels.push_back(input.channel);
        }
    }
    return channels;
}

Correction correction_of(const Input& input) {
    const auto scale = number_in(input.channel.attribute("calibscale"));
    const auto bias = number_in(input.channel.attribute("calibbias"));
    if (!scale || !bias) {
        throw Error(
            fmt::format("cannot read the calibration of {}. Is the driver still loaded?", input.name));
    }
    return {*scale, *bias * conversion_of(input.channel).scale / 1000};
}

void set_corrections(const std::vector<Input>& inputs, const std::vector<Correction>& corrections) {
    Rollback rollback;
    for (std::size_t i = 0; i < inputs.size(); ++i) {
        const Channel& channel = inputs[i].channel;
        const double bias = corrections[i].offset * 1000 / conversion_of(channel).scale;
        rollback.set(channel, "calibscale", fmt::format("{:.6f}", corrections[i].scale));
        rollback.set(channel, "calibbias", std::to_string(std::llround(bias)));
    }
    rollback.commit();
}

} // namespace bms
