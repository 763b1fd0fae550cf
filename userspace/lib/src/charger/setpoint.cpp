// SPDX-License-Identifier: GPL-2.0-only
#include "charger/setpoint.hpp"

#include "pack/iio.hpp"
#include "pack/sysfs.hpp"
#include "text/escape.hpp"
#include "text/quantity.hpp"
#include "text/strings.hpp"

#include <fmt/format.h>
#include <iio.h>

#include <algorithm>
#include <array>

namespace bms {
namespace {

struct Output {
    SetpointKind kind;
    const char* channel;
};

constexpr auto outputs = std::to_array<Output>({
    {setpoints::voltage, "voltage0"},
    {setpoints::current, "current0"},
    {setpoints::precharge, "current1"},
    {setpoints::termination, "current2"},
    {setpoints::input_limit, "voltage1"},
});

iio_channel* channel_of(const Pack& charger, const SetpointKind& kind) {
    const auto* output =
        std::ranges::find(outputs, kind.key, [](const Output& each) { return each.kind.key; });
    iio_channel* channel =
        output == outputs.end() ? nullptr : iio_device_find_channel(charger.handle(), output->channel, true);
    if (channel == nullptr) {
        throw Error(fmt::format("{} has no {}", printable(charger.label()), to_lower(kind.title)));
    }
    return channel;
}

/// The first number of an attribute that counts in millionths.
double first_value(const Pack& charger, const SetpointKind& kind, const char* attribute) {
    const iio_channel* channel = channel_of(charger, kind);
    const auto what = fmt::format("the {} of {}", to_lower(kind.title), printable(charger.label()));
    const auto text = read_iio_attribute(what, [&](char* buffer, std::size_t size) {
        return iio_channel_attr_read(channel, attribute, buffer, size);
    });
    const auto words = split(text.value_or(""));
    const auto raw = words.empty() ? std::nullopt : parse_number(words.front());
    if (!raw) {
        throw Error(fmt::format("cannot read {}. Is its driver still loaded?", what));
    }
    return *raw / 1e6;
}

const SetpointKind& kind_named(std::string_view typed) {
    std::string key = to_lower(trim(typed));
    std::ranges::replace(key, '-', '_');
    std::vector<std::string> keys;
    for (const auto& [kind, channel] : outputs) {
        if (key == kind.key) {
            return kind;
        }
        keys.emplace_back(kind.key);
    }
    throw InputError(
        fmt::format("{} is not one of {}.{}", quote(typed), join(keys), did_you_mean(key, keys)));
}

const Setpoint& setpoint_of(const std::vector<Setpoint>& setpoints, const SetpointKind& kind) {
    const auto found = std::ranges::find_if(
        setpoints, [&](const Setpoint& setpoint) { return setpoint.kind.key == kind.key; });
    if (found == setpoints.end()) {
        throw Error("this charger has no " + to_lower(kind.title));
    }
    return *found;
}

} // namespace

std::string range_of(const Setpoint& setpoint) {
    const auto min = format_quantity(setpoint.min, setpoint.kind.unit);
    const auto max = format_quantity(setpoint.max, setpoint.kind.unit);
    return min == max ? min : min + " to " + max;
}

std::vector<Setpoint> read_setpoints(const Pack& charger) {
    std::vector<Setpoint> setpoints;
    for (const auto& [kind, channel] : outputs) {
        setpoints.push_back({kind, first_value(charger, kind, "raw"),
                             first_value(charger, kind, "raw_available"),
                             first_value(charger, kind, "raw_max")});
    }
    return setpoints;
}

std::vector<SetpointRequest> parse_setpoint_requests(const std::vector<std::string>& words) {
    std::vector<SetpointRequest> requests;
    for (const auto& word : words) {
        const auto equals = word.find('=');
        if (equals == std::string::npos) {
            throw InputError(fmt::format("{} is not KEY=VALUE. Write it like current=500mA.", quote(word)));
        }
        const SetpointKind& kind = kind_named(word.substr(0, equals));
        if (std::ranges::any_of(requests, [&](const auto& other) { return other.kind.key == kind.key; })) {
            throw InputError(fmt::format("{} is given twice", kind.key));
        }
        try {
            requests.push_back({kind, parse_quantity(word.substr(equals + 1), kind.unit)});
        } catch (const InputError& error) {
            throw InputError(fmt::format("{}: {}", kind.key, error.what()));
        }
    }
    return requests;
}

void check_setpoint_requests(const std::vector<SetpointRequest>& requests,
                             const std::vector<Setpoint>& setpoints) {
    constexpr double half_count = 0.5e-6;
    for (const auto& [kind, value] : requests) {
        const Setpoint& setpoint = setpoint_of(setpoints, kind);
        if (value > setpoint.min - half_count && value < setpoint.max + half_count) {
            continue;
        }
        const bool means_off = kind.key == "current" && value == 0;
        throw InputError(fmt::format(
            "the {} must be {}, not {}. {}", to_lower(kind.title), range_of(setpoint),
            format_quantity(value, kind.unit),
            means_off ? "'bmsctl charger off' stops charging."
                      : "That is what both the chip and the device tree allow. Nothing was changed."));
    }
}

void apply_setpoint_requests(const Pack& charger, const std::vector<SetpointRequest>& requests) {
    check_setpoint_requests(requests, read_setpoints(charger));
    for (const auto& [kind, value] : requests) {
        const auto raw = std::to_string(to_micro(value));
        if (const auto result = iio_channel_attr_write(channel_of(charger, kind), "raw", raw.c_str());
            result < 0) {
            throw_device_error(
                static_cast<int>(-result),
                fmt::format("set the {} of {}", to_lower(kind.title), printable(charger.label())));
        }
    }
}

} // namespace bms
