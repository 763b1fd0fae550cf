// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

namespace bms {

/// Replaces a file so that a power cut or a full disk leaves either the old content or the new.
/// A symbolic link is followed, and what is not a regular file (/dev/stdout, a pipe) is simply written to.
void write_atomically(const std::filesystem::path& path, std::string_view content);

/// Makes its parents too. It may exist already.
void make_folder(const std::filesystem::path& folder);
/// What holds the name of a folder and is none.
std::optional<std::string> obstacle_at(const std::filesystem::path& folder);

/// PATH.SUFFIX, with a number if that exists.
std::filesystem::path unused_name(const std::filesystem::path& path, std::string_view suffix);

} // namespace bms
