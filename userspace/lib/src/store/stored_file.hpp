// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "os/atomic_file.hpp"
#include "os/clock.hpp"
#include "text/json.hpp"

#include <bms/error.hpp>
#include <bms/store.hpp>

#include <filesystem>
#include <string>
#include <string_view>

namespace bms {

/// Allows comments. Bad syntax, a repeated key and deep nesting throw an InputError that names `name`.
Json parse_json(std::string_view text, std::string_view name);

/// What a stored file gives back for this text, which differs if it is not UTF-8.
std::string as_stored(const std::string& text);

/// A stored file is a JSON object that starts with "kind" and "format".
struct FileKind {
    std::string_view name; ///< "calibration"
    int format;            ///< the newest that this program knows
};

class NewerFormat : public InputError {
public:
    using InputError::InputError;
};

/// Throws InputError if the file is missing, damaged, of another kind or of a newer format.
Json load_stored(const std::filesystem::path& path, FileKind kind);
/// The same for what a file held. `name` is for messages.
Json checked_kind(Json content, FileKind kind, const std::string& name);
/// Adds "kind" and "format" to `content`, makes the folder and writes atomically. An existing file of a
/// newer format is left alone, with an InputError. One that is damaged or of another kind is kept as
/// PATH.damaged.
void write_stored(const std::filesystem::path& path, FileKind kind, const Json& content);
/// Renames a file to PATH.SUFFIX, with a number if that exists, and returns the new path.
std::filesystem::path move_aside(const std::filesystem::path& path, std::string_view suffix);

/// The same two for a file of the store, whose user is warned if the change will not last.
void save_stored(const Store& store, const std::filesystem::path& path, FileKind kind, const Json& content);
std::filesystem::path set_aside(const Store& store, const std::filesystem::path& path,
                                std::string_view suffix);

/// Members of a stored object. One that is missing, of another type or out of range throws an InputError
/// that starts with `where`.
double json_number(const Json& object, std::string_view key, double min, double max, std::string_view where);
std::string json_text(const Json& object, std::string_view key, std::string_view where);

/// FOLDER/LABEL.SUFFIX, whatever the label holds: state_file(folder, "pack0", "calibration.json").
std::filesystem::path state_file(const std::filesystem::path& folder, std::string_view label,
                                 std::string_view suffix);
/// FOLDER/LABEL.SERIAL.SUFFIX, or without a serial number the same as state_file().
std::filesystem::path board_file(const std::filesystem::path& folder, std::string_view label,
                                 std::string_view serial, std::string_view suffix);
/// The "serial" of a stored object, which is null where there is none.
Json serial_json(const std::string& serial);
std::string serial_in(const Json& object, std::string_view where);

} // namespace bms
