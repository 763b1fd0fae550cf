// SPDX-License-Identifier: GPL-2.0-only
#include "pack/events.hpp"

#include "pack/faults.hpp"
#include "pack/fets.hpp"
#include "pack/iio.hpp"

#include <fcntl.h>
#include <poll.h>

#include <algorithm>
#include <cmath>

namespace bms {
namespace {

/// The status, and everything on a remote pack, has to be asked for.
constexpr double recheck_s = 0.5;

void add(std::vector<Event>& events, Event::Kind kind, const std::vector<Fault>& faults) {
    for (const auto& fault : faults) {
        events.push_back({.kind = kind, .fault = fault});
    }
}

} // namespace

std::vector<Event> advance(PackState& state, PackState now) {
    // A fault is not over just because the chip has gone silent.
    if (has_fault(now.active, "communication")) {
        for (const auto& fault : state.active) {
            if (!has_fault(now.active, fault.name)) {
                now.active.push_back(fault);
            }
        }
    }
    const auto came_and_went =
        faults_without(faults_without(faults_without(now.latched, state.latched), now.active), state.active);

    std::vector<Event> events;
    add(events, Event::Kind::trip, came_and_went);
    add(events, Event::Kind::release, came_and_went);
    add(events, Event::Kind::release, faults_without(state.active, now.active));
    add(events, Event::Kind::trip, faults_without(now.active, state.active));
    for (std::size_t i = 0; i < std::min(now.fets.size(), state.fets.size()); ++i) {
        if (now.fets[i].conducting != state.fets[i].conducting) {
            events.push_back({.kind = Event::Kind::fet, .fet = now.fets[i]});
        }
    }
    if (now.status != state.status) {
        events.push_back({.kind = Event::Kind::status, .status = now.status});
    }
    state = std::move(now);
    return events;
}

EventMonitor::EventMonitor(Pack pack) : pack_(std::move(pack)) {
    if (!pack_.is_remote()) {
        for (const char* name : {"faults_active", "faults_latched", "charge_fet", "discharge_fet"}) {
            watched_.emplace_back(::open((pack_.iio_folder() / name).c_str(), O_RDONLY | O_CLOEXEC));
        }
    }
    state_ = read();
    add(pending_, Event::Kind::trip, state_.active);
}

PackState EventMonitor::read() {
    // Reading an attribute from its start arms it for poll() again, even if the read fails.
    for (const auto& attribute : watched_) {
        char first = 0;
        [[maybe_unused]] const auto count = ::pread(attribute.get(), &first, 1, 0);
    }
    PackState now;
    // Latched first: a fault that trips between the two reads must not look as if it were over.
    now.latched = latched_faults(pack_);
    now.active = active_faults(pack_);
    now.fets = read_fets(pack_);
    now.status = pack_.attribute("pack_status").value_or("Unknown");
    require_present(pack_);
    return now;
}

std::vector<Event> EventMonitor::wait(double timeout_s) {
    if (!pending_.empty()) {
        return std::exchange(pending_, {});
    }
    std::vector<pollfd> requests;
    requests.reserve(watched_.size());
    for (const auto& attribute : watched_) {
        requests.push_back({attribute.get(), POLLPRI, 0});
    }
    ::poll(requests.data(), requests.size(),
           static_cast<int>(std::ceil(std::clamp(timeout_s, 0.0, recheck_s) * 1000)));
    return advance(state_, read());
}

} // namespace bms
