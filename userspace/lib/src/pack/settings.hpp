// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/pack.hpp>

#include <string_view>

namespace bms {

/// A line of the pack's `settings` attribute, in the unit that ends its name.
struct SettingLine {
    std::string name; ///< "overvoltage_microvolt"
    std::optional<long long> tree;
    std::optional<long long> chip;
    std::optional<long long> effective;
    bool by_host = false;
};

std::vector<SettingLine> parse_settings(std::string_view text);
std::vector<SettingLine> read_settings(const Pack& pack);

} // namespace bms
