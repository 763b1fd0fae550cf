// SPDX-License-Identifier: GPL-2.0-only
// The service's loop.
#include "gauge/own_file.hpp"
#include "service/run_folder.hpp"
#include "service/steward.hpp"
#include "service/uevents.hpp"
#include "store/volatility.hpp"
#include "text/escape.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace bms {
namespace service {
namespace {

constexpr double longest_wait_s = 15;
/// Uevents do not reach every container.
constexpr double search_step_s = 60;
constexpr double clock_jump_s = 60;

/// Each IIO device that has a power supply beside it, which a driver registers last.
std::set<std::filesystem::path> ready_devices() {
    std::set<std::filesystem::path> devices;
    std::error_code error;
    for (const auto& entry : std::filesystem::directory_iterator("/sys/bus/iio/devices", error)) {
        if (gauge::is_present(entry.path() / "pack_model") &&
            !std::filesystem::is_empty(entry.path() / "../power_supply", error) && !error) {
            devices.insert(entry.path());
        }
    }
    return devices;
}

class Loop {
public:
    Loop(const ServiceConfig& config, const ServiceLog& log, const Store& store)
        : config_(config), store_(store), notices_(log) {}

    void run(int stop_descriptor) {
        find_packs(history::Moment::now());
        tell_what_is_missing();
        for (Wake wake{.has_news = true}; !wake.must_stop;) {
            wake = wait(stop_descriptor, step(wake));
        }
        for (auto& [label, steward] : stewards_) {
            notices_.attempt(label, "stop in order", [&own = steward] { own.stop(history::Moment::now()); });
        }
        for (auto& [name, steering] : steerings_) {
            steering.hand_back();
        }
    }

private:
    struct Wake {
        bool must_stop = false;
        bool has_news = false;
        bool has_new_supply = false;
    };

    void find_packs(const history::Moment& moment) {
        notices_.attempt("", "look for packs", [&] {
            const auto ready = ready_devices();
            const auto has_pack = [](const auto& entry) { return entry.second.has_pack(); };
            if (std::ranges::count_if(stewards_, has_pack) >= std::ssize(ready)) {
                return;
            }
            for (const Pack& pack : Pack::find_all()) {
                if (ready.contains(pack.iio_folder())) {
                    adopt(pack, moment);
                }
            }
        });
    }

    void adopt(const Pack& pack, const history::Moment& moment) {
        const std::string& label = pack.label();
        notices_.attempt(label, "take it on", [&] {
            Steward& steward =
                stewards_.try_emplace(label, pack, config_.of(label), store_, notices_).first->second;
            if (!steward.has_pack()) {
                steward.attach(pack, moment);
            }
        });
    }

    void tell_what_is_missing() const {
        if (stewards_.empty()) {
            notices_.tell("", "there is no pack yet; waiting for one");
        }
        for (const auto& [label, settings] : config_.by_label) {
            if (!stewards_.contains(label)) {
                notices_.warn("", fmt::format("the configuration names {}, and there is no such pack yet",
                                              quote(label)));
            }
        }
    }

    /// No job goes by the wall clock, so a jump only needs explaining.
    void watch_clock(const history::Moment& moment) {
        const auto last = std::exchange(last_moment_, moment);
        std::string note;
        if (!moment.utc_s && (!last || last->utc_s)) {
            note = "the clock is not set, so events are dated once it is";
        } else if (moment.utc_s && last && !last->utc_s) {
            note = "the clock was set";
        } else if (moment.utc_s && last) {
            const double jump_s = *moment.utc_s - *last->utc_s - (moment.uptime_s - last->uptime_s);
            note =
                std::abs(jump_s) > clock_jump_s ? fmt::format("the clock jumped by {:+.0f} s", jump_s) : "";
        }
        if (note.empty()) {
            return;
        }
        // The history's own line tells of the others.
        if (!last || stewards_.empty()) {
            notices_.warn("", note);
            return;
        }
        for (auto& [label, steward] : stewards_) {
            steward.note_clock(moment, note);
        }
    }

