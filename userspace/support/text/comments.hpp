// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <string>
#include <string_view>

namespace bms {

/// Drops the comments of shell, C and INI files, and keeps the lines. `name` is for messages.
std::string without_comments(std::string_view text, const std::string& name);

} // namespace bms
