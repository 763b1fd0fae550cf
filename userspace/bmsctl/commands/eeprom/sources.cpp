// SPDX-License-Identifier: GPL-2.0-only
#include "sources.hpp"

#include "eeprom/files.hpp"
#include "eeprom/presets.hpp"
#include "eeprom/settings.hpp"
#include "text/escape.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace bms::cli {
namespace {

using namespace eeprom;

bool is_pair(const std::string& operand) {
    std::error_code error;
    return operand.find('=') < operand.find('/') && !std::filesystem::exists(operand, error);
}

} // namespace

FileView view_file(const Arguments& arguments, const std::string& path) {
    const Document document = load_document(path);
    Contents contents{document.image.value_or(Image{}), document.profile.shunt_uohm};
    if (const auto shunt = arguments.text("--shunt")) {
        contents.shunt_uohm = parse_shunt(*shunt);
    }
    contents.image.tr = document.profile.tr;
    if (const auto tr = arguments.integer("--tr", 0, 255); tr && !contents.image.tr) {
        contents.image.tr = static_cast<std::uint8_t>(*tr);
    }
    if (!document.image) {
        contents.image.tr = contents.image.tr.value_or(nominal_tr);
        contents = apply(document.profile, contents);
    }
    return {contents, document.profile, document.image.has_value()};
}

std::vector<std::string> file_operands(const Arguments& arguments) {
    std::vector<std::string> files = arguments.operands();
    std::erase_if(files, is_pair);
    return files;
}

Profile requested_profile(const Arguments& arguments, const Pack& pack) {
    Profile pairs;
    for (const std::string& operand : arguments.operands()) {
        if (const auto equals = operand.find('='); is_pair(operand)) {
            pairs.add(operand.substr(0, equals), operand.substr(equals + 1), {});
        }
    }
    if (pairs.tr || pairs.shunt_uohm) {
        throw InputError(
            "tr and shunt cannot be set: TR is the factory's, and the shunt is the device tree's");
    }
    const auto files = file_operands(arguments);
    if (files.size() > 1) {
        throw InputError(fmt::format("{} and {} are not KEY=VALUE, and only one file can be given",
                                     quote(files[0]), quote(files[1])));
    }

    Profile profile;
    if (const auto name = arguments.text("--preset")) {
        profile = preset(*name, pack.cells().size());
    }
    if (arguments.has("--device-tree")) {
        const Profile tree = tree_profile(by_field(read_settings(pack)));
        if (tree.assignments.empty()) {
            throw InputError(
                fmt::format("the device tree gives no thresholds for {}", printable(pack.label())));
        }
        profile.merge(tree);
    }
    if (!files.empty()) {
        profile.merge(load_document(files[0]).profile);
    }
    profile.merge(pairs);
    return profile;
}

} // namespace bms::cli
