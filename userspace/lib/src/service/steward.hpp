// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "history/keeper.hpp"
#include "service/learner.hpp"
#include "service/memory.hpp"
#include "service/nut.hpp"
#include "service/shutdown.hpp"
#include "service/steering.hpp"

namespace bms::service {

/// Does the jobs of one pack, and outlives the comings and goings of its driver.
class Steward {
public:
    Steward(const Pack& pack, ServiceSettings settings, Store store, Notices& notices);
    Steward(const Steward&) = delete;
    Steward& operator=(const Steward&) = delete;

    bool has_pack() const { return bound_.has_value(); }
    void attach(const Pack& pack, const history::Moment& moment);
    /// Comes before each step. `has_news` says that a fault may have changed, or that the pack may be gone.
    void check_driver(const history::Moment& moment, bool has_news);

    void add_waits(std::vector<pollfd>& waits) const;
    void add_socket_waits(std::vector<pollfd>& waits) const;
    void serve_sockets();
    /// Returns how long the next step may wait.
    double step(const history::Moment& moment);
    void note_clock(const history::Moment& moment, const std::string& note);
    void stop(const history::Moment& moment);

    const std::string& charger() const { return settings_.charger; }
    ChargeOrder charge_order() const;

private:
    /// What lasts as long as one binding of the driver.
    struct Bound {
        Bound(const Pack& bound_pack, const Store& store, Notices& notices);

        Pack pack;
        history::Observer observer;
        std::array<Descriptor, 2> fault_attributes;
        Memory memory;
        std::optional<Learner> learner;
        bool has_unread_faults = true;
        std::vector<Fault> unacknowledged;
        double health_due_s = 0;
    };

    void open_history(const history::Moment& moment);
    void begin_anew(const history::Moment& moment);
    history::FaultLists read_faults() const;
    void keep_history(const history::Observation& seen);
    void record(const std::string& kind, const history::Moment& moment, const std::string& note = {});
    void write_history(const history::Moment& moment);
    void learn(const history::Observation& seen);
    void feed_nut(const history::Observation& seen);

    history::Identity identity_;
    ServiceSettings settings_;
    Store store_;
    Notices& notices_;
    std::optional<Bound> bound_;
    std::optional<history::Keeper> keeper_;
    double keeper_due_s_ = 0;
    Shutdown shutdown_;
    std::optional<NutView> nut_view_;
    std::optional<NutSocket> nut_socket_;
};

} // namespace bms::service
