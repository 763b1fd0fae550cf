// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "command.hpp"

#include <string>

namespace bms::cli {

/// The command of that name, or null. The program itself has the empty name.
const Command* find_command(std::string_view name);
/// The commands directly below `group`.
std::vector<const Command*> verbs_of(const Command& group);
/// Its own and the global ones.
std::vector<Option> options_of(const Command& command);
/// "show" for "eeprom show".
std::string last_word(const Command& command);

/// "--image FILE"
std::string synopsis(const Option& option);
/// "bmsctl eeprom show [OPTIONS]"
std::string synopsis(const Command& command);
std::string help_text(const Command& command);

} // namespace bms::cli
