// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <string>
#include <vector>

// What modprobe does, without the cost of a process. The modules are in the folder $BMS_MODULES.
namespace bms::test {

/// Loads a module, such as "bms-core", after those that it depends on. One that is loaded is left alone.
void load_module(const std::string& name);

/// The modules that the board's devices ask for by alias.
std::vector<std::string> board_modules();

void load_drivers();

/// Unloads all but the modules that stand for parts of the computer's own kernel.
void unload_drivers();

} // namespace bms::test
