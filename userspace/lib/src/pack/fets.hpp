// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/status.hpp>

namespace bms {

/// "charge", "discharge", "precharge" and "predischarge".
const std::vector<std::string>& fet_names();
/// Those that the pack has.
std::vector<FetStatus> read_fets(const Pack& pack);
/// False if the user has turned it off. Unknown without root, remotely, or where the host has no say.
std::optional<bool> fet_enabled(const Pack& pack, const std::string& name);
/// Throws unless this user can switch that FET from here.
void require_fet_control(const Pack& pack, const std::string& name);
void enable_fet(const Pack& pack, const std::string& name, bool enable);

} // namespace bms
