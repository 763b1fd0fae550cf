// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "text/quantity.hpp"

#include <bms/pack.hpp>

#include <string>
#include <string_view>
#include <vector>

namespace bms {

struct SetpointKind {
    std::string_view key;     ///< as users type it
    std::string_view channel; ///< its IIO output channel
    std::string_view title;
    Unit unit;
};

/// One of a charger's adjustable values, in volts or amperes.
struct Setpoint {
    SetpointKind kind;
    double value = 0;
    double min = 0;
    double max = 0;
};

/// "50 mA to 1 A"
std::string range_of(const Setpoint& setpoint);

std::vector<Setpoint> read_setpoints(const Pack& charger);

struct SetpointRequest {
    SetpointKind kind;
    double value = 0;
};

/// Reads words such as "current=500mA". Throws InputError.
std::vector<SetpointRequest> parse_setpoint_requests(const std::vector<std::string>& words);

/// Throws InputError unless each lies in the range of its setpoint among `setpoints`.
void check_setpoint_requests(const std::vector<SetpointRequest>& requests,
                             const std::vector<Setpoint>& setpoints);

/// Checks all before it writes any. The driver rounds each down to a step of the chip.
void apply_setpoint_requests(const Pack& charger, const std::vector<SetpointRequest>& requests);

/// Throws Error if there is none of that kind.
const Setpoint& setpoint_of(const std::vector<Setpoint>& setpoints, const SetpointKind& kind);

} // namespace bms
