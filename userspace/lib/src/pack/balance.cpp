// SPDX-License-Identifier: GPL-2.0-only
#include "pack/iio.hpp"
#include "pack/rollback.hpp"
#include "text/escape.hpp"
#include "text/quantity.hpp"

#include <bms/balance.hpp>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cmath>

namespace bms {
namespace {

// The kernel's bounds.
constexpr double longest_timer_s = 8 * 3600;
constexpr double highest_start_v = 4.5;
constexpr double smallest_spread_v = 0.001;
constexpr double largest_spread_v = 0.5;

void check_range(std::string_view what, const std::optional<double>& value, double min, double max,
                 Unit unit) {
    if (value &&
        (std::isnan(*value) || to_micro(*value) < to_micro(min) || to_micro(*value) > to_micro(max))) {
        throw InputError(fmt::format("{} must be from {} to {}, not {}", what, format_quantity(min, unit),
                                     format_quantity(max, unit), format_quantity(*value, unit)));
    }
}

void set_max_temperature(Rollback& rollback, const Pack& pack, double celsius) {
    try {
        rollback.set(pack, "balance_max_millicelsius", std::to_string(std::llround(celsius * 1000)));
    } catch (const SystemError& error) {
        if (error.code() != ERANGE) {
            throw;
        }
        throw InputError(
            fmt::format("the temperature limit must be from 0 C to that of the device tree, not {}",
                        format_quantity(celsius, Unit::celsius)));
    }
}

std::string why_not_host(const Pack& pack) {
    const auto control = pack.attribute("balance_control");
    if (control == "host") {
        return "";
    }
    if (control != "chip") {
        return printable(pack.label()) + " has no balancing that the host could drive now.";
    }
    if (pack.chip() == "SH367309") {
        return "the EEPROM gives balancing to the chip. To give it to the host, run 'bmsctl eeprom write "
               "balance_control=host'.";
    }
    return fmt::format("the {} balances by itself. {}", printable(pack.chip()),
                       pack.is_charger() ? "Its device-tree binding says how to give that to the host."
                                         : "The host cannot take that over.");
}

std::string holding_reason(const std::string& state) {
    constexpr std::array<std::pair<std::string_view, std::string_view>, 8> reasons{{
        {"idle", ""},
        {"active", ""},
        {"paused", "it is paused, as during a calibration"},
        {"no-data", "the readings are unknown"},
        {"fault", "a fault is active"},
        {"hot", "the pack is above the temperature limit"},
        {"sense-wire", "the readings point to a bad sense wire"},
        {"discharging", "the pack is discharging"},
    }};
    for (const auto& [name, words] : reasons) {
        if (name == state) {
            return std::string(words);
        }
    }
    return printable(state);
}

} // namespace

BalanceStatus read_balance(const Pack& pack) {
    require_present(pack);
    const auto control = pack.attribute("balance_control");
    const std::string state = pack.attribute("balance_state").value_or("idle");
    BalanceStatus status{
        .control = control == "host"   ? BalanceControl::host
                   : control == "chip" ? BalanceControl::chip
                                       : BalanceControl::none,
        .why_not_host = why_not_host(pack),
        .state = state,
        .holding_reason = holding_reason(state),
        .automatic = pack.attribute("balance_auto") == "1",
        .policy = {number_in(pack.attribute("balance_start_microvolt"), 1e6),
                   number_in(pack.attribute("balance_spread_microvolt"), 1e6),
                   number_in(pack.attribute("balance_stop_spread_microvolt"), 1e6),
                   number_in(pack.attribute("balance_max_millicelsius"), 1e3)},
        .floor_v = number_in(pack.attribute("balance_floor_microvolt"), 1e6),
    };
    for (const auto& cell : pack.cells()) {
        status.cells.push_back({cell.value(), cell.attribute("balance_switch_en") == "1"});
        status.remaining_s.push_back(number_in(cell.attribute("balance_switch_remaining")).value_or(0));
    }
    return status;
}

void require_host_balancing(const Pack& pack) {
    if (const auto reason = why_not_host(pack); !reason.empty()) {
        throw Error(reason);
    }
}

void start_automatic_balancing(const Pack& pack, const BalancePolicy& request) {
    require_host_balancing(pack);
    const BalanceStatus now = read_balance(pack);
    const double spread_v = request.spread_v.value_or(now.policy.spread_v.value_or(largest_spread_v));
    check_range("the start voltage", request.start_v, now.floor_v.value_or(0), highest_start_v, Unit::volt);
    check_range("the spread", request.spread_v, smallest_spread_v, largest_spread_v, Unit::volt);
    check_range("the stop spread", request.stop_spread_v, smallest_spread_v, spread_v, Unit::volt);
    auto stop_spread_v = request.stop_spread_v;
    if (!stop_spread_v && request.spread_v && now.policy.stop_spread_v >= spread_v) {
        stop_spread_v = std::max(round_to(spread_v / 3, 4), smallest_spread_v);
    }

    Rollback rollback;
    const auto set_volts = [&](const std::string& name, const std::optional<double>& volts) {
        if (volts) {
            rollback.set(pack, name, std::to_string(to_micro(*volts)));
        }
    };
    if (request.max_temperature_c) {
        set_max_temperature(rollback, pack, *request.max_temperature_c);
    }
    set_volts("balance_start_microvolt", request.start_v);
    // The stop spread may at no moment exceed the spread.
    const bool widens = spread_v > now.policy.spread_v;
    set_volts("balance_spread_microvolt", widens ? request.spread_v : std::nullopt);
    set_volts("balance_stop_spread_microvolt", stop_spread_v);
    set_volts("balance_spread_microvolt", widens ? std::nullopt : request.spread_v);
    rollback.set(pack, "balance_auto", "1");
    rollback.commit();
}

void start_balancing(const Pack& pack, const std::vector<int>& cells, double seconds) {
    check_range("the time", seconds, 1, longest_timer_s, Unit::second);
    require_host_balancing(pack);
    const BalanceStatus now = read_balance(pack);
    if (!now.holding_reason.empty() && now.state != "discharging") {
        throw Error("cannot balance now: " + now.holding_reason);
    }
    for (const int number : cells) {
        if (number < 1 || number > std::ssize(now.cells)) {
            throw InputError(fmt::format("cell {} is outside 1 to {}", number, now.cells.size()));
        }
        const auto& voltage_v = now.cells.at(static_cast<std::size_t>(number - 1)).voltage_v;
        if (voltage_v && now.floor_v && *voltage_v < *now.floor_v) {
            throw Error(
                fmt::format("cell {} is at {:.3f} V, below the floor of {:.3f} V, so nothing was started",
                            number, *voltage_v, *now.floor_v));
        }
    }
    Rollback rollback;
    for (const int number : cells) {
        const Channel& cell = pack.cells().at(static_cast<std::size_t>(number - 1));
        rollback.set(cell, "balance_switch_timer", fmt::format("{:.3f}", seconds));
        cell.set_attribute("balance_switch_en", "1");
        rollback.add([cell] { cell.set_attribute("balance_switch_en", "0"); });
    }
    rollback.commit();
}

void stop_balancing(const Pack& pack) {
    if (pack.attribute("balance_auto")) {
        pack.set_attribute("balance_auto", "0");
    }
    if (pack.attribute("balance_control") == "chip") {
        throw Error(why_not_host(pack));
    }
    for (const auto& cell : pack.cells()) {
        // A timer may be running while its cell is held back.
        if (cell.attribute("balance_switch_en") == "1" ||
            number_in(cell.attribute("balance_switch_remaining")) > 0) {
            cell.set_attribute("balance_switch_en", "0");
        }
    }
}

} // namespace bms
