// SPDX-License-Identifier: GPL-2.0-only
#include "eeprom/api/convert.hpp"

#include "eeprom/files.hpp"
#include "eeprom/presets.hpp"
#include "eeprom/settings.hpp"
#include "pack/thermistor.hpp"
#include "text/escape.hpp"

#include <algorithm>

namespace bms::eeprom {

Setting setting_of(const Field& field) {
    Setting setting{.key = std::string(field.key), .meaning = std::string(field.meaning)};
    for (const Section& section : sections()) {
        if (std::ranges::count(section.fields, field.key, &Field::key) != 0) {
            setting.section = section.title;
        }
    }
    if (field.kind != Kind::cells && field.kind != Kind::choice) {
        setting.unit = field.kind == Kind::current ? Unit::ampere : unit_of(field, Value::Form::amount);
    }
    return setting;
}

SettingValue value_of(const Field& field, Value value) {
    const std::string text = format_value(field, value);
    const auto number = static_cast<double>(value.number);
    if (value.form == Value::Form::code) {
        return {text};
    }
    return field.kind == Kind::cells ? SettingValue{text, number}
                                     : SettingValue{text, number / 1e6, unit_of(field, value.form)};
}

Profile requested_profile(const Pack& pack, const EepromRequest& request) {
    Profile pairs;
    for (const auto& [key, value] : request.settings) {
        pairs.add(key, value, {});
    }
    if (pairs.tr || pairs.shunt_uohm) {
        throw InputError(
            "tr and shunt cannot be set: TR is the factory's, and the shunt is the device tree's");
    }

    Profile profile = request.preset.empty() ? Profile() : preset(request.preset, pack.cells().size());
    if (request.device_tree) {
        const Profile tree = tree_profile(by_field(read_settings(pack)));
        if (tree.assignments.empty()) {
            throw InputError("the device tree gives no thresholds for " + printable(pack.label()));
        }
        profile.merge(tree);
    }
    if (request.file) {
        profile.merge(load_document(*request.file, thermistor_of(pack)).profile);
    }
    profile.merge(pairs);
    return profile;
}

} // namespace bms::eeprom
