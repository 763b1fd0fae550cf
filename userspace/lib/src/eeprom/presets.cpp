// SPDX-License-Identifier: GPL-2.0-only
#include "eeprom/presets.hpp"

#include "text/escape.hpp"
#include "text/strings.hpp"

#include <bms/error.hpp>

#include <fmt/format.h>

namespace bms::eeprom {
namespace {

// A preset knows neither the cells' nor the FETs' rating, so its currents are near the chip's lowest, and
// it uses no pin that a board may leave open.
constexpr std::string_view common = R"(
    balance_control=host ctl_pin=none
    overvoltage_delay=1s secondary_protection=on secondary_overvoltage_delay=8s
    undervoltage_delay=1s undervoltage_both_fets=off undervoltage_load_lock=off
    precharge=off deep_discharge_lockout=off deep_discharge=1V
    charge_overcurrent=20mV charge_overcurrent_delay=1s
    discharge_overcurrent=20mV discharge_overcurrent_delay=1s
    discharge_overcurrent2=40mV discharge_overcurrent2_delay=100ms
    short_circuit=80mV short_circuit_delay=128us
    overcurrent_both_fets=off load_release_delay=1s overcurrent_retry=off overcurrent_retry_delay=32s
    current_detection=500uV charge_fet_override=on charge_fet_override_delay=64us
    charge_overtemperature=45C charge_overtemperature_release=40C
    charge_undertemperature=0C charge_undertemperature_release=5C
    discharge_overtemperature=60C discharge_overtemperature_release=55C
    discharge_undertemperature=-20C discharge_undertemperature_release=-15C
)";

constexpr std::string_view lfp = R"(
    overvoltage=3.65V overvoltage_release=3.4V secondary_overvoltage=3.9V balance_start=3.5V
    undervoltage=2.5V undervoltage_release=2.9V precharge_threshold=1.7V
)";

constexpr std::string_view nmc = R"(
    overvoltage=4.25V overvoltage_release=4.1V secondary_overvoltage=4.4V balance_start=4.16V
    undervoltage=2.8V undervoltage_release=3.2V precharge_threshold=2.2V
)";

} // namespace

Profile preset(std::string_view name, std::optional<std::size_t> cell_count) {
    const std::string chemistry = to_lower(name);
    if (chemistry != "lfp" && chemistry != "nmc") {
        throw InputError(fmt::format("there is no preset {}: choose lfp or nmc", quote(name)));
    }
    const std::string origin = "preset " + chemistry;
    Profile profile;
    if (cell_count) {
        profile.add("cell_count", std::to_string(*cell_count), origin);
    }
    for (const std::string& pair : split(fmt::format("{}{}", common, chemistry == "lfp" ? lfp : nmc))) {
        const auto sides = split(pair, "=");
        profile.add(sides.at(0), sides.at(1), origin);
    }
    return profile;
}

} // namespace bms::eeprom
