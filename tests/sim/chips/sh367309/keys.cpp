// SPDX-License-Identifier: GPL-2.0-only
// What a test may change in the chip, or read behind the driver's back.
#include <algorithm>

#include "sim/chips/sh367309/chip.hpp"
#include "sim/value.hpp"

namespace bms::sim::sh367309 {

bool Chip::set_option(std::string_view name, std::string_view value) {
    using Entry = std::pair<std::string_view, bool Options::*>;
    constexpr std::array<Entry, 8> entries{{
        {"option.watchdog_resets_conf", &Options::watchdog_resets_conf},
        {"option.start_sets_wake_flag", &Options::start_sets_wake_flag},
        {"option.waking_transfer_fails", &Options::waking_transfer_fails},
        {"option.sleep_refused_with_charger", &Options::sleep_refused_with_charger},
        {"option.vpro_reset_needs_charger", &Options::vpro_reset_needs_charger},
        {"option.vpro_reset_loads", &Options::vpro_reset_loads},
        {"option.crossing_read_forbidden", &Options::crossing_read_forbidden},
        {"option.one_sets_flag", &Options::one_sets_flag},
    }};
    const auto* entry = std::ranges::find(entries, name, &Entry::first);
    if (entry != entries.end()) {
        options_.*(entry->second) = parse_bool(value);
    }
    return entry != entries.end();
}

bool Chip::set(std::string_view key, std::string_view value) {
    if (eeprom_.set_contents(key, value)) {
        settings_ = Settings(eeprom_.load());
        // No sample may pair a new TR with a conversion made under the old one.
        if (mode_ == Mode::normal) {
            converters_.convert_temperatures(sense());
        }
    } else if (key == "option.warm_up") {
        options_.warm_up = from_seconds(parse_quantity(value, "s", 0.001, 0.25));
    } else if (key == "bleed") {
        bleed_ohms_ = parse_quantity(value, "Ohm", 0.1, 1e6);
    } else if (key == "ldo_overload") {
        raise(parse_bool(value) ? flag::load : 0);
    } else if (key == "pin.mode") {
        straps_.afe = parse_bool(value);
    } else if (key == "pin.ldo_en") {
        straps_.ldo_en = parse_bool(value);
    } else if (key == "pin.ship") {
        straps_.ship = parse_bool(value);
    } else if (key == "pin.ctl") {
        straps_.ctl = parse_bool(value);
    } else {
        return set_option(key, value) || eeprom_.set(key, value);
    }
    return true;
}

std::optional<double> Chip::get(std::string_view key) const {
    if (const auto byte = match_numbered(key, "ram.", reg::conf, reg::rststat); byte && byte->field.empty()) {
        return peek(static_cast<unsigned>(byte->number));
    }
    const auto value = look_up(key, {{"precharge_fet", (fets() & status::pchg_fet) != 0},
                                     {"idle", mode_ == Mode::idle},
                                     {"sleep", mode_ == Mode::sleep},
                                     {"resets", resets_},
                                     {"ram_writes", ram_writes_}});
    return value ? value : eeprom_.get(key);
}

} // namespace bms::sim::sh367309
