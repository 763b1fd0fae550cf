// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/pack.hpp>

#include <optional>
#include <string>
#include <vector>

namespace bms {

enum class Fet { charge, discharge, precharge, predischarge };

/// "charge", as in FetStatus.
std::string name_of(Fet fet);

struct FetState {
    Fet fet = Fet::charge;
    std::optional<bool> conducting;
    /// False if the user has turned it off. Unknown without root, remotely, or where the host has no say.
    std::optional<bool> enabled;
};

/// Those that the pack has.
std::vector<FetState> read_fets(const Pack& pack);

/// Throws unless this user can switch that FET from here.
void require_fet_control(const Pack& pack, Fet fet);

/// An enabled FET conducts as far as the protections agree. A disabled one stays off, even across a reload of
/// the driver. Disabling the discharge FET cuts the power to all that the pack feeds, perhaps this computer.
void enable_fet(const Pack& pack, Fet fet, bool enable);

} // namespace bms
