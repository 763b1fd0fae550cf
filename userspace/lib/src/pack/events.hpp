// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/events.hpp>

namespace bms {

/// What is compared from one moment to the next.
struct PackState {
    std::vector<Fault> active;
    std::vector<Fault> latched;
    std::vector<FetStatus> fets;
    std::string status;
};

/// Moves `state` on to `now`, and returns what happened on the way.
std::vector<Event> advance(PackState& state, PackState now);

} // namespace bms
