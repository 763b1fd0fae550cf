// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/charger.hpp>

namespace bms {

std::vector<Setpoint> read_setpoints(const Pack& charger);

/// Throws InputError unless each lies in the range of its setpoint among `setpoints`.
void check_setpoint_requests(const std::vector<SetpointRequest>& requests,
                             const std::vector<Setpoint>& setpoints);

} // namespace bms
