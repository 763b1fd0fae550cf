// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/pack.hpp>

// Cutting the pack's output when the computer that it feeds powers off, so that a charger boots it again.
namespace bms {

/// Throws unless this user can ask that of this pack from here.
void require_output_cut(const Pack& pack);

/// Nothing happens until the kernel powers off; a reboot or an unload cuts nothing, and ends the request. A
/// computer that still has power after the cut restarts.
void cut_output_at_power_off(const Pack& pack, bool enable);

/// Needs root, on the pack's own machine. False for a pack that cannot.
bool cuts_output_at_power_off(const Pack& pack);

} // namespace bms
