// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "eeprom/profile.hpp"

#include <bms/eeprom.hpp>

// Between the types of <bms/eeprom.hpp> and those of this folder.
namespace bms::eeprom {

Setting setting_of(const Field& field);
SettingValue value_of(const Field& field, Value value);

Profile requested_profile(const Pack& pack, const EepromRequest& request);

} // namespace bms::eeprom
