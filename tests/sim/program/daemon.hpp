// SPDX-License-Identifier: GPL-2.0-only
#pragma once

namespace bms::sim {

/// Simulates the board that the kernel booted. The calling process exits with 0 once the daemon is ready.
[[noreturn]] void serve();

} // namespace bms::sim
