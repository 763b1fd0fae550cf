// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <string>
#include <string_view>

namespace bms {

/// The bytes in the character that starts `text`, or 0 if that is not valid UTF-8.
std::size_t utf8_length(std::string_view text);
void append_utf8(std::string& text, char32_t character);

} // namespace bms
