// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/pack.hpp>

namespace bms::cli {

void print_balance(const Pack& pack, bool json);

} // namespace bms::cli
