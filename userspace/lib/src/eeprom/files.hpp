// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "eeprom/profile.hpp"

#include <filesystem>

// Profiles, images and backups, as files.
namespace bms::eeprom {

inline constexpr FileKind backup_kind{"eeprom-backup", 1};

struct Document {
    Profile profile;
    std::optional<Image> image; ///< if the file is an image or a backup, which `profile` then restates
    std::string serial;         ///< of the board that a backup is from
};

/// Tells the kinds of file apart by their content. `name` is for messages.
Document parse_document(std::string_view bytes, const std::string& name);
/// An image does not say which thermistor it is for, so it is read as for `thermistor`.
Document load_document(const std::filesystem::path& path, std::shared_ptr<const bms_ntc> thermistor = {});

/// KEY = VALUE lines, with a comment on each.
std::string profile_text(const Contents& contents);
Json profile_json(const Contents& contents);

} // namespace bms::eeprom
