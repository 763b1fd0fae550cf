// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "support/clock.hpp"

// What the drivers see of a computer that stops and starts. After `sim_set("computer.supply=pack")` the
// simulator stops it whenever the pack and the charger give no power.
namespace bms::test {

/// The drivers stop at this instant: nothing more of theirs reaches a chip, and their pins float.
void crash();

/// The drivers leave in order, and then the pins float.
void shut_down();

/// The pack's driver is shut down as in a power-off, and three seconds later the computer is off.
void power_off();

/// Throws away what is left of the drivers, and probes them anew. False when there is no power.
[[nodiscard]] bool boot();

/// Lets time pass, and boots the computer whenever it is off and has power.
void live_for(Duration time);

} // namespace bms::test
