// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "eeprom/image.hpp"

namespace bms::eeprom {

/// Reads Intel HEX, and what xxd, hexdump -C and i2cdump print. Nothing if `text` is none of these. One that
/// is damaged or holds no image throws an InputError that starts with `name`.
std::optional<Image> from_dump(std::string_view text, const std::string& name);

} // namespace bms::eeprom
