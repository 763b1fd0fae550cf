// SPDX-License-Identifier: GPL-2.0-only
#pragma once

namespace bms {

/// Seconds since boot, suspends included.
double boot_time_s();
/// Returns early when a signal arrives.
void sleep_s(double seconds);

} // namespace bms
