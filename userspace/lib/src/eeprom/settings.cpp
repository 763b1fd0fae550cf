// SPDX-License-Identifier: GPL-2.0-only
#include "eeprom/settings.hpp"

namespace bms::eeprom {

std::vector<FieldSetting> by_field(const std::vector<Setting>& settings) {
    std::vector<FieldSetting> known;
    for (const Setting& setting : settings) {
        const std::string& name = setting.name;
        const Field* field = find_field(name == "cell_count" ? name : name.substr(0, name.rfind('_')));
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
        if (setting.tree) {
            profile.assignments.push_back({setting.field, *setting.tree, "device tree", {}});
        }
    }
    return profile;
}

} // namespace bms::eeprom
