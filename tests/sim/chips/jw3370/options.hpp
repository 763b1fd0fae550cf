// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <cstdint>

#include "sim/chips/jw-common/keys.hpp"

namespace bms::sim::jw3370 {

/// The readings of the datasheet between which only silicon can decide.
struct Options {
    enum class SetOkClears : std::uint8_t { never, on_read, on_bad_frame, on_next_block };
    enum class RestLimits : std::uint8_t { discharge, charge, last };
    enum class Offset : std::uint8_t { none, plus, minus };

    SetOkClears set_ok_clears{};
    RestLimits rest_limits{};
    Offset cell1_offset{};
    bool disabled_fet_unchanged = false;
    bool fault_blocks_both = false;
    bool retrip_at_once = false;
    bool relay_live = false;
    bool over_temperature_is_cold = false;
    bool summary_has_sum = false;
    bool offset_on_channel1 = false;
    bool hold_serves_all = false;
    bool scan_done_needs_clear = false;
    bool scan_shifts_channel2 = false;
    bool vm_low_with_dsg = false;
    bool address_needs_command = false;
    bool address_pins_reordered = false;
    bool slow_in_sleep = false;
    bool select_wakes_bottom = false;
    bool ship_loses_settings = false;
    bool idle_miso_low = false;
    bool overvoltage_needs_charge = false;
    bool undervoltage_needs_discharge = false;
    bool chse_follows_chg = false;
    bool load_bounces = false;
    bool mosi_must_idle_high = false;

    bool set(std::string_view key, std::string_view value) {
        OptionSetter setter(key, value);
        setter.offer("set_ok", set_ok_clears, {"never", "read", "bad_frame", "next_block"});
        setter.offer("rest_limits", rest_limits, {"discharge", "charge", "last"});
        setter.offer("cell1_offset", cell1_offset, {"none", "plus", "minus"});
        setter.offer("fet_disabled", disabled_fet_unchanged, {"off", "unchanged"});
        setter.offer("fault_blocks", fault_blocks_both, {"own", "both"});
        setter.offer("retrip", retrip_at_once, {"delay", "at_once"});
        setter.offer("relay", relay_live, {"latched", "live"});
        setter.offer("over_temperature", over_temperature_is_cold, {"hot", "high_voltage"});
        setter.offer("summary_sum", summary_has_sum, {"no", "yes"});
        setter.offer("offset_channel", offset_on_channel1, {"lowest_cell", "channel1"});
        setter.offer("ts_hold", hold_serves_all, {"each", "shared"});
        setter.offer("scan_done", scan_done_needs_clear, {"disable", "clear_flags"});
        setter.offer("scan_shift", scan_shifts_channel2, {"no", "yes"});
        setter.offer("vm_with_dsg", vm_low_with_dsg, {"load", "low"});
        setter.offer("address", address_needs_command, {"power_up", "command"});
        setter.offer("address_pins", address_pins_reordered, {"pin_table", "command_table"});
        setter.offer("sleep_clock", slow_in_sleep, {"full", "tenth"});
        setter.offer("select_wakes_bottom", select_wakes_bottom, {"no", "yes"});
        setter.offer("ship_settings", ship_loses_settings, {"kept", "lost"});
        setter.offer("idle_miso", idle_miso_low, {"high", "low"});
        setter.offer("overvoltage", overvoltage_needs_charge, {"always", "charging"});
        setter.offer("undervoltage", undervoltage_needs_discharge, {"always", "discharging"});
        setter.offer("chse", chse_follows_chg, {"charger", "chg_on"});
        setter.offer("load_detection", load_bounces, {"steady", "bouncing"});
        setter.offer("mosi_idle", mosi_must_idle_high, {"any", "high"});
        return setter.matched();
    }
};

} // namespace bms::sim::jw3370
