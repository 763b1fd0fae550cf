// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "../cli/terminal.hpp"

#include <bms/pack.hpp>

// What `status` and `watch` show: a battery together with its charger.
namespace bms::cli {

std::string pack_text(const Pack& pack, const Screen& space);
Json pack_json(const Pack& pack);

} // namespace bms::cli
