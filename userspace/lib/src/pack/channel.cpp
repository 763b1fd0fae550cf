// SPDX-License-Identifier: GPL-2.0-only
#include "pack/iio.hpp"
#include "pack/sysfs.hpp"
#include "text/escape.hpp"
#include "text/quantity.hpp"

#include <bms/pack.hpp>

#include <fmt/format.h>
#include <iio.h>

namespace bms {

Channel::Channel(std::shared_ptr<iio_context> context, iio_channel* channel)
    : context_(std::move(context)), channel_(channel) {}

std::string Channel::label() const {
    return attribute("label").value_or(iio_channel_get_id(channel_));
}

int Channel::number() const {
    const std::string_view id = iio_channel_get_id(channel_);
    const auto first = id.substr(0, id.find('-'));
    return static_cast<int>(
        parse_integer(first.substr(first.find_last_not_of("0123456789") + 1)).value_or(0));
}

std::optional<double> Channel::value() const {
    const auto raw = number_in(attribute("raw"));
    return raw ? std::optional(conversion_of(*this)(*raw)) : std::nullopt;
}

bool Channel::has_attribute(const std::string& name) const {
    return iio_channel_find_attr(channel_, name.c_str()) != nullptr;
}

std::optional<std::string> Channel::attribute(const std::string& name) const {
    if (!has_attribute(name)) {
        return std::nullopt;
    }
    return read_iio_attribute(fmt::format("{} of {}", name, iio_channel_get_id(channel_)),
                              [&](char* text, std::size_t size) {
                                  return iio_channel_attr_read(channel_, name.c_str(), text, size);
                              });
}

void Channel::set_attribute(const std::string& name, const std::string& value) const {
    if (const auto result = iio_channel_attr_write(channel_, name.c_str(), value.c_str()); result < 0) {
        throw_device_error(static_cast<int>(-result),
                           fmt::format("set {} of {} to {}", name, label(), quote(value)));
    }
}

} // namespace bms
