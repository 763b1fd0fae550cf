// SPDX-License-Identifier: GPL-2.0-only
#include "doctor/checks.hpp"

#include "pack/faults.hpp"
#include "pack/fets.hpp"
#include "text/number_list.hpp"
#include "text/strings.hpp"

#include <bms/balance.hpp>
#include <bms/calibration.hpp>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>

namespace bms {
namespace {

/// The numbers of the cells whose voltage passes `test`.
template <typename Test>
std::vector<int> cells_where(const std::vector<CellStatus>& cells, Test test) {
    std::vector<int> numbers;
    for (std::size_t i = 0; i < cells.size(); ++i) {
        if (test(cells[i].voltage_v)) {
            numbers.push_back(static_cast<int>(i + 1));
        }
    }
    return numbers;
}

/// A bad tap moves voltage from one cell to the next and keeps their sum.
Findings check_sense_wires(const std::vector<CellStatus>& cells) {
    constexpr double least_shift_v = 0.1;
    std::vector<double> volts;
    std::ranges::transform(cells, std::back_inserter(volts),
                           [](const CellStatus& cell) { return cell.voltage_v.value_or(0); });
    auto sorted = volts;
    std::ranges::sort(sorted);
    const double median = sorted[sorted.size() / 2];
    Findings findings;
    for (std::size_t i = 1; i < volts.size(); ++i) {
        const double lower = volts[i - 1] - median;
        const double upper = volts[i] - median;
        const double shift = std::abs(upper - lower) / 2;
        if (shift >= least_shift_v && std::abs(upper + lower) < shift / 2) {
            findings.push_back(
                {Severity::problem,
                 fmt::format(
                     "cell {} reads {:.3f} V and cell {} {:.3f} V: one is up by as much as the other is down",
                     i, volts[i - 1], i + 1, volts[i]),
                 fmt::format("Check the sense wire between cells {} and {}.", i, i + 1)});
        }
    }
    return findings;
}

} // namespace

Findings check_bus(const BusCounters& bus, bool chip_is_silent) {
    if (!bus.transfers) {
        return {};
    }
    const double failed = bus.errors.value_or(0) + bus.checksum_errors.value_or(0);
    const auto counts = fmt::format("{:.0f} transfers, {:.0f} failed, {:.0f} with a wrong checksum",
                                    *bus.transfers, bus.errors.value_or(0), bus.checksum_errors.value_or(0));
    // That is reported as a fault, and says nothing about noise.
    if (chip_is_silent) {
        return {{Severity::note, counts}};
    }
    // A few are normal, as when the chip wakes up.
    if (failed > 3 && failed > *bus.transfers / 1000) {
        return {{Severity::warning, counts,
                 "Check pull-ups, ground and wire length, "
                 "or lower the bus clock."}};
    }
    return {{Severity::ok, counts}};
}

Findings check_faults(const Status& status, const std::vector<Fault>& inherited) {
    Findings findings;
    for (const auto& fault : status.faults) {
        findings.push_back({Severity::problem, describe(fault), remedy_for(fault, status)});
    }
    for (const auto& fault : earlier_faults(status)) {
        const char* when = has_fault(inherited, fault.name) ? ", before the driver was loaded" : "";
        findings.push_back({Severity::warning, "earlier: " + describe(fault) + when,
                            "Find the cause. 'bmsctl faults clear' then forgets it."});
    }
    if (findings.empty()) {
        return {{Severity::ok, "none, now or earlier"}};
    }
    return findings;
}

Findings check_cells(const std::vector<CellStatus>& cells) {
    constexpr double lowest_plausible_v = 1.5;
    constexpr double highest_plausible_v = 4.6;
    constexpr double wide_spread_v = 0.1;
    if (cells.empty()) {
        return {{Severity::note, "this board measures no cells"}};
    }
    const auto extremes = extremes_of(cells);
    if (const auto unknown = cells_where(cells, [](const auto& volts) { return !volts; });
        !unknown.empty() || !extremes) {
        return {{Severity::problem, "no reading of " + numbered("cell", unknown),
                 "Mend any fault above first. Otherwise check the chip's power state, or the ADC."}};
    }
    Findings findings = check_sense_wires(cells);
    if (const auto low = cells_where(cells, [&](const auto& volts) { return volts < lowest_plausible_v; });
        !low.empty()) {
        findings.push_back({Severity::problem,
                            fmt::format("{}: below {} V", numbered("cell", low), lowest_plausible_v),
                            "Check the sense wires, and that cell-count matches the cells fitted. Do not "
                            "charge a cell that is really this low."});
    }
    if (const auto high = cells_where(cells, [&](const auto& volts) { return volts > highest_plausible_v; });
        !high.empty()) {
        findings.push_back({Severity::problem,
                            fmt::format("{}: above {} V", numbered("cell", high), highest_plausible_v),
                            "Remove the charger and measure with a meter. If that disagrees, check the order "
                            "of the sense wires."});
    }
    if (!findings.empty()) {
        return findings;
    }
    if (extremes->spread_v() > wide_spread_v) {
        return {{Severity::warning, describe(*extremes),
                 "Check those two cells with a meter, then balance: 'bmsctl balance auto'."}};
    }
    return {{Severity::ok, describe(*extremes)}};
}

Findings check_sensors(const std::vector<TemperatureStatus>& temperatures) {
    constexpr double wide_spread_c = 15;
    if (temperatures.empty()) {
        return {{Severity::note, "this board measures no temperature"}};
    }
    std::vector<int> unknown;
    for (const auto& temperature : temperatures) {
        if (!temperature.celsius) {
            unknown.push_back(temperature.sensor);
        }
    }
    if (!unknown.empty()) {
        return {{Severity::problem, "no reading of " + numbered("sensor", unknown),
                 remedy_for({"temperature_sensor"}, {})}};
    }
    const auto [coldest, hottest] = std::ranges::minmax(temperatures, {}, &TemperatureStatus::celsius);
    const double low_c = coldest.celsius.value_or(0);
    const double high_c = hottest.celsius.value_or(0);
    if (high_c - low_c > wide_spread_c) {
        return {{Severity::warning,
                 fmt::format("sensor {} reads {:.1f} C but sensor {} {:.1f} C", coldest.sensor, low_c,
                             hottest.sensor, high_c),
                 "Unless that is real, check the thermistors' type and where they sit."}};
    }
    return {{Severity::ok, fmt::format("{}, {:.1f} to {:.1f} C", counted(temperatures.size(), "thermistor"),
                                       low_c, high_c)}};
}

Findings check_current_sign(const Pack& pack) {
    const auto verdict = pack.attribute("current_sign");
    if (verdict == "reversed") {
        return {
            {Severity::problem,
             "the current's sign is reversed: the cells rise on what reads as discharge, or fall on charge",
             "Swap the shunt's two sense wires. Until then the status, the gauge and the current limits "
             "are wrong, and a short circuit may go unnoticed."}};
    }
    if (verdict == "doubtful") {
        return {{Severity::warning, "the cells have moved against the current, so its sign may be reversed",
                 "Switch a load on and off, a few seconds each, and run 'bmsctl doctor' again."}};
    }
    if (verdict == "right") {
        return {{Severity::ok, "its sign agrees with how the cells' voltage moves"}};
    }
    return verdict ? Findings{{Severity::note, "its sign is untried: switch a load on and off"}} : Findings();
}

Findings check_fets(const Pack& pack) {
    Findings findings;
    std::vector<std::string> conducting;
    for (const auto& fet : read_fets(pack)) {
        const std::string name = name_of(fet.fet);
        if (fet.conducting == true) {
            conducting.push_back(name);
        } else if (name.starts_with("pre") || !fet.conducting) {
            continue;
        } else if (fet.enabled == false) {
            findings.push_back({Severity::warning, fmt::format("the {} FET was turned off by hand", name),
                                fmt::format("'bmsctl fet {} on' enables it.", name)});
        } else {
            findings.push_back({Severity::warning, fmt::format("the {} FET is off", name),
                                "See the faults. Without one, look at charge_behaviour, "
                                "charge_control_end_threshold and the chip's control pins."});
        }
    }
    if (findings.empty() && !conducting.empty()) {
        return {{Severity::ok, join(conducting, " and ") + " conduct"}};
    }
    return findings;
}

Findings check_alarm(const Pack& pack) {
    const auto state = pack.attribute("alarm_state");
    // A chip without a bus has no ALARM pin.
    if (!state || !pack.has_attribute("bus_transfers")) {
        return {};
    }
    if (state == "silent") {
        return {{Severity::warning, "the ALARM pin should be pulsing, but no interrupt comes",
                 "Check its wire and pull-up, and the interrupt's pin and edge in the device tree. Until "
                 "then, trips show at the next poll."}};
    }
    if (state == "polled") {
        return {{Severity::note, "no interrupt in the device tree, so trips show at the next poll"}};
    }
    const auto count = static_cast<std::size_t>(number_in(pack.attribute("alarm_interrupts")).value_or(0));
    return {{count > 0 ? Severity::ok : Severity::note,
             count > 0 ? "wired, " + counted(count, "interrupt")
                       : "in the device tree; no interrupt has come yet"}};
}

Findings check_balancing(const Pack& pack) {
    const BalanceStatus status = read_balance(pack);
    if (status.control == BalanceControl::chip) {
        return {{Severity::note, status.why_not_host}};
    }
    if (status.control != BalanceControl::host) {
        return {};
    }
    if (status.state == "sense-wire") {
        return {{Severity::warning, "held back: " + status.holding_reason,
                 "Compare each cell's reading with a meter."}};
    }
    return {{Severity::ok, status.automatic ? "automatic, by the driver" : "by hand only"}};
}

Findings check_calibration(const Pack& pack, const Store& store) {
    std::vector<ChannelCalibration> states;
    try {
        states = read_calibration(pack, store).channels;
    } catch (const InputError& error) {
        return {{Severity::problem, error.what(),
                 "Restore the file from a backup, or calibrate again. For a replaced pack, run 'bmsctl "
                 "replace-pack'."}};
    }

    if (states.empty()) {
        return {};
    }
    if (!has_stored_calibration(pack, store)) {
        return {{Severity::warning, "not calibrated",
                 "Run 'bmsctl calibrate'. The current's zero matters most, because the gauge adds it up."}};
    }
    const auto applied =
        static_cast<std::size_t>(std::ranges::count(states, true, &ChannelCalibration::applied));
    if (std::ranges::any_of(states,
                            [](const auto& state) { return !state.points.empty() && !state.applied; })) {
        return {{Severity::warning, "stored, but not what the driver uses",
                 "Run 'bmsctl calibrate apply', and see that this happens at boot."}};
    }
    return {{applied == states.size() ? Severity::ok : Severity::note,
             fmt::format("{} of {} calibrated", applied, counted(states.size(), "channel"))}};
}

} // namespace bms
