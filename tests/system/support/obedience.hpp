// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <string>

// A load and a charger that do just what the pack's limits allow, and take an unknown limit for 0.
namespace bms::test {

/// What each would do now, as settings for the simulator.
std::string obedient_load();
std::string obedient_charger();

} // namespace bms::test
