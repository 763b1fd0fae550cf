// SPDX-License-Identifier: GPL-2.0-only
#include "common.hpp"

#include "text/escape.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace bms::cli {
namespace {

bool is_pair(const std::string& operand) {
    std::error_code error;
    return operand.find('=') < operand.find('/') && !std::filesystem::exists(operand, error);
}

} // namespace

EepromFile file_of(const Arguments& arguments, const std::string& path) {
    return {path, arguments.number("--shunt"), std::optional<int>(arguments.number("--tr"))};
}

std::optional<EepromFile> file_or_preset(const Arguments& arguments, const std::optional<std::string>& path) {
    const auto preset = arguments.text("--preset");
    if (preset ? path.has_value() : arguments.has("--cells")) {
        throw InputError(preset ? "give a file or --preset, not both" : "--cells goes with --preset");
    }
    if (!preset && !path) {
        return std::nullopt;
    }
    EepromFile file = file_of(arguments, path.value_or(""));
    file.preset = preset.value_or("");
    file.cell_count = arguments.number("--cells");
    return file;
}

Json serial_of(const Arguments& arguments) {
    return arguments.has("--serial") ? Json(arguments.store().serial) : Json();
}

std::vector<std::string> file_operands(const Arguments& arguments) {
    std::vector<std::string> files = arguments.operands();
    std::erase_if(files, is_pair);
    return files;
}

EepromRequest request_of(const Arguments& arguments) {
    EepromRequest request{.preset = arguments.text("--preset").value_or(""),
                          .device_tree = arguments.has("--device-tree")};
    for (const std::string& operand : arguments.operands()) {
        if (const auto equals = operand.find('='); is_pair(operand)) {
            request.settings.emplace_back(operand.substr(0, equals), operand.substr(equals + 1));
        } else if (request.file) {
            throw InputError(fmt::format("{} and {} are not KEY=VALUE, and only one file can be given",
                                         quote(request.file->string()), quote(operand)));
        } else {
            request.file = operand;
        }
    }
    return request;
}

std::string json_key(const Setting& setting, const SettingValue& value) {
    const auto unit = setting.unit;
    return setting.key + (unit == Unit::volt           ? "_v"
                          : unit == Unit::second       ? "_s"
                          : unit == Unit::celsius      ? "_c"
                          : !unit                      ? ""
                          : value.unit == Unit::ampere ? "_a"
                                                       : "_shunt_v");
}

Json setting_json(const SettingValue& value) {
    if (value.number) {
        return value.unit ? Json(*value.number) : Json(std::llround(*value.number));
    }
    return value.text == "on" || value.text == "off" ? Json(value.text == "on") : Json(value.text);
}

Json changes_json(const std::vector<EepromChange>& changes) {
    Json object = Json::object();
    for (const EepromChange& change : changes) {
        object[json_key(change.setting, change.effective)] = {
            {"old", change.old ? setting_json(*change.old) : Json()},
            {"new", setting_json(change.effective)}};
    }
    return object;
}

std::vector<std::string> setting_keys() {
    std::vector<std::string> keys;
    for (const Setting& setting : eeprom_settings()) {
        keys.push_back(setting.key);
    }
    return keys;
}

} // namespace bms::cli
