// SPDX-License-Identifier: GPL-2.0-only
#include "pack/events.hpp"

#include "os/descriptor.hpp"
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

/// Follows the pollable attributes. Unlike the IIO event queue they hold any number of cells, tell of
/// releases, and serve any number of programs without root.
struct EventMonitor::Watch {
    Pack pack;
    std::vector<Descriptor> attributes;
    PackState state;
    std::vector<Event> pending;

    PackState read() const;
};

PackState EventMonitor::Watch::read() const {
    // Reading an attribute from its start arms it for poll() again, even if the read fails.
    for (const auto& attribute : attributes) {
        char first = 0;
        [[maybe_unused]] const auto count = ::pread(attribute.get(), &first, 1, 0);
    }
    PackState now;
    // Latched first: a fault that trips between the two reads must not look as if it were over.
    now.latched = latched_faults(pack);
    now.active = active_faults(pack);
    now.fets = fet_statuses(pack);
    now.status = pack.attribute("pack_status").value_or("Unknown");
    require_present(pack);
    return now;
}

EventMonitor::EventMonitor(Pack pack) : watch_(new Watch{std::move(pack)}) {
    if (!watch_->pack.is_remote()) {
        for (const char* name : {"faults_active", "faults_latched", "charge_fet", "discharge_fet"}) {
            watch_->attributes.emplace_back(
                ::open((watch_->pack.iio_folder() / name).c_str(), O_RDONLY | O_CLOEXEC));
        }
    }
    watch_->state = watch_->read();
    add(watch_->pending, Event::Kind::trip, watch_->state.active);
}

EventMonitor::EventMonitor(EventMonitor&&) noexcept = default;
EventMonitor& EventMonitor::operator=(EventMonitor&&) noexcept = default;
EventMonitor::~EventMonitor() = default;

std::vector<Event> EventMonitor::wait(double timeout_s) {
    if (!watch_->pending.empty()) {
        return std::exchange(watch_->pending, {});
    }
    std::vector<pollfd> requests;
    for (const auto& attribute : watch_->attributes) {
        requests.push_back({attribute.get(), POLLPRI, 0});
    }
    ::poll(requests.data(), requests.size(),
           static_cast<int>(std::ceil(std::fmin(std::fmax(timeout_s, 0.0), recheck_s) * 1000)));
    return advance(watch_->state, watch_->read());
}

} // namespace bms
