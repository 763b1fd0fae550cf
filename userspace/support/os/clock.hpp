// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <string>

namespace bms {

/// Seconds since boot, suspends included.
double boot_time_s();
/// Returns early when a signal arrives.
void sleep_s(double seconds);

/// "2026-01-31T12:00:00Z"
std::string utc_now();

} // namespace bms
