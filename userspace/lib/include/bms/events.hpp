// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/status.hpp>

#include <memory>
#include <string>
#include <vector>

namespace bms {

struct Event {
    /// Later releases may add kinds, so pass over those that you do not know.
    enum class Kind { trip, release, fet, status };

    Kind kind = Kind::trip;
    Fault fault;        ///< of a trip or a release, with only the places that changed
    FetStatus fet;      ///< of a FET's change
    std::string status; ///< the new one: "Discharging"
};

/// Waits for changes of a battery. Any number of programs can do so, without root.
class EventMonitor {
public:
    explicit EventMonitor(Pack pack);
    EventMonitor(EventMonitor&&) noexcept;
    EventMonitor& operator=(EventMonitor&&) noexcept;
    ~EventMonitor();

    /// Returns at a change, at a signal or after at most `timeout_s`. It may return sooner with nothing, so
    /// call it in a loop. The first call returns the faults that are already active, as trips.
    std::vector<Event> wait(double timeout_s);

private:
    struct Watch;
    std::unique_ptr<Watch> watch_;
};

} // namespace bms
