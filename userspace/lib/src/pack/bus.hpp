// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "pack/iio.hpp"

namespace bms {

/// Since probe. Unknown for a chip without a bus.
struct BusCounters {
    std::optional<double> transfers;
    std::optional<double> errors;
    std::optional<double> checksum_errors;
};

inline BusCounters read_bus_counters(const Pack& pack) {
    return {number_in(pack.attribute("bus_transfers")), number_in(pack.attribute("bus_errors")),
            number_in(pack.attribute("bus_checksum_errors"))};
}

} // namespace bms
