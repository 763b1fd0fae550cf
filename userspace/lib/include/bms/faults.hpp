// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/status.hpp>

#include <string>
#include <vector>

// What the faults of a Status mean, and how to end them.
namespace bms {

/// "overvoltage at cells 3, 21-23 (chips 0, 2)"
std::string describe(const Fault& fault);
/// For a path that a protector blocks without telling why, what that may be. Otherwise empty.
std::string causes_of(const Fault& fault, const Status& status);
/// What to do about it. Empty for a fault that is newer than this library.
std::string remedy_for(const Fault& fault, const Status& status);

/// The latched faults that are no longer active.
std::vector<Fault> earlier_faults(const Status& status);

/// The latched faults that the chip had flagged before the driver was loaded, and that nobody has
/// acknowledged or cleared. A trip that cut this computer off is among them.
std::vector<Fault> inherited_faults(const Pack& pack);

/// Says that these faults are stored, so that the chip need not keep those that are over for the next boot.
/// It releases nothing, and they stay latched. Needs root, on the pack's own machine.
void acknowledge_faults(const Pack& pack, const std::vector<Fault>& stored);

/// Releases current trips and lockouts, and forgets earlier faults. On a charger it also restarts the safety
/// timer. A fault whose cause is still there stays. Needs root, on the pack's own machine.
void clear_faults(const Pack& pack);

/// Throws unless the host can reset this chip.
void require_chip_reset(const Pack& pack);

/// Cuts the pack's power for a moment. An SH367309 is then blind to secondary overvoltage and broken wires
/// for 8 minutes. Needs root, on the pack's own machine.
void reset_chip(const Pack& pack);

} // namespace bms
