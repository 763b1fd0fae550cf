// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "vm/guest/init/settings.hpp"

namespace bms::test {

/// All that does not depend on the board: environment, file systems, resident modules and loopback.
void set_up_machine(const Settings& settings);

} // namespace bms::test
