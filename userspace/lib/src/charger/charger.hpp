// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "charger/setpoint.hpp"

#include <bms/pack.hpp>

#include <nlohmann/json_fwd.hpp>

#include <optional>
#include <string>
#include <vector>

namespace bms {

/// What the device tree chose. An empty limit is switched off.
struct ChargerOptions {
    int cell_count = 0;
    bool enable_wired = false;
    bool interrupt_wired = false;
    bool terminates = false;
    bool watchdog = false;
    bool slow_safety_timer = false;
    std::optional<double> safety_timer_s;
    std::optional<double> cold_limit_c;
    std::optional<double> hot_limit_c;
    std::optional<double> thermal_regulation_c;
    std::optional<double> switching_frequency_hz;
    std::string balancing; ///< "chip", "host" or "none"
    std::optional<double> balance_start_v;
    std::optional<double> balance_spread_v;
    std::optional<double> balance_charge_stop_v;
};

struct ChargerState {
    std::string label;
    std::string model;
    std::string status; ///< as the power supply's
    std::string health;
    std::string phase; ///< "none", "trickle", "fast" or "done"
    bool online = false;
    bool input_present = false;
    bool input_limited = false;
    bool thermally_limited = false;
    bool inhibited = false;
    std::vector<std::string> faults;
    std::vector<std::string> latched_faults;
    std::vector<std::string> batteries;
    std::vector<Setpoint> setpoints;
    ChargerOptions options;
};

ChargerState read_charger(const Pack& charger);

/// The charger among `all` that the battery's power-supplies names.
std::optional<Pack> linked_charger(const Pack& battery, const std::vector<Pack>& all);

/// The charger with that label or of the battery with that label. Without one, the only charger.
Pack find_charger(const std::vector<Pack>& all, const std::string& label);

/// Only for root, on the charger's own machine.
void inhibit_charging(const Pack& charger, bool inhibit);

/// "charging, held back by the adapter"
std::string activity_of(const ChargerState& state);
/// One line: "charger0 charging; set to 8.15 V and 1 A"
std::string summary(const ChargerState& state);
nlohmann::ordered_json to_json(const ChargerState& state);

struct ChargerFault {
    std::string words;
    std::string remedy;
};
ChargerFault explain_charger_fault(const std::string& name);

} // namespace bms
