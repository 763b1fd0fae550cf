// SPDX-License-Identifier: GPL-2.0-only
#include "pack/settings.hpp"

#include "text/quantity.hpp"
#include "text/strings.hpp"

#include <algorithm>

namespace bms {

std::vector<SettingLine> parse_settings(std::string_view text) {
    std::vector<SettingLine> settings;
    for (const auto& line : split(text, "\n")) {
        SettingLine& setting = settings.emplace_back(SettingLine{.name = line.substr(0, line.find(' '))});
        for (const auto& word : split(line)) {
            const auto value = parse_integer(word.substr(word.find('=') + 1));
            if (word.starts_with("tree=")) {
                setting.tree = value;
            } else if (word.starts_with("chip=")) {
                setting.chip = value;
            } else if (word.starts_with("effective=")) {
                setting.effective = value;
            } else if (word == "by=host") {
                setting.by_host = true;
            }
        }
    }
    return settings;
}

std::vector<SettingLine> read_settings(const Pack& pack) {
    return parse_settings(pack.attribute("settings").value_or(""));
}

} // namespace bms
