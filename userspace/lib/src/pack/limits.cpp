// SPDX-License-Identifier: GPL-2.0-only
#include "pack/iio.hpp"

#include <bms/limits.hpp>

namespace bms {

Limits read_limits(const Pack& pack) {
    return {.charge_current_a = number_in(pack.attribute("charge_current_limit_microamp"), 1e6),
            .discharge_current_a = number_in(pack.attribute("discharge_current_limit_microamp"), 1e6),
            .charge_voltage_v = number_in(pack.attribute("charge_voltage_limit_microvolt"), 1e6)};
}

} // namespace bms
