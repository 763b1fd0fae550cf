// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "eeprom/journal.hpp"
#include "eeprom/settings.hpp"

#include <bms/doctor.hpp>

namespace bms::eeprom {

/// The chip's cell count and thresholds against the device tree's.
Findings check_settings(const std::vector<FieldSetting>& settings, const std::optional<Contents>& eeprom);
/// Ranges, order, and protections that are off.
Findings check_contents(const Contents& chip);
/// A run that did not finish, and wear.
Findings check_history(const Journal& journal, const Contents& chip);

/// "overvoltage is 3.6 V (was 3.65 V)", for each field that differs.
std::vector<std::string> describe_differences(const Contents& earlier, const Contents& now);

} // namespace bms::eeprom
