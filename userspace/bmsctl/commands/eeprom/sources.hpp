// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "../../cli/command.hpp"
#include "eeprom/profile.hpp"

// Where the verbs of `bmsctl eeprom` get their values.
namespace bms::cli {

inline constexpr Option image_option{"--image", "FILE", "Read an image, a backup or a profile, not a device"};
inline constexpr Option shunt_option{"--shunt", "OHMS", "The shunt that goes with a file, such as 1mOhm"};
inline constexpr Option tr_option{"--tr", "NUMBER", "The TR byte that goes with a file that has none"};
inline constexpr Option preset_option{"--preset", "lfp|nmc", "Start from a preset for this chemistry"};
inline constexpr Option tree_option{"--device-tree", "", "Take the device tree's cell count and thresholds"};

/// The middle of TR's range, and a reference resistor of 10 kOhm.
inline constexpr std::uint8_t nominal_tr = 64;

/// A file, seen as a chip that holds it.
struct FileView {
    eeprom::Contents contents;
    eeprom::Profile profile;
    bool is_image = false;

    /// A profile may leave fields out.
    bool has(const eeprom::Field* field) const { return field == nullptr || profile.find(*field) != nullptr; }
};

FileView view_file(const Arguments& arguments, const std::string& path);

/// The operands that are not KEY=VALUE.
std::vector<std::string> file_operands(const Arguments& arguments);
/// The preset, the device tree, the file and the pairs, each overriding those before it.
eeprom::Profile requested_profile(const Arguments& arguments, const Pack& pack);

} // namespace bms::cli
