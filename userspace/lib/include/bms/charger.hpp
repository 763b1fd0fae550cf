// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/pack.hpp>
#include <bms/unit.hpp>

#include <optional>
#include <string>
#include <string_view>
#include <vector>

// A charger is a Pack whose is_charger() is true.
namespace bms {

/// One of the constants of bms::setpoints.
struct SetpointKind {
    std::string_view key; ///< as users type it
    std::string_view title;
    Unit unit = Unit::volt;
};

namespace setpoints {
inline constexpr SetpointKind voltage{"voltage", "Charge voltage", Unit::volt};
inline constexpr SetpointKind current{"current", "Charge current", Unit::ampere};
inline constexpr SetpointKind precharge{"precharge", "Precharge current", Unit::ampere};
inline constexpr SetpointKind termination{"termination", "Termination current", Unit::ampere};
inline constexpr SetpointKind input_limit{"input_limit", "Input voltage limit", Unit::volt};
} // namespace setpoints

/// One of a charger's adjustable values, and the range that both the chip and the device tree allow.
struct Setpoint {
    SetpointKind kind;
    double value = 0;
    double min = 0;
    double max = 0;
};

struct SetpointRequest {
    SetpointKind kind;
    double value = 0;
};

/// What the device tree chose. An empty limit is switched off.
struct ChargerOptions {
    int cell_count = 0;
    bool enable_wired = false;    ///< the EN pin
    bool interrupt_wired = false; ///< the INT pin
    bool terminates = false;      ///< the charge ends by itself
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
    std::string phase;   ///< "none", "trickle", "fast" or "done"
    bool online = false; ///< an adapter is there, and good
    bool input_present = false;
    bool input_limited = false;     ///< the adapter sags, and holds the current back
    bool thermally_limited = false; ///< the chip's temperature holds the current back
    bool inhibited = false;         ///< switched off by the user
    std::vector<std::string> faults;
    std::vector<std::string> latched_faults;
    std::vector<std::string> batteries; ///< the labels of those that it charges
    std::vector<Setpoint> setpoints;
    ChargerOptions options;
};

struct ChargerFault {
    std::string words;
    std::string remedy;
};

/// The charger among `all` that has this label, or whose battery has it. Without a label, the only charger.
Pack find_charger(const std::vector<Pack>& all, const std::string& label = {});

/// The charger that the battery's node names in power-supplies.
std::optional<Pack> linked_charger(const Pack& battery);

ChargerState read_charger(const Pack& charger);

/// Reads words such as "current=500mA". Throws InputError.
std::vector<SetpointRequest> parse_setpoint_requests(const std::vector<std::string>& words);

/// Checks all before it writes any. The driver rounds each down to a step of the chip.
void apply_setpoint_requests(const Pack& charger, const std::vector<SetpointRequest>& requests);

/// Stops charging, also after a replug, or allows it again. Needs root, on the charger's own machine.
void inhibit_charging(const Pack& charger, bool inhibit);

/// "charging, held back by the adapter"
std::string activity_of(const ChargerState& state);

/// One line: "charger0 charging; set to 8.15 V and 1 A"
std::string describe(const ChargerState& state);

/// "50 mA to 1 A"
std::string range_of(const Setpoint& setpoint);

/// For a name in ChargerState::faults.
ChargerFault explain_charger_fault(const std::string& name);

} // namespace bms
