// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "eeprom/profile.hpp"
#include "eeprom/rules.hpp"

#include <set>

namespace bms::eeprom {

/// Where the wanted values come from. It decides which rules may be broken.
enum class Provenance {
    request,       ///< anything that a user supplies: all rules hold
    clone,         ///< a product ships it: ranges and order are only warnings
    earlier_image, ///< this chip held it: only hazards need consent
    rollback,      ///< this chip held it until a run that did not finish
};

struct Change {
    const Field* field;
    Value old;
    Value requested;
    Value effective;
};

/// What a write would do. It may go ahead if there are no refusals.
struct Plan {
    Contents before;
    Contents after;
    std::vector<Change> changes; ///< also where a request rounds to what the chip already holds
    std::vector<std::string> refusals;
    std::vector<std::string> warnings;
    bool breaks_datasheet = false; ///< the refusals are for a range or the order

    ByteSet bytes() const { return differing_bytes(before.image, after.image); }
};

/// The flag by which a user accepts a concern. Empty if there is none.
std::string_view consent_flag(Concern concern);

Plan make_plan(const Contents& chip, const Profile& profile, const Readings& readings,
               const std::set<Concern>& accepted, Provenance provenance = Provenance::request);

} // namespace bms::eeprom
