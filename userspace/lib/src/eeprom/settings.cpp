// SPDX-License-Identifier: GPL-2.0-only
#include "eeprom/settings.hpp"

#include <algorithm>
#include <array>

namespace bms::eeprom {
namespace {

/// The SH367309's temperature delays are fixed, so its EEPROM has no such fields.
constexpr std::array temperature_delays{
    Field{.key = "charge_overtemperature_delay", .kind = Kind::time},
    Field{.key = "charge_undertemperature_delay", .kind = Kind::time},
    Field{.key = "discharge_overtemperature_delay", .kind = Kind::time},
    Field{.key = "discharge_undertemperature_delay", .kind = Kind::time},
};

const Field* field_of(std::string_view name) {
    const auto key = name == "cell_count" ? name : name.substr(0, name.rfind('_'));
    const auto* delay = std::ranges::find(temperature_delays, key, &Field::key);
    return delay != temperature_delays.end() ? delay : find_field(key);
}

} // namespace

std::vector<FieldSetting> by_field(const std::vector<SettingLine>& settings) {
    std::vector<FieldSetting> known;
    for (const SettingLine& setting : settings) {
        const Field* field = field_of(setting.name);
        if (field == nullptr || field->kind == Kind::choice) {
            continue;
        }
        const auto form = field->kind == Kind::current ? Value::Form::amperes : Value::Form::amount;
        const auto value = [&](std::optional<long long> number) -> std::optional<Value> {
            if (!number) {
                return std::nullopt;
            }
            return Value{form, *number * (field->is_temperature() ? 1000 : 1)};
        };
        known.push_back(
            {field, value(setting.tree), value(setting.chip), value(setting.effective), setting.by_host});
    }
    return known;
}

Profile tree_profile(const std::vector<FieldSetting>& settings) {
    Profile profile;
    for (const FieldSetting& setting : settings) {
        if (setting.tree && find_field(setting.field->key) != nullptr) {
            profile.assignments.push_back({setting.field, *setting.tree, "device tree", {}});
        }
    }
    return profile;
}

} // namespace bms::eeprom
