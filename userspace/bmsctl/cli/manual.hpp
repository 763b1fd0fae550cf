// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <string>

namespace bms::cli {

/// The source of bmsctl.1, made from the registered commands.
std::string manual_page();

} // namespace bms::cli