    void steer_chargers(double now_s) {
        std::map<std::string, ChargeOrder> orders;
        for (const auto& [label, steward] : stewards_) {
            if (!steward.charger().empty()) {
                const ChargeOrder own = steward.charge_order();
                ChargeOrder& order = orders.emplace(steward.charger(), own).first->second;
                order.current_a = std::min(order.current_a, own.current_a);
                if (own.voltage_v) {
                    order.voltage_v = std::min(order.voltage_v.value_or(*own.voltage_v), *own.voltage_v);
                }
            }
        }
        for (const auto& [name, order] : orders) {
            steerings_
                .try_emplace(name, std::filesystem::path("/sys/class/power_supply") / name,
                             state_file(store_.folder, name, "charger.json"), notices_)
                .first->second.follow(order, now_s);
        }
    }

    /// Returns the time since boot at which the next step is due.
    double step(const Wake& wake) {
        const auto moment = history::Moment::now();
        double wait_s = longest_wait_s;
        watch_clock(moment);
        for (auto& [label, steward] : stewards_) {
            steward.check_driver(moment, wake.has_news);
        }
        if (wake.has_new_supply || moment.uptime_s >= search_due_s_) {
            search_due_s_ = moment.uptime_s + search_step_s;
            find_packs(moment);
        }
        for (auto& [label, steward] : stewards_) {
            notices_.attempt(label, "look after it",
                             [&, &own = steward] { wait_s = std::min(wait_s, own.step(moment)); });
        }
        steer_chargers(moment.uptime_s);
        return moment.uptime_s + wait_s;
    }

    /// NUT's questions and the uevents of other devices are dealt with in here, and cause no step.
    Wake wait(int stop_descriptor, double due_s) {
        for (double now_s = 0; (now_s = boot_time_s()) < due_s;) {
            std::vector<pollfd> waits{{stop_descriptor, POLLIN, 0}, {uevents_.descriptor(), POLLIN, 0}};
            for (const auto& [label, steward] : stewards_) {
                steward.add_waits(waits);
            }
            const auto first_socket = std::ssize(waits);
            for (const auto& [label, steward] : stewards_) {
                steward.add_socket_waits(waits);
            }
            ::poll(waits.data(), waits.size(), static_cast<int>(std::ceil(1000 * (due_s - now_s))));

            const auto is_ready = [](const pollfd& each) { return each.revents != 0; };
            if (std::any_of(waits.begin() + first_socket, waits.end(), is_ready)) {
                for (auto& [label, steward] : stewards_) {
                    steward.serve_sockets();
                }
            }
            const Uevents::News news = is_ready(waits[1]) ? uevents_.take() : Uevents::News{};
            const Wake wake{is_ready(waits[0]),
                            std::any_of(waits.begin() + 2, waits.begin() + first_socket, is_ready),
                            news.has_come};
            if (wake.must_stop || wake.has_news || news.has_changed) {
                return wake;
            }
        }
        return {};
    }

    const ServiceConfig& config_;
    const Store& store_;
    Notices notices_;
    Uevents uevents_;
    std::map<std::string, Steward> stewards_;
    std::map<std::string, Steering> steerings_;
    std::optional<history::Moment> last_moment_;
    double search_due_s_ = 0;
};

} // namespace
} // namespace service

void run_service(const ServiceConfig& config, int stop_descriptor, const ServiceLog& log,
                 const Store& store) {
    const Descriptor lock = service::lock_out_other_services();
    // Once, and not at each save.
    warn_if_volatile({.folder = store.folder, .warn = [&](const std::string& text) { log(text, true); }});
    const Store silent{store.folder, store.serial};
    service::Loop(config, log, silent).run(stop_descriptor);
}

} // namespace bms
