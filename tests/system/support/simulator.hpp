// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <string>
#include <vector>

// bms-sim's commands, without the cost of a process. Each throws when the simulator refuses.
namespace bms::test {

/// Returns what the command prints.
std::string sim_command(const std::vector<std::string>& words);

/// Takes settings separated by spaces: "cell3=3.7V current=-2.5A".
void sim_set(const std::string& settings);

double sim_get(const std::string& key);

} // namespace bms::test
