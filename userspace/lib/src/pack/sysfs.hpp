// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

namespace bms {

/// Throws a SystemError, "cannot ACTION: cause and remedy", for an errno that a driver returned.
[[noreturn]] void throw_device_error(int code, std::string_view action);
/// Whether a read that failed with this errno means "absent or unknown" rather than an error.
bool means_unknown(int code);

/// The value without its final newline, or nothing if the attribute is absent or its value unknown.
std::optional<std::string> read_attribute(const std::filesystem::path& path);
/// One write(), so binary attributes work too.
void write_attribute(const std::filesystem::path& path, std::string_view value);

} // namespace bms
