// SPDX-License-Identifier: GPL-2.0-only
#include "charger/setpoint.hpp"

#include "text/escape.hpp"
#include "text/quantity.hpp"
#include "text/strings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

namespace bms {
namespace {

std::vector<std::string> lines_of(const Pack& charger, const std::string& attribute) {
    return split(charger.attribute(attribute).value_or(""), "\n");
}

/// An attribute of NAME=VALUE lines.
class Fields {
public:
    Fields(const Pack& charger, const std::string& attribute) {
        for (const auto& line : lines_of(charger, attribute)) {
            const auto equals = line.find('=');
            values_[line.substr(0, equals)] = line.substr(equals + 1);
        }
        if (values_.empty()) {
            throw Error(fmt::format("{} is gone. Is its driver still loaded?", printable(charger.label())));
        }
    }

    std::string text(const std::string& name) const {
        const auto found = values_.find(name);
        return found == values_.end() ? "" : found->second;
    }

    bool flag(const std::string& name) const { return text(name) == "1"; }

    std::optional<double> number(const std::string& name, double factor = 1) const {
        const auto value = parse_number(text(name));
        return value ? std::optional(round_to(*value * factor, 6)) : std::nullopt;
    }

private:
    std::map<std::string, std::string> values_;
};

ChargerOptions options_in(const Fields& settings) {
    return {.cell_count = static_cast<int>(settings.number("cell_count").value_or(0)),
            .enable_wired = settings.flag("enable_wired"),
            .interrupt_wired = settings.flag("interrupt_wired"),
            .terminates = settings.flag("termination"),
            .watchdog = settings.number("watchdog_timeout_ms").has_value(),
            .slow_safety_timer = settings.flag("slow_safety_timer"),
            .safety_timer_s = settings.number("safety_timer_seconds"),
            .cold_limit_c = settings.number("charge_undertemperature_celsius"),
            .hot_limit_c = settings.number("charge_overtemperature_celsius"),
            .thermal_regulation_c = settings.number("thermal_regulation_celsius"),
            .switching_frequency_hz = settings.number("switching_frequency_hz"),
            .balancing = settings.text("balancing"),
            .balance_start_v = settings.number("balance_start_microvolt", 1e-6),
            .balance_spread_v = settings.number("balance_spread_microvolt", 1e-6),
            .balance_charge_stop_v = settings.number("balance_charge_stop_microvolt", 1e-6)};
}

} // namespace

ChargerState read_charger(const Pack& charger) {
    const Fields state(charger, "charger_state");
    const Fields settings(charger, "charger_settings");
    return {.label = charger.label(),
            .model = charger.attribute("charger_model").value_or("unknown"),
            .status = state.text("status"),
            .health = state.text("health"),
            .phase = state.text("phase"),
            .online = state.flag("online"),
            .input_present = state.flag("input_present"),
            .input_limited = state.flag("input_limited"),
            .thermally_limited = state.flag("thermally_limited"),
            .inhibited = !settings.flag("charge_enabled"),
            .faults = lines_of(charger, "faults_active"),
            .latched_faults = lines_of(charger, "faults_latched"),
            .batteries = lines_of(charger, "charger_batteries"),
            .setpoints = read_setpoints(charger),
            .options = options_in(settings)};
}

std::optional<Pack> linked_charger(const Pack& battery) {
    const auto all = battery.neighbours();
    const auto found = std::ranges::find_if(all, [&](const Pack& pack) {
        return std::ranges::count(lines_of(pack, "charger_batteries"), battery.label()) != 0;
    });
    return found == all.end() ? std::nullopt : std::optional(*found);
}

Pack find_charger(const std::vector<Pack>& all, const std::string& label) {
    std::vector<std::string> labels;
    for (const auto& pack : all) {
        if (pack.is_charger()) {
            labels.push_back(pack.label());
        }
    }
    if (labels.empty()) {
        throw Error("no charger found. Load its driver (modprobe jw3902) and check that the device tree "
                    "describes it; dmesg tells why a probe failed.");
    }
    const std::string found = printable(join(labels));
    if (label.empty() && labels.size() > 1) {
        throw InputError(fmt::format("there are several chargers: {}. Choose one with --device.", found));
    }
    const auto named = std::ranges::find(all, label.empty() ? labels.front() : label, &Pack::label);
    if (named == all.end()) {
        throw InputError(fmt::format("there is no charger {} (found: {}).{}", quote(label), found,
                                     did_you_mean(label, labels)));
    }
    if (const auto charger = named->is_charger() ? std::optional(*named) : linked_charger(*named)) {
        return *charger;
    }
    throw InputError(fmt::format("{} has no charger: its node's power-supplies names none of {}",
                                 printable(label), found));
}

void inhibit_charging(const Pack& charger, bool inhibit) {
    charger.require_local("switching a charger");
    charger.set_property("charge_behaviour", inhibit ? "inhibit-charge" : "auto");
}

} // namespace bms
