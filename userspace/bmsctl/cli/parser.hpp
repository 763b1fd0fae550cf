// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <string>
#include <vector>

namespace bms::cli {

/// Runs the command that `words` name, or prints the help that they ask for.
void run_command_line(std::vector<std::string> words);

} // namespace bms::cli
