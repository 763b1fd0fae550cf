// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "vm/guest/init/settings.hpp"

namespace bms::test {

/// Mounts the file systems, brings the loopback up, and sets the environment and the current folder.
void set_up_machine(const Settings& settings);

} // namespace bms::test
