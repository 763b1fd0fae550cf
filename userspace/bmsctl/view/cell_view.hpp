// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "../cli/terminal.hpp"

#include <bms/status.hpp>

namespace bms::cli {

/// A heading and every cell, as richly as `space` allows. Only a very small one is overrun, downwards.
std::string cell_view(const Status& status, const Screen& space);

} // namespace bms::cli
