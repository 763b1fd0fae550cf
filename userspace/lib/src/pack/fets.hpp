// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/fets.hpp>
#include <bms/status.hpp>

namespace bms {

/// As read_fets(), from the IIO attributes alone.
std::vector<FetStatus> fet_statuses(const Pack& pack);

} // namespace bms
