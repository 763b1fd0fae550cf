// SPDX-License-Identifier: GPL-2.0-only
#include "service.hpp"

#include <poll.h>
#include <sys/inotify.h>

#include <array>
#include <cmath>
#include <csignal>
#include <filesystem>
#include <map>

#include <fmt/core.h>

#include "support/memory.hpp"
#include "support/process.hpp"
#include "support/simulator.hpp"
#include "support/sysfs.hpp"

namespace bms::bench {
namespace {

using namespace std::chrono_literals;

const std::filesystem::path service_folder = "/run/bench-service";

/// Lets time pass, and adds up what is written to the service's folder meanwhile.
class WriteMeter {
public:
    WriteMeter() : events_(inotify_init1(IN_CLOEXEC), "cannot watch a folder") {
        test::checked(inotify_add_watch(events_.get(), service_folder.c_str(), IN_CLOSE_WRITE | IN_MOVE),
                      "cannot watch a folder");
    }

    void pass(test::Duration time) {
        for (const test::Duration end = test::now() + time; test::now() < end;) {
            pollfd wait{events_.get(), POLLIN, 0};
            if (poll(&wait, 1, static_cast<int>((end - test::now()) / 1ms) + 1) > 0) {
                read_events();
            }
        }
    }

    ServiceCosts::Day take() { return std::exchange(day_, {}); }

private:
    static bool is_temporary(const std::string& name) { return name.starts_with('.'); }

    void read_events() {
        alignas(inotify_event) std::array<char, 4096> block{};
        const auto length =
            test::checked(read(events_.get(), block.data(), block.size()), "cannot read events");
        for (const char* at = block.data(); at < block.data() + length;) {
            const auto* event = reinterpret_cast<const inotify_event*>(at);
            at += sizeof(*event) + event->len;
            const std::string name = event->name;
            if ((event->mask & IN_MOVED_FROM) != 0) {
                moved_from_ = name;
            } else if ((event->mask & IN_MOVED_TO) != 0) {
                sizes_[name] = is_temporary(moved_from_) ? 0 : sizes_[moved_from_];
                count_growth(name);
            } else if (!is_temporary(name)) {
                count_growth(name);
            }
        }
    }

    void count_growth(const std::string& name) {
        constexpr double block = 4096;
        std::error_code gone;
        const auto size = static_cast<double>(std::filesystem::file_size(service_folder / name, gone));
        if (const double before = sizes_[name]; !gone && size > before) {
            day_.bytes += size - before;
            day_.block_bytes += block * (std::ceil(size / block) - std::floor(before / block));
            sizes_[name] = size;
        }
    }

    test::Descriptor events_;
    std::map<std::string, double> sizes_;
    std::string moved_from_;
    ServiceCosts::Day day_;
};

/// Of the files that only grow, or of the others.
double stored_bytes(bool growing) {
    double bytes = 0;
    for (const auto& entry : std::filesystem::directory_iterator(service_folder)) {
        bytes +=
            (entry.path().extension() == ".jsonl") == growing ? static_cast<double>(entry.file_size()) : 0;
    }
    return bytes;
}

/// Three quarters of the charge out and in again, with no rest.
void cycle_pack(WriteMeter& meter, std::chrono::minutes time) {
    const double current_a =
        0.75 * test::sim_get("cell1.capacity") * 2 * 60 / static_cast<double>(time.count());
    for (const double sign : {-1, 1}) {
        test::sim_set(fmt::format("current={}", sign * current_a));
        meter.pass(time / 2);
    }
}

} // namespace

ServiceCosts measure_service_costs() {
    std::filesystem::create_directory(service_folder);
    WriteMeter meter;
    std::optional<test::Process> service;
    const auto restart = [&] {
        if (service) {
            service->signal(SIGTERM);
            service->wait();
        }
        service.emplace(std::vector<std::string>{"bmsctl", "service", "--state-dir", service_folder});
        meter.pass(10s);
    };
    const auto status_value = [&](std::string_view name) {
        return test::sum_lines(fmt::format("/proc/{}/status", service->id()), name);
    };
    const auto measure_day = [&](const std::function<void()>& live) {
        meter.take();
        const double wakeups = status_value("voluntary_ctxt_switches:");
        live();
        ServiceCosts::Day day = meter.take();
        day.wakeups = status_value("voluntary_ctxt_switches:") - wakeups;
        return day;
    };

    ServiceCosts costs;
    restart();
    costs.resting = measure_day([&] { meter.pass(24h); });

    const double history_before = stored_bytes(true);
    restart();
    costs.cycling = measure_day([&] {
        cycle_pack(meter, 24h);
        test::sim_set("cell3=3.7V");
        meter.pass(5s);
        test::sim_set("cell3=model");
        meter.pass(10s);
    });
    costs.history_bytes_per_day = stored_bytes(true) - history_before;

    // By the fourth cycle it has learned from all the recordings that it keeps.
    for (double* memory_kib : {&costs.early_memory_kib, &costs.late_memory_kib}) {
        for (int cycle = 0; cycle < 3; ++cycle) {
            cycle_pack(meter, 100min);
        }
        *memory_kib = status_value("RssAnon:");
    }
    costs.other_bytes = stored_bytes(false);
    return costs;
}

} // namespace bms::bench
