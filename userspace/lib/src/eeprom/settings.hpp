// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "eeprom/profile.hpp"
#include "pack/settings.hpp"

// The driver's `settings` attribute, which every chip has, in terms of the EEPROM's fields.
namespace bms::eeprom {

struct FieldSetting {
    const Field* field = nullptr;
    std::optional<Value> tree;
    std::optional<Value> chip;
    std::optional<Value> effective;
    bool by_host = false; ///< the driver enforces it itself
};

/// Passes over the lines that name no field.
std::vector<FieldSetting> by_field(const std::vector<SettingLine>& settings);

/// What the device tree asks for.
Profile tree_profile(const std::vector<FieldSetting>& settings);

} // namespace bms::eeprom
