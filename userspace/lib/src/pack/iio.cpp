// SPDX-License-Identifier: GPL-2.0-only
#include "pack/iio.hpp"

#include "pack/sysfs.hpp"
#include "text/escape.hpp"
#include "text/quantity.hpp"

#include <fmt/format.h>

#include <array>

namespace bms {

Conversion conversion_of(const Channel& channel) {
    const auto scale = number_in(channel.attribute("scale"));
    if (!scale) {
        throw Error("cannot read the scale of " + channel.label() + ". Is the driver still loaded?");
    }
    return {.offset = number_in(channel.attribute("offset")).value_or(0), .scale = *scale};
}

void require_present(const Pack& pack) {
    if (!pack.attribute(pack.is_charger() ? "charger_model" : "pack_model")) {
        throw Error(printable(pack.label()) + " is gone. Is its driver still loaded?");
    }
}

std::optional<double> number_in(const std::optional<std::string>& attribute, double per_unit) {
    const auto number = attribute ? parse_number(*attribute) : std::nullopt;
    return number ? std::optional(*number / per_unit) : std::nullopt;
}

std::optional<bool> flag_in(const std::optional<std::string>& attribute) {
    return attribute ? std::optional(*attribute != "0") : std::nullopt;
}

std::optional<std::string> read_iio_attribute(const std::string& what,
                                              const std::function<ssize_t(char*, std::size_t)>& read) {
    // An attribute holds a page at most, and ours stay within the smallest one.
    std::array<char, 4096 + 2> text{};
    const auto result = read(text.data(), text.size() - 1);
    if (result >= 0) {
        return text.data();
    }
    if (means_unknown(static_cast<int>(-result))) {
        return std::nullopt;
    }
    throw_device_error(static_cast<int>(-result), "read " + what);
}

} // namespace bms
