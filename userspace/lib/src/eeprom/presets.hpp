// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "eeprom/profile.hpp"

namespace bms::eeprom {

/// "lfp" or "nmc": every field, so that the result does not depend on what a blank chip held.
Profile preset(std::string_view name, std::optional<std::size_t> cell_count);

} // namespace bms::eeprom
