// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "store/descriptor.hpp"

#include <bms/status.hpp>

namespace bms {

struct Event {
    enum class Kind { trip, release, fet, status };

    Kind kind = Kind::trip;
    Fault fault;
    FetStatus fet;
    std::string status;
};

/// What is compared from one moment to the next.
struct PackState {
    std::vector<Fault> active;
    std::vector<Fault> latched;
    std::vector<FetStatus> fets;
    std::string status;
};

/// Moves `state` on to `now`, and returns what happened on the way.
std::vector<Event> advance(PackState& state, PackState now);

/// Follows the pollable attributes. Unlike the IIO event queue they hold any number of cells, tell of
/// releases, and serve any number of programs without root.
class EventMonitor {
public:
    explicit EventMonitor(Pack pack);

    /// Returns at a change, at a signal or after at most `timeout_s`, perhaps with nothing. The first
    /// call returns the faults that are already active.
    std::vector<Event> wait(double timeout_s);

private:
    PackState read();

    Pack pack_;
    std::vector<Descriptor> watched_;
    PackState state_;
    std::vector<Event> pending_;
};

} // namespace bms
