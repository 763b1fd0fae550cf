// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "../../cli/command.hpp"
#include "text/json.hpp"

#include <bms/eeprom.hpp>

// What the verbs of `bmsctl eeprom` share.
namespace bms::cli {

inline constexpr Option image_option{"--image", "FILE", "Read an image, a backup or a profile, not a device"};
inline constexpr Option shunt_option{
    "--shunt", {"OHMS", Unit::ohm}, "The shunt that goes with a file, such as 1mOhm"};
inline constexpr Option tr_option{
    "--tr", {"NUMBER", 0, 255}, "The TR byte that goes with a file that has none"};
inline constexpr Option preset_option{"--preset", "lfp|nmc", "Start from a preset for this chemistry"};
inline constexpr Option shown_preset_option{"--preset", "lfp|nmc", "Read a preset, not a device"};
inline constexpr Option cells_option{"--cells", {"N", 5, 16}, "The cell count that goes with a preset"};
inline constexpr Option tree_option{"--device-tree", "", "Take the device tree's cell count and thresholds"};

/// With --shunt and --tr.
EepromFile file_of(const Arguments& arguments, const std::string& path);
/// The file at `path`, or --preset with --cells. Nothing if the chip is meant.
std::optional<EepromFile> file_or_preset(const Arguments& arguments, const std::optional<std::string>& path);

/// --serial, or null.
Json serial_of(const Arguments& arguments);

/// The operands that are not KEY=VALUE.
std::vector<std::string> file_operands(const Arguments& arguments);

EepromRequest request_of(const Arguments& arguments);

/// The setting's key, and the unit of `value`.
std::string json_key(const Setting& setting, const SettingValue& value);

/// A number; for a choice, a boolean or a word.
Json setting_json(const SettingValue& value);

/// The old and the new value of each.
Json changes_json(const std::vector<EepromChange>& changes);

std::vector<std::string> setting_keys();

} // namespace bms::cli
