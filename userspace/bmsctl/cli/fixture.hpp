// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/selftest.hpp>

namespace bms::cli {

/// Runs `command` in a shell, with "set KEY=VALUE" or "get KEY" after it. Any status but 0 means "I cannot".
Fixture fixture_of_command(const std::string& command, const std::function<bool()>& interrupted);

/// Asks the person at the terminal.
Fixture fixture_by_hand();

} // namespace bms::cli
