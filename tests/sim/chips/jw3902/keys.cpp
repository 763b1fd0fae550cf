// SPDX-License-Identifier: GPL-2.0-only
#include "sim/chips/jw-common/keys.hpp"

#include "sim/chips/jw3902/charger.hpp"

namespace bms::sim::jw3902 {

bool Charger::set(std::string_view key, std::string_view value) {
    if (key == "charger_adapter") {
        adapter_a_ = value == "strong" ? std::nullopt : std::optional(parse_quantity(value, "A", 0, 100));
    } else if (key == "charger_die") {
        die_c_ = parse_quantity(value, "C", -100, 300);
    } else if (key == "charger_bal_pin") {
        bal_pin_ = parse_bool(value);
    } else if (key == "charger_int") {
        int_lost_ = parse_choice(value, {"ok", "lost"}) == 1;
    } else if (key == "charger_watchdog") {
        parse_choice(value, {"expire"});
        if (state_.watchdog.running()) {
            expire_watchdog();
        }
    } else {
        return set_option(key, value);
    }
    return true;
}

bool Charger::set_option(std::string_view key, std::string_view value) {
    OptionSetter setter(key, value);
    setter.offer("unplugged", options_.reverts_once, {"held", "once"});
    setter.offer("unplug_int", options_.silent_unplug, {"yes", "no"});
    setter.offer("unplug_rest", options_.unplug_reverts_rest, {"kept", "reverts"});
    setter.offer("watchdog_balance", options_.watchdog_reverts_balance, {"kept", "reverts"});
    setter.offer("shutdown", options_.shutdown_keeps, {"resets", "kept"});
    setter.offer("timer_int", options_.timers_interrupt, {"no", "yes"});
    setter.offer("event_flags", options_.read_clears_events, {"write_one", "read"});
    setter.offer("action_bits", options_.action_bits_stay, {"clear", "stay"});
    setter.offer("charge_stop", options_.charge_stop_always, {"bleeding", "enabled"});
    setter.offer("bat0", options_.bat0_is_upper, {"lower", "upper"});
    setter.offer("idle_balance", options_.balance_needs_charge_mode, {"yes", "no"});
    setter.offer("cv_status", options_.cv_status, {"cc", "off", "done"});
    return setter.matched();
}

std::optional<double> Charger::get(std::string_view key) const {
    if (const auto reg = match_numbered(key, "charger_reg", 0, register_count - 1);
        reg && reg->field.empty()) {
        return register_value(reg->number);
    }
    const bool suspended = wants_to_charge() && state_.faults != 0;
    const Led stat = switching() ? Led::low : Led::open;
    return look_up(key, {{"charger_voltage_uv", in_micro(registers().charge_v())},
                         {"charger_current_ua", in_micro(registers().charge_a())},
                         {"charger_precharge_ua", in_micro(registers().precharge_a())},
                         {"charger_termination_ua", in_micro(registers().termination_a())},
                         {"charger_input_limit_uv", in_micro(registers().input_limit_v())},
                         {"charger_output_ua", in_micro(world().charger_a())},
                         {"charger_phase", phase()},
                         {"charger_en", en_},
                         {"charger_enabled", registers().charge_enabled()},
                         {"charger_on_bus", powered()},
                         {"charger_stat", suspended ? Led::blinking : stat},
                         {"charger_fchg", suspended || switching() ? Led::open : Led::low},
                         {"charger_balance_mask", bleed_mask()},
                         {"charger_interrupts", record_.interrupts},
                         {"charger_reverts", record_.reverts},
                         {"charger_watchdog_expiries", record_.watchdog_expiries},
                         {"charger_charging_s", to_seconds(record_.charging)},
                         {"charger_default_s", to_seconds(record_.at_defaults)},
                         {"charger_default_longest_s", to_seconds(record_.longest_default_stretch)},
                         {"charger_default_ah", record_.default_ah},
                         {"charger_excess_s", to_seconds(record_.in_excess)}});
}

} // namespace bms::sim::jw3902
