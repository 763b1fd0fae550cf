// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace bms {

/// Without the white space at either end, no-break spaces included.
std::string_view trim(std::string_view text);
/// ASCII letters only.
std::string to_lower(std::string_view text);
/// The pieces between any of `separators`, without the empty ones.
std::vector<std::string> split(std::string_view text, std::string_view separators = " \t\n");
std::string join(const std::vector<std::string>& pieces, std::string_view separator = ", ");
/// "1 cell", "2 cells".
std::string counted(std::size_t count, std::string_view noun);

/// " Did you mean 'x'?" for the candidate nearest to `word`, or nothing if none is near.
std::string did_you_mean(std::string_view word, const std::vector<std::string>& candidates);

} // namespace bms
