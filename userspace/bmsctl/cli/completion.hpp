// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "command.hpp"

namespace bms::cli {

/// For bmsctl.bash: what may follow `previous` in a line that names `command`. None stands for file names.
std::vector<std::string> completions(const Command& command, std::string_view previous,
                                     std::string_view typed);

} // namespace bms::cli
