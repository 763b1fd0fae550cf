// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/pack.hpp>

#include <optional>

namespace bms {

/// What the pack can take and give for the next ten seconds without a trip. Read it each second. Take an
/// unknown current as 0, and leave the charger's voltage alone while that is unknown.
struct Limits {
    std::optional<double> charge_current_a;    ///< 0 means stop
    std::optional<double> discharge_current_a; ///< positive too
    std::optional<double> charge_voltage_v;    ///< of the whole pack; never 0
};

/// Causes no bus traffic and needs no privilege.
Limits read_limits(const Pack& pack);

} // namespace bms
