// SPDX-License-Identifier: GPL-2.0-only
#include "service/steward.hpp"

#include "gauge/own_file.hpp"
#include "pack/faults.hpp"
#include "pack/iio.hpp"
#include "service/run_folder.hpp"
#include "text/escape.hpp"

#include <bms/limits.hpp>
#include <bms/power_off.hpp>
#include <fcntl.h>
#include <fmt/format.h>

#include <cerrno>

namespace bms::service {
namespace {

using history::Moment;
using history::Observation;

// The driver tells of each change of state and counts the throughput, so these only pace the readings.
constexpr double resting_step_s = 15;
constexpr double working_step_s = 5;
constexpr double urgent_step_s = 1;
constexpr double health_step_s = 600;
constexpr double reopen_step_s = 600;

history::Identity identity_of(const Pack& pack) {
    return {pack.label(), pack.chip(), pack.cells().size(),
            number_in(pack.property("charge_full_design"), 1e6)};
}

} // namespace

Steward::Bound::Bound(const Pack& bound_pack, const Store& store, Notices& notices)
    : pack(bound_pack),
      observer(pack), fault_attributes{Descriptor(::open((pack.iio_folder() / "faults_active").c_str(),
                                                         O_RDONLY | O_CLOEXEC)),
                                       Descriptor(::open((pack.iio_folder() / "faults_latched").c_str(),
                                                         O_RDONLY | O_CLOEXEC))},
      memory(pack, store, notices) {}

Steward::Steward(const Pack& pack, ServiceSettings settings, Store store, Notices& notices)
    : identity_(identity_of(pack)), settings_(std::move(settings)), store_(std::move(store)),
      notices_(notices),
      shutdown_(identity_.label, settings_, notices,
                {.prepare =
                     [this](const std::string& reason) {
                         notices_.warn(identity_.label, "shutting the computer down, with " + reason);
                         const Moment moment = Moment::now();
                         record("shutdown", moment, reason);
                         write_history(moment);
                         bound_->memory.save(false);
                     },
                 .cut_output =
                     [this](bool enable) {
                         if (bound_) {
                             cut_output_at_power_off(bound_->pack, enable);
                         }
                     }}) {
    take_reset_request(identity_.label);
    if (settings_.nut) {
        nut_view_.emplace(identity_, settings_);
        nut_socket_.emplace(settings_.nut_folder / ("bmsctl-" + safe_file_name(identity_.label)));
    }
    if (!settings_.shutdown_command.empty() && !gauge::is_present(pack.supply_folder() / "capacity")) {
        notices_.warn(identity_.label, "it has no gauge, so it will never shut the computer down");
    }
}

void Steward::attach(const Pack& pack, const Moment& moment) {
    const history::Identity identity = identity_of(pack);
    bound_.emplace(pack, store_, notices_);
    if (keeper_ && (identity.cell_count != identity_.cell_count ||
                    identity.design_capacity_ah != identity_.design_capacity_ah)) {
        record("stop", moment);
        write_history(moment);
        keeper_.reset();
    }
    identity_ = identity;
    if (keeper_) {
        keeper_->meet(history::binding_of(pack), moment);
    } else {
        open_history(moment);
    }
}

void Steward::open_history(const Moment& moment) {
    keeper_due_s_ = moment.uptime_s + reopen_step_s;
    notices_.attempt(identity_.label, "open the history", [&] {
        const std::string binding = history::binding_of(bound_->pack);
        keeper_.emplace(store_, identity_, settings_.manufactured);
        for (const std::string& warning : keeper_->warnings()) {
            notices_.warn(identity_.label, warning);
        }
        keeper_->meet(binding, moment);
        bound_->has_unread_faults = true;
    });
}

void Steward::begin_anew(const Moment& moment) {
    keeper_.reset();
    if (!bound_) {
        return;
    }
    bound_->learner.reset();
    notices_.attempt(identity_.label, "reset the history", [&] {
        // Again, as this process may have written meanwhile.
        reset_history(identity_.label, store_);
        take_reset_request(identity_.label);
        open_history(moment);
        if (keeper_) {
            keeper_->disown(bound_->observer.observe(moment), read_faults());
        }
    });
}

void Steward::add_waits(std::vector<pollfd>& waits) const {
    if (bound_) {
        for (const Descriptor& attribute : bound_->fault_attributes) {
            waits.push_back({attribute.get(), POLLPRI, 0});
        }
    }
}

void Steward::add_socket_waits(std::vector<pollfd>& waits) const {
    if (nut_socket_) {
        nut_socket_->add_waits(waits);
    }
}

void Steward::serve_sockets() {
    if (nut_socket_) {
        nut_socket_->serve();
    }
}

history::FaultLists Steward::read_faults() const {
    // Latched before active: a fault that trips between the two reads must not look as if it were over.
    const Pack& pack = bound_->pack;
    history::FaultLists faults{inherited_faults(pack), latched_faults(pack), active_faults(pack)};
    // The faults of a pack that is gone read as none.
    require_present(pack);
    return faults;
}

void Steward::keep_history(const Observation& seen) {
    keeper_->observe(seen);
    if (bound_->has_unread_faults) {
        notices_.attempt(identity_.label, "read the faults", [&] {
            const history::FaultLists faults = read_faults();
            keeper_->follow(faults, read_settings(bound_->pack));
            bound_->unacknowledged = faults.latched;
            bound_->has_unread_faults = false;
        });
    }
    if (seen.moment.uptime_s >= bound_->health_due_s && bound_->memory.is_restored()) {
        bound_->health_due_s = seen.moment.uptime_s + health_step_s;
        notices_.attempt(identity_.label, "read the health",
                         [&] { keeper_->take(read_gauge_health(bound_->pack)); });
    }
}

void Steward::record(const std::string& kind, const Moment& moment, const std::string& note) {
    if (keeper_) {
        keeper_->record(kind, moment, note);
    } else if (!note.empty()) {
        notices_.tell(identity_.label, kind + ": " + note);
    }
}

void Steward::write_history(const Moment& moment) {
    if (!keeper_) {
        return;
    }
    notices_.attempt(identity_.label, "store the history", [&] {
        keeper_->write(moment, [&](const HistoryEvent& event) {
            notices_.tell(identity_.label, fmt::format("stored event {}, {}", event.number, describe(event)));
        });
    });
    // The chip keeps its flags until they are safe on the disk. A silent chip is told when it answers again.
    if (bound_ && !bound_->unacknowledged.empty() && keeper_->has_stored_every_event() &&
        !has_fault(keeper_->ledger().open_faults, "communication")) {
        notices_.attempt(identity_.label, "acknowledge the faults", [&] {
            acknowledge_faults(bound_->pack, bound_->unacknowledged);
            bound_->unacknowledged.clear();
        });
    }
}

void Steward::learn(const Observation& seen) {
    if (!bound_->learner && settings_.learn && seen.throughput && seen.capacity_percent &&
        identity_.design_capacity_ah) {
        bound_->learner.emplace(bound_->pack, identity_, store_, notices_);
    }
    if (const auto outcome = bound_->learner ? bound_->learner->step(seen) : std::nullopt) {
        record("model", seen.moment, *outcome);
    }
}

void Steward::feed_nut(const Observation& seen) {
    notices_.attempt(identity_.label, "feed NUT", [&] { nut_socket_->open(); });
    nut_socket_->publish(nut_view_->variables(seen, shutdown_.is_low()));
}

void Steward::check_driver(const Moment& moment, bool has_news) {
    if (!bound_ || !has_news) {
        return;
    }
    bound_->has_unread_faults = true;
    bool is_gone = false;
    // Reading an attribute from its start arms it for poll() again.
    for (const Descriptor& attribute : bound_->fault_attributes) {
        char first = 0;
        is_gone |= ::pread(attribute.get(), &first, 1, 0) < 0 && (errno == ENODEV || errno == EBADF);
    }
    if (is_gone) {
        if (bound_->learner) {
            bound_->learner->finish();
        }
        bound_.reset();
        record("gone", moment, "its driver has let go of it");
    }
}

double Steward::step(const Moment& moment) {
    Observation trusted{.moment = moment};
    bool is_urgent = false;
    if (take_reset_request(identity_.label)) {
        begin_anew(moment);
    }
    if (bound_) {
        if (!keeper_ && moment.uptime_s >= keeper_due_s_) {
            open_history(moment);
        }
        const bool was_restored = bound_->memory.is_restored();
        const Observation seen = bound_->observer.observe(moment);
        if (keeper_) {
            keep_history(seen);
        }
        // The event of a trip goes to the disk before all else, since the power may be going.
        write_history(moment);
        bound_->memory.tend(seen);
        if (!was_restored && bound_->memory.is_restored() && settings_.cut_output) {
            notices_.attempt(identity_.label, "set the cut of the output",
                             [&] { require_output_cut(bound_->pack); });
        }
        // A restore that keeps failing must not keep the computer from shutting down.
        if (was_restored ||
            (!bound_->memory.is_restored() && !bound_->memory.is_impatient(moment.uptime_s))) {
            trusted = seen;
        }
        if (was_restored) {
            learn(seen);
        }
        is_urgent =
            bound_->memory.is_impatient(moment.uptime_s) || was_restored != bound_->memory.is_restored();
    }
    shutdown_.step(trusted);
    if (nut_socket_) {
        feed_nut(trusted);
    }
    write_history(moment);

    if (is_urgent || shutdown_.is_impatient() || (!settings_.charger.empty() && trusted.is_charging())) {
        return urgent_step_s;
    }
    return trusted.is_charging() || trusted.is_discharging() ? working_step_s : resting_step_s;
}

ChargeOrder Steward::charge_order() const {
    ChargeOrder order;
    notices_.attempt(identity_.label, "read the limits", [&] {
        const Limits limits = bound_ ? read_limits(bound_->pack) : Limits{};
        order = {limits.charge_current_a.value_or(0), limits.charge_voltage_v};
    });
    return order;
}

void Steward::note_clock(const Moment& moment, const std::string& note) {
    record("clock", moment, note);
}

void Steward::stop(const Moment& moment) {
    check_driver(moment, true);
    shutdown_.stop();
    if (take_reset_request(identity_.label)) {
        begin_anew(moment);
    }
    if (bound_) {
        bound_->health_due_s = 0;
        if (keeper_) {
            keep_history(bound_->observer.observe(moment));
        }
        bound_->memory.save(true);
        if (bound_->learner) {
            bound_->learner->finish();
        }
    }
    record("stop", moment);
    write_history(moment);
}

} // namespace bms::service
