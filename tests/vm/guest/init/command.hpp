// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "vm/guest/init/settings.hpp"

namespace bms::test {

/// Runs a program of the rig's own, with its messages in the host's error stream, and returns its status.
int run_helper(const Settings& settings, std::vector<std::string> words);

/// Runs the user's command, ends whatever it leaves running, and returns its status.
int run_command(const Settings& settings);

} // namespace bms::test
