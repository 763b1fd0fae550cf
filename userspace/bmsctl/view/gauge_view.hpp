// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/pack.hpp>

namespace bms::cli {

void print_gauge(const Pack& pack, bool as_json);

} // namespace bms::cli
