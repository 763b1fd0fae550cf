// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/pack.hpp>

namespace bms {

/// Just after a probe or a reset of the chip some readings are still unknown. Waits a moment for them.
void wait_for_readings(const Pack& pack);

} // namespace bms
