// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "eeprom/rules.hpp"

#include <bms/pack.hpp>

namespace bms::eeprom {

/// By the device tree, or failing that by the chip's limit. Where the tree contradicts itself it is LFP,
/// whose limits harm no cell.
Chemistry chemistry_of(const Pack& pack);

} // namespace bms::eeprom
