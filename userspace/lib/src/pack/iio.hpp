// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/pack.hpp>

#include <sys/types.h>

#include <functional>

namespace bms {

/// From a channel's raw counts to volts, amperes or degrees Celsius.
struct Conversion {
    double offset = 0;
    double scale = 1;

    double operator()(double raw) const { return (raw + offset) * scale / 1000; }
};

/// Reads the attributes afresh: libiio's own copy of the scale is a float, and is stale after a calibration.
Conversion conversion_of(const Channel& channel);

/// Throws if the driver has let go of the pack, which would otherwise look like unknown values.
void require_present(const Pack& pack);

/// The number that an attribute holds, if it is known. With `per_unit` at 1e6, microvolts become volts.
std::optional<double> number_in(const std::optional<std::string>& attribute, double per_unit = 1);

/// The value of an attribute that reads 0 or 1, if it is known.
std::optional<bool> flag_in(const std::optional<std::string>& attribute);

/// Calls one of libiio's readers and translates its errors.
std::optional<std::string> read_iio_attribute(const std::string& what,
                                              const std::function<ssize_t(char*, std::size_t)>& read);

} // namespace bms
