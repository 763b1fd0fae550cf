// SPDX-License-Identifier: GPL-2.0-only
// The benchmark's measures. It runs inside the test kernel, on bench.dts; docs/benchmark.md gives the method.

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <limits>
#include <map>

#include <fmt/core.h>

#include "devices.hpp"
#include "service.hpp"
#include "stopwatch.hpp"
#include "support/device_tree.hpp"
#include "support/events.hpp"
#include "support/memory.hpp"
#include "support/process.hpp"
#include "support/simulator.hpp"
#include "vm/guest/modules.hpp"

namespace bms::bench {
namespace {

using namespace std::chrono_literals;
using Seconds = std::chrono::duration<double>;

constexpr int quick_runs = 25;
constexpr int slow_runs = 10;
constexpr int samples_counted = 40;
constexpr int trips_timed = 20;

/// Every target is an upper bound, which a result meets or misses as it is printed.
void print_row(std::string_view measure, double result, std::optional<double> target,
               std::string_view origin) {
    const double shown = std::round(result * 1000) / 1000;
    std::string verdict;
    if (target) {
        verdict = fmt::format("{:>6} {}", *target, shown <= *target ? "met" : "MISSED");
    }
    fmt::print("{:<50} {:>7.3f} {:<13}  {}\n", measure, shown, verdict, origin);
    std::fflush(stdout);
}

struct Reading {
    double seconds;
    double system_call_s; ///< what as many reads of a constant take
    double transfers;
};

/// Each file is timed alone, as a short run is the likeliest to go uninterrupted.
Reading time_reading(const Stopwatch& stopwatch, const Chip& chip, const std::vector<std::string>& paths) {
    const OpenFile constant(chip.path() + "/modalias");
    Reading sum{};
    for (const std::string& path : paths) {
        const OpenFile file(path);
        file.read(); // may fill a driver's caches
        const double before = chip.simulated("transfers");
        Cost cost = stopwatch.best_of(quick_runs, [&] { file.read(); });
        const double transfers = (chip.simulated("transfers") - before) / quick_runs;
        const double system_call_s = stopwatch.best_of(quick_runs, [&] { constant.read(); }).computing_s;
        if (chip.mainline) {
            // Most of that computing was the simulator's. The system call is the least that the driver costs.
            cost.computing_s = system_call_s;
        }
        sum.seconds += cost.waiting_s + cost.computing_s;
        sum.system_call_s += system_call_s;
        sum.transfers += transfers;
    }
    return sum;
}

void compare_time(std::string_view measure, const Reading& ours, const Reading& peer, double target) {
    print_row(measure, ours.seconds / peer.seconds, target,
              fmt::format("{:.3f} ms against {:.1f} ms; bare system calls take {:.3f} ms", 1e3 * ours.seconds,
                          1e3 * peer.seconds, 1e3 * ours.system_call_s));
}

void measure_uevent_reads(const Stopwatch& stopwatch) {
    const auto read_uevent = [&](const Chip& chip) {
        const Bound bound(chip);
        if (test::supply(chip.name).number("voltage_now") !=
            1000 * std::lround(1e3 * chip.simulated("voltage"))) {
            throw std::runtime_error(fmt::format("{} does not show the simulated voltage", chip.name));
        }
        return time_reading(stopwatch, chip, {test::supply(chip.name).path("uevent")});
    };
    // A whole number of the chip's steps.
    test::sim_set("cells=3.3V");
    const Reading ours = read_uevent(sh367309);
    const Reading sbs = read_uevent(sbs_battery);
    const Reading bq = read_uevent(bq27xxx);
    print_row("bus transfers for a uevent read", ours.transfers, 0,
              fmt::format("sbs-battery {:.0f}, bq27xxx {:.0f}", sbs.transfers, bq.transfers));
    compare_time("time for a uevent read / sbs-battery's", ours, sbs, 0.05);
    compare_time("time for a uevent read / bq27xxx's", ours, bq, 0.2);
}

void measure_cell_reads(const Stopwatch& stopwatch) {
    const auto read_cells = [&](const Chip& chip, const auto& channel_of) {
        const Bound bound(chip);
        const test::Folder device = test::iio(chip.name);
        std::vector<std::string> paths;
        for (int cell = 1; cell <= chip.cells; ++cell) {
            paths.push_back(device.path(channel_of(cell) + "_raw"));
        }
        return time_reading(stopwatch, chip, paths);
    };
    const Reading ours = read_cells(chain48, test::cell_channel);
    const Reading peer =
        read_cells(ad7280a, [](int cell) { return fmt::format("in_voltage{}-voltage{}", cell - 1, cell); });
    compare_time("time to read 48 cells / ad7280a's", ours, peer, 0.2);
}

/// Takes the SH367309's ALARM out of the tree, and spares the simulator its pulses.
class WithoutAlarm {
public:
    WithoutAlarm() {
        tree_.remove(sh367309.name, "interrupts-extended");
        test::sim_set("irq=lost");
    }

private:
    test::TreeChanges tree_;
};

/// An interrupt that does not lead to a sample may cost `alarm_bytes`.
void count_bus_bytes(std::string_view name, const Chip& chip, int sample_bytes, int alarm_bytes) {
    const Bound bound(chip);
    const Samples samples(chip);
    const test::Folder device = test::iio(chip.name);
    const double bytes_before = chip.simulated("bus_bytes");
    const double alarms_before = device.real("alarm_interrupts");
    for (int sample = 0; sample < samples_counted; ++sample) {
        samples.wait_for_next();
    }
    const double bytes = (chip.simulated("bus_bytes") - bytes_before) / samples_counted;
    const double alarms = (device.real("alarm_interrupts") - alarms_before) / samples_counted;
    const double least = sample_bytes + alarm_bytes * std::max(alarms - 1, 0.0);
    print_row(fmt::format("bus bytes a sample / least, {}", name), bytes / least, 1.15,
              fmt::format("{:.1f} against {:.1f}, with {:.1f} interrupts", bytes, least, alarms));
}

void measure_bus_bytes() {
    // Each chip's voltages and detail alarm, and the bottom one's current, each with a command and a sum.
    count_bus_bytes("JW3370 x 15", chain150, 15 * ((26 + 2) + (9 + 2)) + (3 + 2), 0);

    // A read has two addresses, the register, the length and the CRC. A sample is BSTATUS1 to BFLAG2, and
    // only the two flag registers tell whether a pulse of ALARM was a conversion or a trip.
    constexpr int framing = 5;
    count_bus_bytes("SH367309, ALARM", sh367309, framing + 47, framing + 2);
    const WithoutAlarm polled;
    count_bus_bytes("SH367309, polled", sh367309, framing + 47, 0);
}

/// Waits for the uevent that brings this health.
test::Duration wait_for_health(test::Uevents& uevents, const std::string& health) {
    while (const auto event = uevents.next(1min)) {
        if ((*event)["POWER_SUPPLY_HEALTH"] == health) {
            return event->time;
        }
    }
    throw std::runtime_error("no uevent said " + health);
}

/// The longest of several trips, from each of these moments of the simulator to the next, and last to the
/// uevent.
std::vector<double> time_trips_ms(const Chip& chip, std::string_view too_high,
                                  const std::vector<std::string>& moments) {
    const Bound bound(chip);
    test::Uevents uevents(chip.name);
    std::vector<double> worst_ms(moments.size());
    test::sim_set(fmt::format("{0}:current=-5A {0}:current.noise=1A", chip.node));
    for (int trip = 0; trip < trips_timed; ++trip) {
        // Each trip falls elsewhere between two conversions and two polls.
        test::sleep_for(500ms + trip * 27ms);
        test::sim_set(fmt::format("{}:cell{}={}", chip.node, chip.cells, too_high));
        double end_s = Seconds(wait_for_health(uevents, "Over voltage")).count();
        for (std::size_t i = moments.size(); i-- > 0;) {
            const double start_s = chip.simulated(moments[i]);
            worst_ms[i] = std::max(worst_ms[i], 1e3 * (end_s - start_s));
            end_s = start_s;
        }
        test::sim_set(fmt::format("{}:cell{}=model", chip.node, chip.cells));
        wait_for_health(uevents, "Good");
    }
    test::sim_set(fmt::format("{0}:current=0A {0}:current.noise=0A", chip.node));
    return worst_ms;
}

void measure_trip_latency() {
    const std::string origin = fmt::format("the worst of {}, under a changing load", trips_timed);
    print_row("ms from a trip to its uevent, SH367309", time_trips_ms(sh367309, "3.7V", {"last_trip"})[0], 30,
              origin);
    for (const auto& [chips, chain] : {std::pair{2, chain15}, std::pair{15, chain150}}) {
        const auto worst_ms =
            time_trips_ms(chain, "4.3V", {"last_trip", "last_alarm", "last_alarm.hold_end"});
        print_row(fmt::format("ms from ALARM to the uevent, JW3370 x {}", chips), worst_ms[2], 30, origin);
        print_row("  before that, a thermistor hold under way", worst_ms[1], std::nullopt, origin);
        print_row("  before that, the chain's own relay", worst_ms[0], std::nullopt, origin);
    }
}

/// How often each of the kernel's threads has gone to sleep.
std::map<std::string, double> kernel_thread_sleeps() {
    std::map<std::string, double> sleeps;
    for (const std::string& id : test::list_folder("/proc")) {
        const std::string status = "/proc/" + id + "/status";
        if (test::exists(status) && test::sum_lines(status, "Kthread:") == 1) {
            sleeps[id] = test::sum_lines(status, "voluntary_ctxt_switches:");
        }
    }
    return sleeps;
}

/// Within a wake-up, the bridge makes a thread sleep for the simulator's answer and for the wire time.
double bridge_sleeps() {
    return 2 * (test::sim_get("transfers") + test::sim_get("adc_reads"));
}

double wakeups_per_s() {
    constexpr auto span = 5min;
    auto before = kernel_thread_sleeps();
    double wakeups = bridge_sleeps();
    test::sleep_for(span);
    wakeups -= bridge_sleeps();
    for (const auto& [id, sleeps] : kernel_thread_sleeps()) {
        wakeups += sleeps - before[id];
    }
    return wakeups / Seconds(span).count();
}

void print_wakeups(std::string_view measure, double loaded, double idle, std::optional<double> target) {
    // The idle kernel's own rate is steady only to a tenth.
    print_row(measure, std::round(10 * (loaded - idle)) / 10, target,
              fmt::format("{:.2f} less the idle kernel's {:.2f}", loaded, idle));
}

void measure_wakeups() {
    const WithoutAlarm unwired;
    test::sleep_for(10min); // for the kernel to clear up after other measures
    const double idle = wakeups_per_s();
    const Bound bound(sh367309);
    test::iio(sh367309.name).write("sampling_frequency", 1);
    print_wakeups("wake-ups a second, at rest, polled at 1 Hz", wakeups_per_s(), idle, 1);
}

/// On an example board in the place of bench.dts, with no driver loaded yet.
void measure_board_wakeups(std::string_view board) {
    test::sleep_for(1min); // for the kernel to clear up after its boot
    const double idle = wakeups_per_s();
    test::load_drivers();
    test::sleep_for(1min);
    if (!test::supply().exists()) {
        throw std::runtime_error(fmt::format("{} shows no pack", board));
    }
    print_wakeups(fmt::format("wake-ups a second as shipped, {}", board), wakeups_per_s(), idle,
                  std::nullopt);
}

void measure_status_command(const Stopwatch& stopwatch) {
    const Bound bound(sh367309);
    const auto time_program = [&](const std::vector<std::string>& words) {
        const Cost cost = stopwatch.time([&] {
            if (const test::Result result = test::run(words); result.status != 0) {
                throw std::runtime_error(words.front() + " failed: " + result.err);
            }
        });
        return cost.waiting_s + cost.computing_s;
    };
    double our_s = std::numeric_limits<double>::infinity();

    double peer_s = std::numeric_limits<double>::infinity();
    for (int run = 0; run < slow_runs; ++run) {
        peer_s = std::min(peer_s, time_program({"iio_info"}));
        our_s = std::min(our_s, time_program({"bmsctl", "status"}));
    }
    print_row("time for bmsctl status / iio_info's, 16 cells", our_s / peer_s, 1,
              fmt::format("{:.0f} ms against {:.0f} ms", 1e3 * our_s, 1e3 * peer_s));
}

void measure_memory_scaling() {
    const auto pack_kib = [](const Chip& chip) {
        const double before_kib = test::kernel_memory_kib();
        const Bound bound(chip);
        return test::kernel_memory_kib() - before_kib;
    };
    // The first time also fills caches that all packs share.
    pack_kib(chain15);
    test::sleep_for(1min);
    const double few_kib = pack_kib(chain15);
    test::sleep_for(1min);
    const double many_kib = pack_kib(chain150);
    print_row("memory a cell, 150 cells / 15 cells", (many_kib / chain150.cells) / (few_kib / chain15.cells),
              1.1, fmt::format("{:.0f} KiB and {:.0f} KiB a pack", many_kib, few_kib));
}

void measure_cpu_scaling(const Stopwatch& stopwatch) {
    const auto sample_s = [&](const Chip& chip) {
        const Bound bound(chip);
        test::sim_set(fmt::format("{}:current=-1A", chip.node));
        const Samples samples(chip);
        return stopwatch.best_of(samples_counted, [&] { samples.wait_for_next(); }).computing_s;
    };
    test::sim_set("irq=lost");
    const double few_s = sample_s(chain15);
    const double many_s = sample_s(chain150);
    print_row("CPU time a cell, 150 cells / 15 cells", (many_s / chain150.cells) / (few_s / chain15.cells),
              1.1, fmt::format("{:.2f} ms and {:.2f} ms a sample", 1e3 * many_s, 1e3 * few_s));
}

void measure_service() {
    constexpr double day_s = 86400;
    constexpr double ten_years_in_days = 3653;
    const WithoutAlarm polled;
    test::sim_set("soc=90%");
    const Bound bound(sh367309);
    test::iio(sh367309.name).write("sampling_frequency", 1);
    const ServiceCosts costs = measure_service_costs();
    print_row("service: wake-ups in 10 s, at rest", 10 * costs.resting.wakeups / day_s, 1,
              fmt::format("{:.1f} while cycling", 10 * costs.cycling.wakeups / day_s));
    print_row("service: kB written in a day at rest", costs.resting.bytes / 1e3, 100,
              fmt::format("{:.0f} kB in whole blocks", costs.resting.block_bytes / 1e3));
    print_row("service: MB written in a day of cycling", costs.cycling.bytes / 1e6, 5,
              fmt::format("{:.1f} MB in whole blocks", costs.cycling.block_bytes / 1e6));
    print_row("service: MB stored after ten such years",
              (ten_years_in_days * costs.history_bytes_per_day + costs.other_bytes) / 1e6, 20,
              fmt::format("{:.0f} bytes a day, and {:.0f} kB of other files", costs.history_bytes_per_day,
                          costs.other_bytes / 1e3));
    print_row("service: memory after 7 cycles / after 4", costs.late_memory_kib / costs.early_memory_kib,
              1.05, fmt::format("{:.0f} KiB and {:.0f} KiB", costs.late_memory_kib, costs.early_memory_kib));
}

struct Measure {
    std::string name;
    std::function<void()> run;
};

/// All of them when none is named.
int run_measures(const Stopwatch& stopwatch, const std::vector<std::string>& names) {
    const std::vector<Measure> measures{
        {"uevent", [&] { measure_uevent_reads(stopwatch); }},
        {"cells", [&] { measure_cell_reads(stopwatch); }},
        {"bytes", measure_bus_bytes},
        {"trip", measure_trip_latency},
        {"wakeups", measure_wakeups},
        {"status", [&] { measure_status_command(stopwatch); }},
        {"cpu", [&] { measure_cpu_scaling(stopwatch); }},
        {"memory", measure_memory_scaling},
        {"service", measure_service},
    };
    for (const std::string& name : names) {
        if (std::ranges::count(measures, name, &Measure::name) == 0) {
            throw std::runtime_error("there is no measure '" + name + "'; see tests/bench/run --help");
        }
    }
    load_drivers_unbound();
    fmt::print("{:<50} {:>7} {:<13}  {}\n", "Measure", "Result", "Target", "From");
    int status = 0;
    for (const Measure& measure : measures) {
        if (!names.empty() && std::ranges::count(names, measure.name) == 0) {
            continue;
        }
        try {
            test::sim_command({"reset"});
            measure.run();
        } catch (const std::exception& error) {
            fmt::print(stderr, "bms-bench: {}: {}\n", measure.name, error.what());
            status = 1;
        }
    }
    return status;
}

} // namespace
} // namespace bms::bench

int main(int argc, char** argv) {
    using bms::bench::Stopwatch;
    try {
        if (argc < 2) {
            throw std::runtime_error("tests/bench/run starts this program");
        }
        if (std::string_view(argv[1]) == "--calibrate") {
            fmt::print("{:.0f}\n", Stopwatch::calibrate_ticks_per_s());
            return 0;
        }
        if (argc == 3 && std::string_view(argv[1]) == "--board") {
            bms::bench::measure_board_wakeups(argv[2]);
            return 0;
        }
        return bms::bench::run_measures(Stopwatch(std::stod(argv[1])), {argv + 2, argv + argc});
    } catch (const std::exception& error) {
        std::fprintf(stderr, "bms-bench: %s\n", error.what());
        return 1;
    }
}
